"""From what the user typed after `--scheduler` to a connected client, and back."""

import asyncio
import json
import logging
import os
import threading
import time
from concurrent.futures import Future
from contextlib import suppress
from pathlib import Path
from types import ModuleType
from typing import Any

from fmgm.support.errors import InputError

# Long enough for a scheduler that a job script has only just started.
PATIENCE_SECONDS = 10.0
SECONDS_TO_CLOSE = 0.5


def connect(distributed: ModuleType, scheduler: object) -> Any:
    address = _address(scheduler)
    client: Future[Any] = Future()

    def attempt() -> None:
        try:
            asyncio.run(_knock(distributed, address))
            client.set_result(
                distributed.Client(address, timeout=PATIENCE_SECONDS, set_as_default=False)
            )
        except Exception as error:
            client.set_exception(error)

    # In a thread, because Ctrl-C during the client's construction would delay the exit.
    threading.Thread(target=attempt, daemon=True).start()
    try:
        return client.result()
    except InputError:
        raise
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"cannot reach a Dask scheduler at {address} ({error}): check the address, and that "
            "`dask scheduler` is running there"
        ) from None


async def _knock(distributed: ModuleType, address: str) -> None:
    """Try one bare connection. A client that is turned away stalls, and then logs tracebacks."""
    import dask.config

    scheme = distributed.comm.parse_address(address)[0]
    if scheme not in ("tcp", "tls") or dask.config.get("distributed.client.security-loader", None):
        return
    try:
        settings = distributed.Security().get_connection_args("client")
    except (OSError, ValueError) as error:
        raise _mismatch(address, f"its TLS files cannot be used: {error}") from None
    if scheme == "tcp" and settings["require_encryption"]:
        raise _mismatch(address, "encryption is required, and the address is not tls://")
    if scheme == "tls" and settings["ssl_context"] is None:
        raise _mismatch(address, "no certificate is set")
    try:
        async with asyncio.timeout(PATIENCE_SECONDS + 1):  # Dask's own covers only the first step
            connection = await distributed.comm.connect(address, PATIENCE_SECONDS, **settings)
    except distributed.comm.CommClosedError as error:
        raise _mismatch(address, f"the connection was closed: {error.__cause__ or error}") from None
    except ValueError as error:
        if "SSL" not in str(error):  # how Tornado objects to a greeting in plain text
            raise
        raise _mismatch(address, "it does not use TLS") from None
    except TimeoutError:
        raise OSError("it does not answer") from None
    await connection.close()


def _mismatch(address: str, cause: str) -> InputError:
    return InputError(
        f"cannot talk to the Dask scheduler at {address} ({cause}): use the address that it "
        "prints, tcp:// or tls://, and its settings of distributed.comm.tls and "
        "distributed.comm.require-encryption in your Dask configuration"
    )


def disconnect(client: Any) -> None:
    """Without waiting for a scheduler that has gone, or logging Dask's traceback about it."""
    dask_log = logging.getLogger("distributed.client")
    was_disabled, dask_log.disabled = dask_log.disabled, True
    try:
        with suppress(OSError):
            client.close(timeout=SECONDS_TO_CLOSE)
    finally:
        dask_log.disabled = was_disabled


def _address(scheduler: object) -> str:
    if not isinstance(scheduler, str | os.PathLike) or not str(scheduler).strip():
        raise InputError(
            "--scheduler must be an address such as tcp://HOST:8786 or a scheduler file (in "
            f"Python, also a distributed.Client or an Executor), not {scheduler!r}"
        )
    if isinstance(scheduler, str):
        has_port = scheduler.rpartition(":")[2].isdecimal() and ":" in scheduler
        if "://" in scheduler or has_port:
            return scheduler
    return _address_in(Path(scheduler).expanduser())


def _address_in(path: Path) -> str:
    deadline = time.monotonic() + PATIENCE_SECONDS
    while True:
        try:
            return str(json.loads(path.read_bytes())["address"])
        except OSError as error:
            problem = error.strerror
        except (ValueError, KeyError, TypeError):  # perhaps half written
            problem = "it holds no address"
        if time.monotonic() >= deadline:
            raise InputError(
                f"cannot use {path} as a scheduler file ({problem}): give the file of "
                "`dask scheduler --scheduler-file`, or an address such as tcp://HOST:8786"
            )
        time.sleep(0.1)
