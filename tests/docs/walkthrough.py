"""Runs the commands that a page of the manual shows."""

import os
import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
# A command with its continuation lines, and what it printed.
STEP = re.compile(r"^\$ ((?:.*[\\|]\n)*.*\n)((?:(?!\$ |```).*\n)*)", re.MULTILINE)
NUMBER = re.compile(r"(?<![\w.])(-?\d+(?:\.\d+)?(?:e[-+]?\d+)?)(?!\w)")
# Processors round differently, so the solver reaches its tolerance by another path on each.
PATH_TAKEN = re.compile(r"(?<=converged in )[\d,]+ iterations?|(?<=optimality )[\d.e+-]+")
# Ten times that tolerance, and a rounding of the objective, which is printed to six decimals.
LAST_DIGITS = 2e-6


# The pages on real data, and the studies that each needs.
STUDIES = {"adenoma.md": ["adenoma"], "replication.md": ["sachs", "crc"]}


def link_studies(page, shared, folder):
    for study in STUDIES[page]:
        for file in (shared / "data" / study).iterdir():
            (folder / file.name).symlink_to(file.resolve())


def agrees(printed, shown):
    """Whether two outputs have the same words and, but for their last digits, the same numbers."""
    ours, theirs = (NUMBER.split(PATH_TAKEN.sub("", text)) for text in (printed, shown))
    return ours[::2] == theirs[::2] and all(
        abs(float(one) - float(other)) <= LAST_DIGITS
        for one, other in zip(ours[1::2], theirs[1::2], strict=True)
    )


def assert_shown(printed, shown):
    assert agrees(printed, shown), f"the page shows\n{shown}but the command printed\n{printed}"


def run(command, folder):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    done = subprocess.run(
        ["bash", "-e", "-o", "pipefail", "-c", command],
        cwd=folder,
        env=os.environ | {"PATH": path},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
    )
    assert done.returncode == 0, f"{command}{done.stdout}"
    return done.stdout
