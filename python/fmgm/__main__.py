from fmgm.cli.main import main

main(prog_name="fmgm")
