"""What a timetable's rooms make of head counts that differ from the plan."""

from collections.abc import Iterator

import numpy as np

from solver.compiled.cover import FITS, FREE, UNDECIDED
from solver.compiled.mend import (
    CHANGED,
    COMPLETE,
    HEURISTIC,
    MINIMAL,
    VERDICT,
    new_mend,
    recover_draws,
)
from solver.cpsat import RECOVERY_EFFORT, seats_of, solve_rooms
from solver.halls.recoveries import recover_sitting
from solver.halls.sitting import Building, Sitting
from solver.model import Instance, Ints, Timetable
from solver.rooms import timeslots

_WORK = 100_000
_RECOVERIES = {"heuristic": HEURISTIC, "complete": COMPLETE, "minimal": MINIMAL}


def recover(instance: Instance, timetable: Timetable, head_counts: Ints) -> dict[str, Ints]:
    """One value for each row of `head_counts`, under each of these names.

    `unmodified`, `heuristic`, `complete`, `minimal`: disturbed timeslots before and after each
    recovery. `*_changed`: exams with other rooms. `*_unseated`: students without a seat; a
    timeslot that a recovery cannot mend keeps its planned rooms. `undecided`: timeslots that
    were neither mended nor proved beyond mending, which `complete` and `minimal` leave out.
    `unproved`: timeslots in which a work limit cut heuristic or minimal recovery short.
    """
    names = ["unmodified", "unmodified_unseated", "undecided", "unproved"]
    names += [name + measure for name in _RECOVERIES for measure in ("", "_changed", "_unseated")]
    totals = {name: np.zeros(len(head_counts), np.int64) for name in names}
    outcomes = _with_plain_rooms if instance.plain_rooms else _with_halls
    for unseated, outcome in outcomes(instance, timetable, head_counts):
        draws = np.flatnonzero(unseated)
        verdict = outcome[:, :, VERDICT]
        failed = verdict != FITS
        failed[:, MINIMAL] = failed[:, COMPLETE]
        undecided = verdict[:, COMPLETE] == UNDECIDED
        totals["unmodified"][draws] += 1
        totals["unmodified_unseated"] += unseated
        totals["undecided"][draws] += undecided
        totals["unproved"][draws] += (verdict[:, [HEURISTIC, MINIMAL]] == UNDECIDED).any(axis=1)
        for name, recovery in _RECOVERIES.items():
            totals[name][draws] += failed[:, recovery] & (~undecided | (recovery == HEURISTIC))
            totals[f"{name}_changed"][draws] += outcome[:, recovery, CHANGED]
            totals[f"{name}_unseated"][draws] += failed[:, recovery] * unseated[draws]
    return totals


def _with_halls(
    instance: Instance, timetable: Timetable, head_counts: Ints
) -> Iterator[tuple[Ints, Ints]]:
    building, slots = Building(instance), np.array(timetable.slots)
    published = dict(enumerate(timetable.rooms))
    for slot in np.unique(slots).tolist():
        sitting = Sitting(building, slot, np.flatnonzero(slots == slot), published)
        if len(sitting.exams):
            yield recover_sitting(sitting, head_counts[:, sitting.exams])


def _with_plain_rooms(
    instance: Instance, timetable: Timetable, head_counts: Ints
) -> Iterator[tuple[Ints, Ints]]:
    """For each timeslot: the students unseated in each draw, and the recoveries where any are."""
    for exams, rooms in timeslots(instance, np.array(timetable.slots), instance.needs):
        owner = {room: index for index, exam in enumerate(exams) for room in timetable.rooms[exam]}
        plan = np.array([owner.get(room, FREE) for room in rooms.tolist()], np.int64)
        capacities = instance.capacities[rooms]
        seats = seats_of(plan, capacities, len(exams))
        counts = np.maximum(head_counts[:, exams], 1)
        unseated = np.maximum(counts - seats, 0).sum(axis=1)
        disturbed = np.ascontiguousarray(counts[unseated > 0])
        yield unseated, _recover_timeslot(disturbed, seats, capacities, plan)


def _recover_timeslot(counts: Ints, seats: Ints, capacities: Ints, plan: Ints) -> Ints:
    space = new_mend(len(capacities), _WORK)
    outcome = np.zeros((len(counts), len(_RECOVERIES), 2), np.int64)
    recover_draws(counts, seats, capacities, plan, False, space, outcome)
    for draw in np.flatnonzero(outcome[:, COMPLETE, VERDICT] == UNDECIDED):
        verdict, space.mended[:-1] = solve_rooms(counts[draw], capacities, effort=RECOVERY_EFFORT)
        outcome[draw, COMPLETE, VERDICT] = verdict
        if verdict == FITS:
            one = slice(draw, draw + 1)
            recover_draws(counts[one], seats, capacities, plan, True, space, outcome[one])
    return outcome
