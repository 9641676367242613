"""The limits that Linux's control groups put on this process, in either version's layout."""

from collections.abc import Iterator
from pathlib import Path, PurePosixPath

MEMBERSHIP = Path("/proc/self/cgroup")
ROOT = Path("/sys/fs/cgroup")


def folders(controller: str, membership: Path = MEMBERSHIP, root: Path = ROOT) -> Iterator[Path]:
    """This process's cgroup and each above it. In a container, only the topmost may exist."""
    try:
        lines = membership.read_text().splitlines()
    except OSError:
        return
    for line in lines:
        _, controllers, path = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            # Version 1 mounts `cpu,cpuacct` together, with a link from each one's own name.
            mount = root / controller if controllers else root
            own = PurePosixPath(path.lstrip("/"))
            yield from (mount / folder for folder in (own, *own.parents))


def numbers(folder: Path, *files: str) -> list[int]:
    """All that the files hold. Empty if one is absent, or says "max" or -1 for no limit."""
    try:
        found = [int(word) for file in files for word in (folder / file).read_text().split()]
    except (OSError, ValueError):
        return []
    return found if all(number > 0 for number in found) else []
