"""Which of a Dask cluster's workers answer. A suspended one stays listed for five minutes."""

import asyncio
import time
from dataclasses import dataclass
from typing import Any

from fmgm.parallel.identity import build

SECONDS_TO_ANSWER = 3.0
SECONDS_UNTIL_SILENT = 15.0  # a worker's heartbeats are at most a few seconds apart


@dataclass(frozen=True)
class Health:
    live: frozenset[str]
    silent: frozenset[str]
    is_idle: bool  # no live worker is running anything

    @classmethod
    def of(cls, client: Any) -> "Health":
        workers = client.run_on_scheduler(_heartbeats)
        live = {address for address, (ago, _) in workers.items() if ago < SECONDS_UNTIL_SILENT}
        is_idle = not any(workers[address][1] for address in live)
        return cls(frozenset(live), frozenset(workers.keys() - live), is_idle)

    @property
    def only_on(self) -> list[str] | None:
        """The workers to confine tasks to, if some others have stopped responding."""
        return sorted(self.live) if self.silent and self.live else None


def builds_of(client: Any, addresses: frozenset[str]) -> dict[str, object]:
    """Each worker's build, or the exception that it met. One that is slow to say is left out."""

    async def ask_each() -> dict[str, object]:
        answers: dict[str, object] = {}

        async def ask(address: str) -> None:
            answers.update(
                await client.run(build, workers=[address], on_error="return", asynchronous=True)
            )

        asked = (asyncio.wait_for(ask(address), SECONDS_TO_ANSWER) for address in addresses)
        await asyncio.gather(*asked, return_exceptions=True)
        return answers

    return dict(client.sync(ask_each))


def _heartbeats(dask_scheduler: Any) -> dict[str, tuple[float, bool]]:
    """On the scheduler: the seconds since each worker was heard, and whether it was at work."""
    return {
        address: (time.time() - worker.last_seen, bool(worker.executing))
        for address, worker in dask_scheduler.workers.items()
    }
