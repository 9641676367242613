"""Runs the commands that a page of the manual shows."""

import os
import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
# A command with its continuation lines, and what it printed.
STEP = re.compile(r"^\$ ((?:.*[\\|]\n)*.*\n)((?:(?!\$ |```).*\n)*)", re.MULTILINE)


def link_study(study, folder):
    for file in study.iterdir():
        (folder / file.name).symlink_to(file.resolve())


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
