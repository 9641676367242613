"""Finished tasks in a folder that many processes may share. docs/clusters.md has the format.

A file is written under a scratch name and then renamed, and is never changed, so no lock is needed.
"""

import hashlib
import io
import json
import os
from pathlib import Path

import numpy as np

from fmgm.io.writing import write_bytes
from fmgm.parallel.identity import core_difference, identity_of, job_differences
from fmgm.parallel.job import Arrays, Job, Task
from fmgm.parallel.manifest import Manifest, claim
from fmgm.support.errors import InputError
from fmgm.support.messages import logger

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
        self._noun = job.noun
        self.folder, manifest = _claim(folder, job)
        self._identity_text = json.dumps(manifest.as_written, sort_keys=True)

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
        """A checksum that covers the job and the file name, so that a misplaced file fails too."""
        digest = hashlib.sha256(f"{self._identity_text}\n{path.name}\n".encode())
        digest.update(content)
        return digest.hexdigest().encode()


def _claim(folder: Path, job: Job) -> tuple[Path, Manifest]:
    """The folder that holds this job's tasks: the one given, or one inside it."""
    ours = identity_of(job)
    manifest = claim(folder, ours)
    another = "name another --checkpoint folder"
    if differences := job_differences(manifest.identity, ours):
        raise InputError(
            f"{folder} was made for another run, which differs in {'; '.join(differences)}. "
            f"Repeat that run, or {another}"
        )
    if manifest.revision > job.revision:
        raise InputError(
            f"{folder} holds {job.noun}s of a newer fmgm, which computes them differently: "
            f"use one version throughout, or {another}"
        )
    if manifest.revision < job.revision:
        afresh = folder / f"revision-{job.revision}"
        logger.info(
            "the %ss in %s are from an earlier fmgm, whose procedure has since been corrected: "
            "they are kept, and computed afresh in %s",
            *(job.noun, folder, afresh),
        )
        return _claim(make_folder(afresh), job)
    if difference := core_difference(manifest.identity, ours):
        raise InputError(f"{folder} was made by {difference}, or {another}")
    return folder, manifest
