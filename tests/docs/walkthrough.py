"""The commands of docs/adenoma.md. To put today's output into the page:

python tests/omics/walkthrough.py FOLDER_OF_THE_STUDY
"""

import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

PAGE = Path(__file__).resolve().parents[2] / "docs/adenoma.md"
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


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        link_study(Path(sys.argv[1]), Path(scratch))
        page = PAGE.read_text("utf-8")
        PAGE.write_text(STEP.sub(lambda step: f"$ {step[1]}{run(step[1], scratch)}", page), "utf-8")
