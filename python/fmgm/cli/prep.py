"""`fmgm prep`"""

from typing import Any

import click

import fmgm
from fmgm.cli.command import Command
from fmgm.cli.inputs import check_files
from fmgm.cli.model_options import file_option, given, seed_option
from fmgm.cli.table_options import data_argument, output_option, read_options
from fmgm.support.defaults import RANKS


@click.command(cls=Command)
@data_argument
@click.option("--features-in-rows", is_flag=True, help="The table has a column a sample.")
@click.option("--long", metavar="SAMPLE,FEATURE,VALUE", help="The table has a row a measurement.")
@click.option(
    "--rank",
    type=click.Choice(RANKS),
    metavar="NAME",
    help="The taxonomic rank to keep, such as genus [species].",
)
@click.option("--min-prevalence", type=float, metavar="X", help="Least share of samples above 0.")
@click.option("--min-abundance", type=float, metavar="X", help="Least share of all the counts.")
@click.option(
    "--rarefy", metavar="N|min", help="Draw N reads from each sample; drop shallower ones."
)
@click.option("--pqn", is_flag=True, help="Divide each sample by its dilution (median quotient).")
@click.option("--log-cpm", is_flag=True, help="Take log2 counts per million, as edgeR does.")
@click.option("--clr", is_flag=True, help="Take centred log-ratios.")
@click.option("--log2", is_flag=True, help="Take base-2 logarithms.")
@click.option("--pseudocount", type=float, metavar="X", help="Added for --clr and --log2 [1].")
@click.option("--top-variance", type=int, metavar="K", help="Keep the K most variable features.")
@file_option("--samples", "The sample sheet that holds --batch or --groups.")
@click.option("--batch", metavar="COL", help="Prepare, centre and scale each batch by itself.")
@click.option(
    "--groups", metavar="COL", help="The group column: of --samples, or else kept as it is."
)
@click.option("--id", metavar="COLS", multiple=True, help="The column that names the rows [first].")
@click.option("--exclude", metavar="COLS", multiple=True, help="Columns of the file to leave out.")
@click.option("--include", metavar="COLS", multiple=True, help="The only columns to measure.")
@seed_option
@output_option
@read_options
def prep(
    data: str, reading: dict[str, Any], samples: str | None, output: str | None, **options: Any
) -> None:
    """Filter and transform a table of counts or intensities.

    Writes a row a sample, with the ID first. The tables of common tools, such as featureCounts,
    MetaPhlAn, MaxQuant and GEO, are recognised.

    \b
    Example:
      fmgm prep genera.csv --features-in-rows --min-prevalence 0.25 --log-cpm > genera.ready.csv
    """
    from fmgm.io.writing import write_table
    from fmgm.omics.tables import read_tables

    check_files([output or "-"], [data, samples])
    table, *sheets = read_tables([data] if samples is None else [data, samples], reading)
    write_table(
        fmgm.prep(table, samples=sheets[0] if sheets else None, **given(options)),
        output,
        digits=None,
    )
