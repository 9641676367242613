"""Puts today's options, docstrings and output into the manual: python tests/docs/refresh.py"""

import tempfile
from collections import Counter
from pathlib import Path

import click
from generated_pages import table, with_introduction
from python_reference import python_reference
from walkthrough import ROOT, STEP, link_study, run

from fmgm.cli.main import main

FITTING = ("fit", "steps", "compare")


def options_of(command):
    sections = command.options_by_heading(click.Context(command))
    return [record for own in sections.values() for record in own if record[0] != "--help"]


def option_table(options):
    return table(("Option", "Meaning"), [(f"`{flag}`", says) for flag, says in options])


def command_reference():
    counts = Counter(option for name in FITTING for option in options_of(main.commands[name]))
    shared = [option for option, count in counts.items() if count == len(FITTING)]
    sections = [f"## Shared by fit, steps and compare\n\n{option_table(shared)}"]
    for name, command in main.commands.items():
        own = [each for each in options_of(command) if name not in FITTING or each not in shared]
        usage = " ".join(["fmgm", name, *command.collect_usage_pieces(click.Context(command))])
        summary = command.get_short_help_str(limit=100)
        sections.append(f"## {name}\n\n`{usage}`: {summary}\n\n{option_table(own)}")
    return with_introduction("commands.md", sections)


def refresh_output(page, study=None):
    with tempfile.TemporaryDirectory() as scratch:
        if study:
            link_study(study, Path(scratch))
        text = STEP.sub(lambda step: f"$ {step[1]}{run(step[1], scratch)}", page.read_text("utf-8"))
        page.write_text(text, "utf-8")


if __name__ == "__main__":
    (ROOT / "docs/commands.md").write_text(command_reference(), "utf-8")
    (ROOT / "docs/python-reference.md").write_text(python_reference(), "utf-8")
    refresh_output(ROOT / "docs/first-analysis.md")
    if (study := ROOT.parent / "shared/data/adenoma").is_dir():
        refresh_output(ROOT / "docs/adenoma.md", study)
