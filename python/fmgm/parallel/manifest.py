"""The file that says which run a checkpoint folder belongs to. The first run to come writes it."""

import json
import os
import secrets
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from fmgm import __version__
from fmgm.io.writing import write_bytes
from fmgm.parallel.identity import Identity, from_format_1
from fmgm.support.errors import InputError
from fmgm.support.messages import logger

FORMAT_VERSION = 2
MANIFEST = "fmgm-checkpoint.json"


@dataclass(frozen=True)
class Manifest:
    identity: Identity  # with today's keys
    as_written: Identity  # which the tasks' seals cover

    @property
    def revision(self) -> int:
        text = self.identity.get("revision", "")
        return int(text) if text.isdecimal() else 0


def claim(folder: Path, identity: Identity) -> Manifest:
    """The manifest of the run that came first, which may be this one."""
    path = folder / MANIFEST
    ours = {"format_version": FORMAT_VERSION, "fmgm_version": __version__, "identity": identity}
    content = f"{json.dumps(ours, indent=1)}\n".encode()
    if not path.exists():
        _write_unless_present(content, path)
    stored = None
    with suppress(ValueError):
        stored = json.loads(path.read_bytes())
    match stored:
        case {"format_version": int(version)} if version > FORMAT_VERSION:
            raise InputError(
                f"{folder} is a checkpoint of format {version}, and this fmgm reads up to "
                f"format {FORMAT_VERSION}: upgrade fmgm, or name another --checkpoint folder"
            )
        case {"format_version": int(version), "identity": dict(first)}:
            written = {key: str(value) for key, value in first.items()}
            return Manifest(from_format_1(written, identity) if version == 1 else written, written)
    # This is safe: each task file's checksum still ties it to its job.
    logger.info("%s is damaged: writing it again", path)
    write_bytes(content, path)
    return Manifest(identity, identity)


def _write_unless_present(content: bytes, path: Path) -> None:
    """Of several writers one wins: a link, unlike a rename, fails if the name is taken."""
    draft = path.with_name(f".fmgm-{secrets.token_hex(6)}.part")
    try:
        write_bytes(content, draft)
        os.link(draft, path)
    except FileExistsError:
        pass
    except (OSError, InputError):  # no links here, or a fault to report under the real name
        write_bytes(content, path)
    finally:
        with suppress(OSError):
            draft.unlink()
