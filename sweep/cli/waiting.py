"""While `solve` or `repair` is at work: how it is going, and what Ctrl-C does."""

import signal
import threading
import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

from rich.console import Console

from solver.model import Infeasible
from solver.watch import Watch, watched
from sweep.cli.terminal import duration, say

LINE_SECONDS = 10
"""Between two lines, where there is no terminal to show one that changes."""
_ENDING = "Ending with the best timetable so far. Press Ctrl-C again to leave with nothing."


@contextmanager
def waiting() -> Iterator[threading.Event]:
    """Gives the event that the first Ctrl-C sets."""
    console, began, news = Console(stderr=True), time.monotonic(), deque(["getting ready"], 1)
    status = console.status("") if console.is_interactive else None
    interrupted, over = threading.Event(), threading.Event()

    def show() -> None:
        due, is_told = LINE_SECONDS, False
        while not over.wait(0.25):
            seconds = time.monotonic() - began
            line = f"{duration(seconds)}: {news[0]}"
            if interrupted.is_set() and not is_told:
                say(_ENDING)
                is_told = True
            if status:
                status.update(line)
            elif seconds >= due:
                say(line)
                due = int(seconds + max(LINE_SECONDS, seconds / 10))

    def interrupt(*_: object) -> None:
        if interrupted.is_set():
            raise KeyboardInterrupt
        interrupted.set()

    before, ticker = signal.getsignal(signal.SIGINT), threading.Thread(target=show, daemon=True)
    if before != signal.SIG_IGN:
        signal.signal(signal.SIGINT, interrupt)
    ticker.start()
    try:
        with status or nullcontext(), watched(Watch(news.append, interrupted.is_set)):
            yield interrupted
    except Infeasible as failure:
        if failure.proved or not interrupted.is_set():
            raise
        say("Interrupted before a valid timetable was found. Nothing is written.")
        raise KeyboardInterrupt from None
    finally:
        over.set()
        ticker.join()
        signal.signal(signal.SIGINT, before)
