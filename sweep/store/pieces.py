"""The pieces of work behind a cell, and how far the journal says that they have come."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

from sweep.planning.cells import Cell, GridPlan
from sweep.planning.keys import digest
from sweep.planning.overrides import look_up
from sweep.store.journal import Ending, Journal

Stage = Literal["instance", "restart", "timetable", "stress"]
State = Literal["ok", "infeasible", "failed", "pending"]
_METHOD = "robustness.method"


class Piece(NamedTuple):
    stage: Stage
    key: str
    restart: int = 0


def restarts_of(cell: Cell) -> list[Piece]:
    return [Piece("restart", f"{cell.search_key}-{n}", n) for n in range(cell.restarts)]


def pieces_of(cell: Cell, journal: Journal) -> list[Piece]:
    """The cell's pieces as far as they are known: a later stage waits for the one before.

    Its key includes the very results that it starts from. A search with a time limit may end
    differently when it is redone, and must not then be mixed with what followed the first.
    """
    restarts = restarts_of(cell)
    pieces = [Piece("instance", cell.instance_key), *restarts]
    if all(journal.is_done(piece.key) for piece in restarts):
        key = digest(cell.timetable_key, [journal.stamp(piece.key) for piece in restarts])
        pieces.append(Piece("timetable", key))
        if journal.ending(key) is Ending.OK:
            pieces.append(Piece("stress", digest(cell.stress_key, key, journal.stamp(key))))
    return pieces


def state_of(pieces: list[Piece], journal: Journal) -> tuple[State, str | None]:
    """With the reason, if the cell failed or is infeasible. One successful restart is enough."""
    endings = [journal.ending(piece.key) for piece in pieces]
    if Ending.FAILED in endings:
        return "failed", journal.value(pieces[endings.index(Ending.FAILED)].key)["message"]
    if None in endings or Ending.PARTIAL in endings:
        return "pending", None
    if endings[-1] is Ending.INFEASIBLE:
        return "infeasible", journal.value(pieces[-1].key)["message"]
    return "ok", None


class Setback(NamedTuple):
    instance: str
    method: str
    """With the values of the other axes."""
    state: State
    message: str


@dataclass(frozen=True)
class Status:
    """A scenario's cells by state, and why those that are not ok are not."""

    scenario: str
    cells: Counter[State]
    problems: list[Setback]


def status_of(plan: GridPlan, journal: Journal) -> Status:
    status = Status(plan.name, Counter(), [])
    for cell in plan.cells:
        state, message = state_of(pieces_of(cell, journal), journal)
        status.cells[state] += 1
        if message is not None:
            point = plan.points[cell.point]
            axes = (f"{key}={look_up(point, key)}" for key in plan.axes if key != _METHOD)
            method = " ".join([look_up(point, _METHOD), *axes])
            status.problems.append(Setback(cell.instance_name, method, state, message))
    return status


def missing(cells: Iterable[Cell], journal: Journal) -> Iterator[tuple[Cell, Stage]]:
    """Each piece that is still to be computed, once, with the first cell that needs it."""
    restarts_seen: dict[str, int] = {}
    seen: set[object] = set()
    for cell in cells:
        done = {p.stage: journal.ending(p.key) for p in pieces_of(cell, journal)}
        for piece in restarts_of(cell)[restarts_seen.get(cell.search_key, 0) :]:
            restarts_seen[cell.search_key] = piece.restart + 1
            if not journal.is_done(piece.key):
                yield cell, "restart"
        stages: dict[Stage, object] = {
            "instance": cell.instance_key,
            "timetable": (cell.timetable_key, cell.restarts),
        }
        if done.get("timetable") is not Ending.INFEASIBLE:
            stages["stress"] = (cell.timetable_key, cell.restarts, cell.stress_key)
        for stage, identity in stages.items():
            if done.get(stage) not in (Ending.OK, Ending.INFEASIBLE) and identity not in seen:
                seen.add(identity)
                yield cell, stage
