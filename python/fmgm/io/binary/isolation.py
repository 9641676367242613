"""Call a library in a process of its own, where a damaged file can crash it safely."""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from typing import TypeVar

Result = TypeVar("Result")


def isolated(function: Callable[..., Result], *arguments: object) -> Result:
    """Unlike `multiprocessing`, this neither forks threads nor runs the user's script again."""
    child = subprocess.run(
        [sys.executable, "-P", "-m", __name__],
        input=pickle.dumps((function, arguments)),
        capture_output=True,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
        check=False,
    )
    if child.returncode:
        raise RuntimeError(f"its reader stopped with status {child.returncode}")
    outcome: Result | Exception = pickle.loads(child.stdout)
    if isinstance(outcome, Exception):
        raise outcome
    return outcome


def _serve() -> None:
    function, arguments = pickle.load(sys.stdin.buffer)
    with os.fdopen(os.dup(1), "wb") as answer:
        os.dup2(2, 1)  # whatever the library prints must not mix with the answer
        try:
            outcome = function(*arguments)
        except Exception as error:
            outcome = error
        pickle.dump(outcome, answer)


if __name__ == "__main__":
    _serve()
