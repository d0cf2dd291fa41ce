"""How much of a restart is spent, and how much to run before the next look at the clock."""

from collections.abc import Iterator

from solver import clock, watch
from solver.model import Progress

_TRACE_POINTS = 40
_CHUNK_SECONDS = 0.02
_LARGEST_CHUNK = 50_000
_LAST_SECONDS = 2.0
"""A search that must end takes these to cool down, as a hot timetable is a poor one."""


class Budget:
    """Iterations, or else seconds, for all the walks of one restart, with their thinned trace.

    Compiled code cannot be interrupted, so it runs in short chunks. With a budget of iterations
    their sizes do not depend on the clock, and a run repeats exactly.
    """

    def __init__(self, iterations: int, seconds: float | None) -> None:
        self._iterations, self._seconds = iterations, seconds
        self._began = clock.seconds()
        self._next_point = 0.0
        self._chunk = 100
        self._ending: tuple[float, float] | None = None
        self.iterations = 0
        self.trace: list[Progress] = []

    @property
    def seconds(self) -> float:
        return clock.seconds() - self._began

    @property
    def spent(self) -> float:
        spent = self.iterations / self._iterations if self._iterations else 1.0
        if self._seconds is not None:
            spent = self.seconds / self._seconds
        if not self._ending:
            return spent
        since, by_then = self._ending
        return max(spent, by_then + (1 - by_then) * (self.seconds - since) / _LAST_SECONDS)

    def chunks(self, until: float, at_least: int) -> Iterator[tuple[int, float]]:
        """Iterations to run next, and the progress from here to `until`, in `at_least` chunks."""
        since = self.spent
        while (spent := self.spent) < until - 1e-15:
            if not self._ending and watch.must_end():
                self._ending = self.seconds, spent
            began, part = self.seconds, (until - since) / at_least
            if self._seconds is None:
                left = round(until * self._iterations) - self.iterations
                size = max(1, min(left, _LARGEST_CHUNK, max(int(part * self._iterations), 20)))
            else:
                size = self._chunk
            yield size, (spent - since) / (until - since)
            self.iterations += size
            if self._seconds is not None:
                wanted = min(_CHUNK_SECONDS, part * self._seconds)
                self._chunk = max(20, int(size * min(2, wanted / (self.seconds - began))))

    def note(self, objective: float, score: float, always: bool = False) -> None:
        """Add the best timetable so far to the trace, if a point is due."""
        if always or self.spent >= self._next_point:
            self._next_point = self.spent + 1 / _TRACE_POINTS
            self.trace.append(Progress(self.iterations, self.seconds, objective, score))
            watch.tell(f"{min(self.spent, 1):.0%} searched, best cost {objective:,.0f}")


def late_start(seconds: float, budget: float | None) -> str | None:
    """What to tell the user if the search for a start took these seconds, beyond the budget."""
    if budget is None or seconds <= budget:
        return None
    return (
        f"the search for a first valid timetable overran the budget of {budget:g} s, "
        "and left no time to improve one; allow more seconds"
    )
