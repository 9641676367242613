"""Imports run one way. pyproject.toml gives the order."""

import subprocess
import sys
from pathlib import Path


def test_the_layers_and_their_modules_import_in_one_direction():
    linter = Path(sys.executable).with_name("lint-imports")
    done = subprocess.run(
        [linter, "--no-cache"], cwd=Path(__file__).parents[1], capture_output=True, text=True
    )
    assert done.returncode == 0 and "2 kept" in done.stdout, done.stdout + done.stderr
