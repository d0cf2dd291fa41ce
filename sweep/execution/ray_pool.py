"""Calls on a Ray that is running, through its public API."""

import gc
import logging
import signal
import socket
import threading
import time
from collections.abc import Callable, Hashable, Iterator
from contextlib import chdir, contextmanager
from dataclasses import dataclass
from functools import cache
from typing import Any

import ray
from ray import exceptions

from sweep import provenance
from sweep.execution import tasks
from sweep.execution.pool import Lost
from sweep.stopped import Stopped

TRIES = 4
MOST_STARVED = 4
"""When this many calls have run out of memory on every try, the rest would too."""
DEATHS = (
    exceptions.WorkerCrashedError,
    exceptions.NodeDiedError,
    exceptions.OutOfMemoryError,
    exceptions.ObjectLostError,
)
_SPARE_CALLS = 64
"""Calls that wait beyond a cluster's size are what makes its autoscaler add nodes."""
_MORE_MEMORY = "close other programs, lower --workers, or use a machine with more memory"


@dataclass(eq=False)
class _Ticket:
    call: Callable[[], object]
    tries: int = 0


class RayPool:
    def __init__(self, limit: int | None, nodes: list[dict[str, Any]] | None = None) -> None:
        self._limit = limit
        self._nodes = nodes or []
        self._code = provenance.code()
        # Retrying is ours: given any retries at all, Ray repeats a call that is short of memory
        # without end, and only whoever starts a cluster can change that.
        self._call = ray.remote(max_retries=0)(_call_on_node)
        self._running: dict[Any, _Ticket] = {}
        self._starved = 0
        self._cores = 0
        self._counted = float("-inf")

    def capacity(self) -> int:
        if self._limit is None and time.monotonic() > self._counted + 5:
            self._cores = int(ray.cluster_resources().get("CPU", 0))
            self._counted = time.monotonic()
        return self._limit or 2 * self._cores + _SPARE_CALLS

    def nodes(self) -> list[dict[str, Any]]:
        return self._nodes

    def submit(self, call: Callable[[], object]) -> Hashable:
        return self._start(_Ticket(call))

    def collect(self) -> list[tuple[Hashable, Any]]:
        if self._starved >= MOST_STARVED:
            raise Stopped(
                f"Out of memory: Ray killed each of {self._starved} tasks {TRIES} times. Finished "
                f"work is kept: {_MORE_MEMORY}, and run the same command again."
            )
        ended, others = ray.wait(list(self._running), timeout=0.5)
        if ended and others:
            ended += ray.wait(others, num_returns=len(others), timeout=0)[0]
        results: list[tuple[Hashable, Any]] = []
        for reference in ended:
            ticket = self._running.pop(reference)
            try:
                results.append((ticket, ray.get(reference)))
            except DEATHS as error:
                if ticket.tries < TRIES:
                    self._start(ticket)
                else:
                    results.append((ticket, self._lost(error)))
            except exceptions.RayError as error:
                raise Stopped(f"a worker cannot run this sweep: {last_line(error)}") from error
        return results

    def _start(self, ticket: _Ticket) -> _Ticket:
        ticket.tries += 1
        self._running[self._call.remote(self._code, ticket.call)] = ticket
        return ticket

    def _lost(self, error: Exception) -> Lost:
        if not isinstance(error, exceptions.OutOfMemoryError):
            return Lost(f"the worker died on each of {TRIES} tries")
        self._starved += 1
        return Lost(f"the worker ran out of memory on each of {TRIES} tries; {_MORE_MEMORY}")


def last_line(error: Exception) -> str:
    return (str(error).strip() or type(error).__name__).splitlines()[-1]


def _call_on_node(code: dict[str, str], call: Callable[[], object]) -> object:
    _prepare_worker(tuple(code.items()))
    return call()


@cache
def _prepare_worker(code: tuple[tuple[str, str], ...]) -> None:
    if difference := provenance.difference(dict(code), provenance.code()):
        raise Stopped(f"node {socket.gethostname()} {difference}")
    gc.set_threshold(20_000)  # Loading the solver makes many objects and no garbage.
    tasks.load_solver()


@contextmanager
def connection(folder: str, **options: Any) -> Iterator[None]:
    """`ray.init` and `ray.shutdown`, leaving the caller's signal handler as it was."""
    on_terminate = signal.getsignal(signal.SIGTERM)
    try:
        # Workers import from the driver's folder first, where a user's solver.py might lie.
        with chdir(folder):
            ray.init(log_to_driver=False, logging_level=logging.ERROR, **options)
        _restore(on_terminate)
        yield
    except SystemExit:  # Ray's own answer to a SIGTERM while it starts.
        raise KeyboardInterrupt from None
    finally:
        ray.shutdown()
        _restore(on_terminate)


def _restore(on_terminate: Any) -> None:
    if threading.current_thread() is threading.main_thread() and on_terminate is not None:
        signal.signal(signal.SIGTERM, on_terminate)
