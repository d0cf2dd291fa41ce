"""One instance's restarts side by side, for those who want a timetable and no results folder."""

import logging
from collections.abc import Hashable
from contextlib import nullcontext, suppress
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from solver import watch
from solver.model import Infeasible, Instance, Restart, Timetable
from solver.search.budget import late_start
from solver.settings import Objective, Robustness, Search
from sweep.execution.launch import check_workers, open_pool
from sweep.execution.pool import Lost
from sweep.planning.keys import restart_seed
from sweep.stopped import Stopped

log = logging.getLogger(__name__)
_END = "end"


def best_of_restarts(
    instance: Instance,
    objective: Objective,
    robustness: Robustness,
    search: Search,
    seed: int = 0,
    workers: int | None = None,
) -> Timetable:
    """Uses every core unless told otherwise. Where one worker is enough, Ray is not started."""
    from solver.solve import best_timetable

    check_workers(workers, None)
    watch.tell("looking for a first valid timetable")
    alone = workers == 1 or search.restarts == 1
    results: dict[Hashable, Any] = {}
    with (
        TemporaryDirectory(prefix="sweep-", ignore_cleanup_errors=True) as name,
        open_pool(0 if alone else workers, None, search.restarts) as pool,
    ):
        board = None if alone else Path(name)
        attempt = partial(_attempt, instance, objective, robustness, search, board)
        tickets = [
            pool.submit(partial(attempt, restart_seed(seed, restart)))
            for restart in range(search.restarts)
        ]
        while len(results) < len(tickets):
            for ticket, result in pool.collect():
                if isinstance(result, Lost):
                    raise Stopped(result.reason)
                if _ends_all(result):
                    raise result
                results[ticket] = result
            if board:
                _relay(board)
    restarts = [results[ticket] for ticket in tickets if isinstance(results[ticket], Restart)]
    if not restarts:
        raise results[tickets[0]]
    if note := late_start(max(restart.trace[0].seconds for restart in restarts), search.seconds):
        log.warning("Note: %s", note)
    watch.tell("giving the best timetable its rooms, and testing it")
    return best_timetable(instance, objective, robustness, restarts)


def _ends_all(result: Restart | Exception) -> bool:
    """Only "none found" leaves hope for another restart."""
    return result.proved if isinstance(result, Infeasible) else isinstance(result, Exception)


def _relay(board: Path) -> None:
    """Between our watch and the workers, which have this folder in place of one."""
    if watch.must_end():
        (board / _END).touch()
    with suppress(OSError):
        if news := [text for file in sorted(board.iterdir()) if (text := file.read_text())]:
            watch.tell(news[0] + (f", in one of {len(news)} searches" if news[1:] else ""))


def _attempt(
    instance: Instance,
    objective: Objective,
    robustness: Robustness,
    search: Search,
    board: Path | None,
    seed: int,
) -> Restart | Exception:
    from solver.solve import run_restart

    def tell(news: str) -> None:
        with suppress(OSError):
            Path(board or "", str(seed)).write_text(news)

    try:
        with watch.watched(watch.Watch(tell, (board / _END).exists)) if board else nullcontext():
            return run_restart(instance, objective, robustness, search, seed)
    except Exception as error:
        return error
