"""What `run`, `status` and `--dry-run` show. Users' text is never read as markup."""

import json
import os
import sys
import time
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from rich.cells import cell_len
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

from scenarios.errors import BadInput
from solver.words import counted
from sweep.runner import OnProgress
from sweep.store.backlog import Backlog
from sweep.store.locations import is_url
from sweep.store.pieces import Stage, State, Status

_STAGES: dict[Stage, str] = {
    "instance": "instances",
    "restart": "restarts",
    "timetable": "timetables",
    "stress": "stress tests",
}
_STATES: dict[State, str] = {
    "ok": "done",
    "pending": "pending",
    "infeasible": "infeasible",
    "failed": "failed",
}
_PROBLEMS_SHOWN = 20
_VALUES_SHOWN = 12
_WARMING_UP = "starting workers; once after installing, compiling adds up to a minute"


def path(text: str) -> Path:
    """Shells leave the ~ of --out=~/study alone."""
    if is_url(text):
        raise BadInput(
            f"{text.partition(':')[0]}://: only a sweep's results can be in object storage; "
            "name a local path"
        )
    return Path(os.path.expanduser(text))


def say(message: object) -> None:
    """A message for standard error."""
    print(printable(str(message)), file=sys.stderr, flush=True)


def printable(text: str) -> str:
    """Control characters in a name must not reach the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in text)


def duration(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"


@contextmanager
def progress() -> Iterator[OnProgress]:
    """A bar on a terminal. Elsewhere a line for each fifth of the work, unless it is quick."""
    console = Console(stderr=True)
    columns = (BarColumn(), TaskProgressColumn(), TimeElapsedColumn())
    bar = Progress(
        *columns,
        TextColumn("{task.description}"),
        console=console,
        transient=True,
        refresh_per_second=2,
    )
    task = bar.add_task(_WARMING_UP, total=1)
    first: tuple[float, float] | None = None
    fifths, quiet_until = -1, 0.0

    def show(done: int, total: int, share: float) -> None:
        nonlocal first, fifths, quiet_until
        text = f"{counted(total, 'piece')} of work to do; {_WARMING_UP}"
        if done:
            # Start-up and compilation say nothing about the pace.
            first = first or (time.monotonic(), share)
            text = f"{done:,} of {total:,} pieces"
            if share > first[1]:
                left = (time.monotonic() - first[0]) * max(1 - share, 0) / (share - first[1])
                text += f", about {duration(left)} left"
        if console.is_interactive:
            bar.update(task, completed=share, description=text if done else _WARMING_UP)
            bar.start()
        elif fifths < int(5 * share) and done < total and time.monotonic() > quiet_until:
            fifths, quiet_until = int(5 * share), time.monotonic() + 5
            say(text)

    try:
        yield show
    finally:
        if console.is_interactive:
            bar.stop()


def status_lines(scenarios: list[Status]) -> Iterator[str]:
    rows = [
        (status.scenario, [status.cells.total(), *(status.cells[state] for state in _STATES)])
        for status in scenarios
    ]
    return _table(["cells", *_STATES.values()], rows)


def problem_lines(scenarios: list[Status]) -> Iterator[str]:
    """Cells with one and the same reason share a line."""
    groups = defaultdict(list)
    for status in scenarios:
        for problem in status.problems:
            groups[status.scenario, problem.state, problem.message].append(problem)
    for (scenario, state, message), problems in list(groups.items())[:_PROBLEMS_SHOWN]:
        instances = list(dict.fromkeys(problem.instance for problem in problems))
        which = instances[0] if len(instances) == 1 else f"{len(instances):,} instances"
        methods = list(dict.fromkeys(problem.method for problem in problems))
        shown = ", ".join(methods[:6]) + (", ..." if methods[6:] else "")
        where = which if which.startswith(f"{scenario} #") else f"{scenario}: {which}"
        yield printable(f"{where} ({shown}): {state}: {message}")
    if len(groups) > _PROBLEMS_SHOWN:
        yield f"and {len(groups) - _PROBLEMS_SHOWN:,} more: see `message` in the timetables table"


def backlog_lines(backlogs: list[Backlog]) -> Iterator[str]:
    for backlog in backlogs:
        for key, values in backlog.axes.items():
            shown = ", ".join(json.dumps(v, ensure_ascii=False) for v in values[:_VALUES_SHOWN])
            more = f", ... ({len(values):,} values)" if len(values) > _VALUES_SHOWN else ""
            yield printable(f"{backlog.scenario}: {key} = {shown}{more}")
        if backlog.changed:
            yield f"{backlog.scenario}: changed since its last run: {', '.join(backlog.changed)}"
    rows = [
        (backlog.scenario, [backlog.cells, backlog.done, *(backlog.pieces[s] for s in _STAGES)])
        for backlog in backlogs
    ]
    yield "Cells, how many are done, and the work to compute:"
    yield from _table(["cells", "done", *_STAGES.values()], rows)


def _table(headers: Sequence[str], rows: list[tuple[str, list[int]]]) -> Iterator[str]:
    if len(rows) > 1:
        columns: Iterable[Sequence[int]] = zip(*(numbers for _, numbers in rows), strict=True)
        rows = [*rows, ("total", [sum(column) for column in columns])]
    lines = [["scenario", *headers]]
    lines += [[name, *(f"{number:,}" for number in numbers)] for name, numbers in rows]
    first, *widths = (max(map(cell_len, column)) for column in zip(*lines, strict=True))
    for name, *cells in lines:
        yield "  ".join([name + " " * (first - cell_len(name)), *map(str.rjust, cells, widths)])
