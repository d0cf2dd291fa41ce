"""The clock of every time limit. It stands still while kernels are compiled or loaded."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

_paused = 0.0


def seconds() -> float:
    return time.perf_counter() - _paused


@contextmanager
def pause() -> Iterator[None]:
    global _paused
    stopped_at = seconds()
    try:
        yield
    finally:
        _paused = time.perf_counter() - stopped_at
