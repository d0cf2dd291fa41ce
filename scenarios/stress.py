"""A timetable under disturbances: what breaks, and what each recovery makes of it.

The compiled solver is imported late, so that planning a sweep can read `COLUMNS` without it.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from scenarios.disturbance import Disturbance, draw_head_counts
from scenarios.disturbance.conflicts import UncertainConflicts
from scenarios.disturbance.moves import likely_moves
from scenarios.forecast.holdout import Turnout
from solver import clock
from solver.evaluate import other_costs
from solver.model import Instance, Ints, Timetable
from solver.settings import Objective

_RECOVERIES = ("heuristic", "complete", "minimal")
_ROOM_COLUMNS = (
    "unmodified",
    *_RECOVERIES,
    "undecided",
    "unproved",
    *(f"{recovery}_changed" for recovery in _RECOVERIES),
    *(f"{recovery}_unseated" for recovery in ("unmodified", *_RECOVERIES)),
)
COLUMNS: dict[str, type[int] | type[float]] = {
    **dict.fromkeys(_ROOM_COLUMNS, int),
    "clashes": int,
    "clash_students": int,
    "realised_objective": float,
    "moved": int,
    "last_resort": int,
    "moved_unproved": int,
    "likely_moved": int,
}

_HEAD_COUNTS, _CONFLICTS = 0, 1
_DRAWS_AT_ONCE = 1_000
_QUICK_BATCH_SECONDS = 0.25


def stress(
    instance: Instance,
    timetable: Timetable,
    objective: Objective,
    disturbance: Disturbance,
    seed: int,
    first: int = 0,
    seconds: float = math.inf,
) -> dict[str, list[Any]]:
    """Each of `COLUMNS` with one value a draw, or None where it does not apply.

    Draw k depends on the instance, the disturbance model and the seed alone, so the timetables of
    different methods meet the same draws. It goes from draw `first`, for about `seconds`.
    """
    instance = objective.applied(instance)
    rows, deadline = [], clock.seconds() + seconds
    for row, ends_batch in _rows(instance, timetable, objective, disturbance, seed, first):
        rows.append(row)
        if ends_batch and clock.seconds() > deadline:
            break
    return {name: [row.get(name) for row in rows] for name in COLUMNS}


def meet(
    instance: Instance,
    timetable: Timetable,
    objective: Objective,
    turnout: Turnout,
    last_resort: bool,
) -> dict[str, list[Any]]:
    """Like `stress`, with the students who really came as the one draw."""
    from solver.recovery import recover

    instance = replace(objective.applied(instance), takers=turnout.takers)
    measures = recover(instance, timetable, turnout.students[None]) if instance.rooms else {}
    row: dict[str, Any] = {name: values.item() for name, values in measures.items()}
    if turnout.conflicts is not None:
        row |= _student_measures(instance, timetable, objective)(turnout.conflicts)
        if last_resort:
            row |= _last_resort(instance, timetable, row, turnout.students, turnout.conflicts)
    return {name: [row.get(name)] for name in COLUMNS}


def _rows(
    instance: Instance,
    timetable: Timetable,
    objective: Objective,
    disturbance: Disturbance,
    seed: int,
    first: int,
) -> Iterator[tuple[dict[str, float | None], bool]]:
    """Each with whether it is the last of its batch, after which stopping wastes nothing."""
    from solver.recovery import recover

    slots, allowed = np.array(timetable.slots), instance.allowed_timeslots()
    uncertain = UncertainConflicts(instance, disturbance)
    conflicts = instance.conflicts
    measure = _student_measures(instance, timetable, objective)
    for_students = measure(conflicts)
    for start, batch in _batches(instance, disturbance, seed, first):
        measures = recover(instance, timetable, batch) if instance.rooms else {}
        for_rooms = {name: values.tolist() for name, values in measures.items()}
        for index, head_counts in enumerate(batch):
            if disturbance.varies_conflicts:
                random = np.random.default_rng([seed, _CONFLICTS, start + index])
                conflicts = uncertain.draw(random, head_counts)
                for_students = measure(conflicts)
            row = {name: values[index] for name, values in for_rooms.items()} | for_students
            if disturbance.forecast:
                for_seats = row.get("complete", 0) + row.get("undecided", 0)
                row["likely_moved"] = likely_moves(slots, conflicts, allowed) + for_seats
            if disturbance.last_resort:
                row |= _last_resort(instance, timetable, row, head_counts, conflicts)
            yield row, index == len(batch) - 1


def drawn_head_counts(
    instance: Instance, disturbance: Disturbance, seed: int
) -> Iterator[tuple[int, Ints]]:
    """All that `stress` meets, as draws × exams, in parts with the number of their first draw."""
    random = np.random.default_rng([seed, _HEAD_COUNTS])
    for done in range(0, disturbance.count, _DRAWS_AT_ONCE):
        draws = min(_DRAWS_AT_ONCE, disturbance.count - done)
        yield done, draw_head_counts(instance, disturbance, random, draws)


def _batches(
    instance: Instance, disturbance: Disturbance, seed: int, first: int
) -> Iterator[tuple[int, Ints]]:
    """Head counts, with the number of their first draw. Where draws may be slow, few at a time."""
    from solver.compiled.cover import EXACT_ROOMS

    is_quick = instance.rooms <= EXACT_ROOMS and not disturbance.last_resort
    size = _DRAWS_AT_ONCE if is_quick else 1
    for done, head_counts in drawn_head_counts(instance, disturbance, seed):
        at = max(first - done, 0)
        while at < len(head_counts):
            began = clock.seconds()
            yield done + at, head_counts[at : at + size]
            at += size
            if clock.seconds() - began < _QUICK_BATCH_SECONDS:
                size = min(4 * size, _DRAWS_AT_ONCE)


def _student_measures(
    instance: Instance, timetable: Timetable, objective: Objective
) -> Callable[[Ints], dict[str, float]]:
    from solver.search.costs import penalties

    slots, costs = np.array(timetable.slots), penalties(instance, objective)
    for_places = sum(other_costs(instance, timetable, objective).values())

    def measure(conflicts: Ints) -> dict[str, float]:
        first, second, shared = slots[conflicts[:, 0]], slots[conflicts[:, 1]], conflicts[:, 2]
        clashing = shared[(first == second) & (first >= 0)]
        placed = np.minimum(first, second) >= 0
        return {
            "clashes": len(clashing),
            "clash_students": int(clashing.sum()),
            "realised_objective": float((costs[first, second] * shared)[placed].sum()) + for_places,
        }

    return measure


def _last_resort(
    instance: Instance,
    timetable: Timetable,
    row: dict[str, Any],
    head_counts: Ints,
    conflicts: Ints,
) -> dict[str, int | None]:
    from solver.repair.relocation import last_resort

    if not (
        row["clashes"] or row.get("complete") or row.get("undecided") or instance.has("at most")
    ):
        return {"moved": 0, "last_resort": 0, "moved_unproved": 0}
    in_order = conflicts[np.lexsort((conflicts[:, 1], conflicts[:, 0]))]
    outcome = last_resort(replace(instance, students=head_counts, conflicts=in_order), timetable)
    unproved = int(not outcome.proved)
    return {"moved": outcome.moved, "last_resort": outcome.disturbed, "moved_unproved": unproved}
