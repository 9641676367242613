"""Puts today's options, docstrings and output into the manual: python tests/docs/refresh.py"""

import re
import tempfile
from collections import Counter
from pathlib import Path

import click
from generated_pages import table, with_introduction
from python_reference import python_reference
from walkthrough import ROOT, STEP, STUDIES, link_studies, run

from fmgm.cli.main import main

FEWEST_SHARING = 3  # commands, for an option to be listed once


def options_of(command):
    sections = command.options_by_heading(click.Context(command))
    return [record for own in sections.values() for record in own if "--help" not in record[0]]


def option_table(options):
    return table(("Option", "Meaning"), [(f"`{flag}`", says) for flag, says in options])


def command_reference():
    options = {name: options_of(command) for name, command in main.commands.items()}
    counts = Counter(option for own in options.values() for option in own)
    shared = [option for option, count in counts.items() if count >= FEWEST_SHARING]
    sections = [f"## Shared options\n\n{option_table(shared)}"]
    for name, command in main.commands.items():
        usage = " ".join(["fmgm", name, *command.collect_usage_pieces(click.Context(command))])
        summary = command.get_short_help_str(limit=100)
        own = [option for option in options[name] if option not in shared]
        flags = [
            f"`{re.search(r'--[a-z-]+', each[0])[0]}`" for each in options[name] if each in shared
        ]
        table = f"{option_table(own)}\n" * bool(own)
        sections.append(
            f"## {name}\n\n`{usage}`: {summary}\n\n{table}Shared: {', '.join(flags)}.\n"
        )
    return with_introduction("commands.md", sections)


def refresh_output(page, shared=None):
    with tempfile.TemporaryDirectory() as scratch:
        if shared:
            link_studies(page.name, shared, Path(scratch))
        text = STEP.sub(lambda step: f"$ {step[1]}{run(step[1], scratch)}", page.read_text("utf-8"))
        page.write_text(text, "utf-8")


if __name__ == "__main__":
    (ROOT / "docs/commands.md").write_text(command_reference(), "utf-8")
    (ROOT / "docs/python-reference.md").write_text(python_reference(), "utf-8")
    refresh_output(ROOT / "docs/first-analysis.md")
    if (shared := ROOT.parent / "shared").is_dir():
        for page in STUDIES:
            refresh_output(ROOT / "docs" / page, shared)
