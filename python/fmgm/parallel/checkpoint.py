"""Finished tasks in a folder that many processes may share. docs/clusters.md has the format.

A file is written under a scratch name and then renamed, and is never changed, so no lock is needed.
"""

import hashlib
import io
import json
import os
import secrets
from contextlib import suppress
from pathlib import Path

import numpy as np

from fmgm.errors import InputError
from fmgm.io.writing import write_bytes
from fmgm.messages import logger
from fmgm.parallel.identity import Identity, build_difference, identity_of, job_differences
from fmgm.parallel.job import Arrays, Job, Task

FORMAT_VERSION = 1
MANIFEST = "fmgm-checkpoint.json"
SEAL_LENGTH = 64


def make_folder(checkpoint: str | os.PathLike[str]) -> Path:
    if not isinstance(checkpoint, str | os.PathLike) or checkpoint in ("", "-"):
        raise InputError(f"--checkpoint must name a folder, not {checkpoint!r}")
    folder = Path(checkpoint).expanduser()
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        reason = "it is a file" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(f"cannot use {folder} as the --checkpoint folder: {reason}") from None
    return folder


class Checkpoint:
    """Claims the folder for one job, or refuses it if another job has."""

    def __init__(self, folder: Path, job: Job) -> None:
        self.folder, self._noun = folder, job.noun
        identity = identity_of(job)
        self._identity_text = json.dumps(identity, sort_keys=True)
        self._check(self._claim(identity), identity)

    def save(self, task: Task, arrays: Arrays) -> None:
        archive, path = io.BytesIO(), self._path(task)
        np.savez(archive, **arrays)  # type: ignore[arg-type]
        content = archive.getvalue()
        write_bytes(content + self._seal(path, content), path)

    def load(self, task: Task, *, will_redo: bool = True) -> Arrays | None:
        """None if the task is still to be done."""
        path = self._path(task)
        try:
            stored = path.read_bytes()
        except FileNotFoundError:
            return None
        except OSError as error:
            problem = f"cannot be read ({error.strerror})"
        else:
            content, seal = stored[:-SEAL_LENGTH], stored[-SEAL_LENGTH:]
            if seal == self._seal(path, content):
                with np.load(io.BytesIO(content), allow_pickle=False) as archive:
                    return dict(archive)
            problem = "is damaged"
        if will_redo:
            logger.info("%s %s: doing that %s again", path, problem, self._noun)
        return None

    def _path(self, task: Task) -> Path:
        return self.folder / f"{self._noun}-{'-'.join(map(str, task))}.npz"

    def _seal(self, path: Path, content: bytes) -> bytes:
        """It covers the job and the name, so that a sound file in the wrong place fails too."""
        digest = hashlib.sha256(f"{self._identity_text}\n{path.name}\n".encode())
        digest.update(content)
        return digest.hexdigest().encode()

    def _claim(self, identity: Identity) -> Identity:
        """The identity of the job that came first."""
        path = self.folder / MANIFEST
        manifest = {"format_version": FORMAT_VERSION, "identity": identity}
        content = f"{json.dumps(manifest, indent=1)}\n".encode()
        if not path.exists():
            _write_unless_present(content, path)
        stored = None
        with suppress(ValueError):
            stored = json.loads(path.read_bytes())
        match stored:
            case {"format_version": int(version)} if version > FORMAT_VERSION:
                raise InputError(
                    f"{self.folder} is a checkpoint of format {version}, and this fmgm reads "
                    f"format {FORMAT_VERSION}: upgrade fmgm, or name another --checkpoint folder"
                )
            case {"identity": dict(first)}:
                return {key: str(value) for key, value in first.items()}
        # The seals still tell this job's results from any other's.
        logger.info("%s is damaged: writing it again", path)
        write_bytes(content, path)
        return identity

    def _check(self, first: Identity, identity: Identity) -> None:
        if difference := build_difference(first, identity):
            raise InputError(
                f"{self.folder} was made by {difference}, or name another --checkpoint folder"
            )
        if differences := job_differences(first, identity):
            raise InputError(
                f"{self.folder} was made for another run, which differs in "
                f"{'; '.join(differences)}. Repeat that run, or name another --checkpoint folder"
            )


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
