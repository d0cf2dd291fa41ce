"""A timetable under disturbances: what breaks, and what each recovery makes of it.

The compiled solver is imported late, so that planning a sweep can read `COLUMNS` without it.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from scenarios.disturbance import Disturbance, draw_head_counts
from scenarios.disturbance.conflicts import UncertainConflicts
from solver.model import Floats, Instance, Ints, Timetable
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
}

_HEAD_COUNTS, _CONFLICTS = 0, 1
_DRAWS_AT_ONCE = 1_000


def stress(
    instance: Instance,
    timetable: Timetable,
    objective: Objective,
    disturbance: Disturbance,
    seed: int,
) -> dict[str, list[Any]]:
    """Each of `COLUMNS` with one value a draw, or None where it does not apply.

    Draw k depends on the instance, the disturbance model and the seed alone, so the timetables of
    different methods meet the same draws.
    """
    rows = list(_rows(instance, timetable, objective, disturbance, seed))
    return {name: [row.get(name) for row in rows] for name in COLUMNS}


def _rows(
    instance: Instance,
    timetable: Timetable,
    objective: Objective,
    disturbance: Disturbance,
    seed: int,
) -> Iterator[dict[str, float | None]]:
    from solver.search.state import penalties

    slots, costs = np.array(timetable.slots), penalties(instance, objective)
    uncertain = UncertainConflicts(instance, disturbance)
    conflicts = instance.conflicts
    for_students = _student_measures(conflicts, slots, costs)
    for draw, (head_counts, for_rooms) in enumerate(_draws(instance, timetable, disturbance, seed)):
        if disturbance.varies_conflicts:
            conflicts = uncertain.draw(np.random.default_rng([seed, _CONFLICTS, draw]), head_counts)
            for_students = _student_measures(conflicts, slots, costs)
        row: dict[str, float | None] = {**for_rooms, **for_students}
        if disturbance.last_resort:
            row |= {"moved": 0, "last_resort": 0}
            if row["clashes"] or row.get("complete") or row.get("undecided"):
                row |= _last_resort(instance, timetable, head_counts, conflicts)
        yield row


def _draws(
    instance: Instance, timetable: Timetable, disturbance: Disturbance, seed: int
) -> Iterator[tuple[Ints, dict[str, int]]]:
    """Each draw's head counts, and its measures of the room recoveries."""
    from solver.recovery import recover

    random = np.random.default_rng([seed, _HEAD_COUNTS])
    for done in range(0, disturbance.count, _DRAWS_AT_ONCE):
        draws = min(_DRAWS_AT_ONCE, disturbance.count - done)
        head_counts = draw_head_counts(instance, disturbance, random, draws)
        measures = recover(instance, timetable, head_counts) if instance.rooms else {}
        columns = {name: values.tolist() for name, values in measures.items()}
        for draw in range(draws):
            yield head_counts[draw], {name: values[draw] for name, values in columns.items()}


def _student_measures(conflicts: Ints, slots: Ints, costs: Floats) -> dict[str, float]:
    first, second, shared = slots[conflicts[:, 0]], slots[conflicts[:, 1]], conflicts[:, 2]
    clashing = shared[(first == second) & (first >= 0)]
    placed = np.minimum(first, second) >= 0
    return {
        "clashes": len(clashing),
        "clash_students": int(clashing.sum()),
        "realised_objective": float((costs[first, second] * shared)[placed].sum()),
    }


def _last_resort(
    instance: Instance, timetable: Timetable, head_counts: Ints, conflicts: Ints
) -> dict[str, int | None]:
    from solver.repair.relocate import last_resort

    in_order = conflicts[np.lexsort((conflicts[:, 1], conflicts[:, 0]))]
    outcome = last_resort(replace(instance, students=head_counts, conflicts=in_order), timetable)
    return {"moved": outcome.moved, "last_resort": outcome.disturbed}
