"""Somewhere to run functions: Ray, or this very process."""

from collections import deque
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any, Protocol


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
