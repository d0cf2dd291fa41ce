"""Somewhere to run functions: Ray, or this very process."""

from collections import deque
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Protocol

from scenarios.errors import BadInput
from sweep import provenance, tasks


@dataclass(frozen=True)
class Lost:
    """In place of a result: the worker died each time that the call was tried."""

    reason: str


class Pool(Protocol):
    def capacity(self) -> int:
        """How many calls should be in flight."""

    def nodes(self) -> list[dict[str, Any]]:
        """The hardware of each machine that was checked on joining a cluster."""

    def submit(self, call: Callable[[], object]) -> Hashable:
        """Gives the ticket under which `collect` reports the result."""

    def collect(self) -> list[tuple[Hashable, Any]]:
        """Waits a moment, and gives the tickets and results of the calls that have ended."""


class InProcess:
    """Runs each call when it is collected, where debuggers and profilers can see it."""

    def __init__(self) -> None:
        self._calls: deque[Callable[[], object]] = deque()

    def capacity(self) -> int:
        return 1

    def nodes(self) -> list[dict[str, Any]]:
        return []

    def submit(self, call: Callable[[], object]) -> Hashable:
        self._calls.append(call)
        return call

    def collect(self) -> list[tuple[Hashable, Any]]:
        call = self._calls.popleft()
        return [(call, call())]


@contextmanager
def open_pool(workers: int | None, address: str | None, calls: int) -> Iterator[Pool]:
    """Starts no more workers than there are `calls`. With 0 workers, Ray is left alone."""
    if workers == 0:
        tasks.load_solver()
        yield InProcess()
        return
    from sweep import ray_pool

    opened = ray_pool.joined(address, workers) if address else ray_pool.local(workers, calls)
    with opened as pool:
        yield pool


def check_workers(workers: int | None, address: str | None) -> None:
    most = max(16, 4 * provenance.cores())
    if workers is not None and address and workers < 1:
        raise BadInput(f"--workers {workers}: a cluster needs 1 or more; or leave --address out")
    if workers is not None and not address and not 0 <= workers <= most:
        raise BadInput(f"--workers {workers}: use 0 to {most} on this machine")
