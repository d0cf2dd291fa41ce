"""Whoever waits for a long search: they hear how it is going, and may ask it to end."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple


class Watch(NamedTuple):
    tell: Callable[[str], object]
    has_had_enough: Callable[[], bool]


_watches = [Watch(lambda news: None, lambda: False)]


@contextmanager
def watched(watch: Watch) -> Iterator[None]:
    _watches.append(watch)
    try:
        yield
    finally:
        _watches.pop()


def tell(news: str) -> None:
    _watches[-1].tell(news)


def must_end() -> bool:
    """If so, every search ends as soon as it can, with the best that it has."""
    return _watches[-1].has_had_enough()
