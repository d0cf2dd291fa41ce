"""Seats to spare for the exams that a repair seats anew, while head counts are guesses."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from solver.compiled.halls.shuffle import descend
from solver.compiled.prices import RISK
from solver.criterion import Criterion
from solver.groups import flow, groups
from solver.halls.books import best_seats, new_halls
from solver.halls.polish import TRIES_PER_EXAM
from solver.model import Flags, Instance, Ints, Rule, Seats, Timetable, flags
from solver.risk import assumed
from solver.settings import Objective, Robustness


def with_reserves(
    instance: Instance,
    timetable: Timetable,
    free: Sequence[int],
    objective: Objective,
    robustness: Robustness,
) -> Timetable:
    """The `free` exams choose rooms by risk and price, as in the search. All others keep theirs.

    Their timeslots must be valid. Others need not be.
    """
    if not (free and instance.rooms):
        return timetable
    slots = np.array(timetable.slots)
    exams = np.flatnonzero(np.isin(slots, slots[list(free)]))
    is_free, slots, needs = np.isin(exams, free), slots[exams], instance.needs[exams]
    start = Timetable(tuple(slots.tolist()), tuple(timetable.rooms[exam] for exam in exams))
    part = _pinned(objective.applied(instance).part(exams.tolist()), start, is_free)
    moments = assumed(instance, robustness).of(exams).moments()
    criterion = Criterion(
        needs, RISK, robustness.weight, split_price=robustness.split_price, moments=moments
    )
    sizes = np.bincount(slots)
    halls = new_halls(part, objective, criterion, slots, _seats(part, start, needs), 0, sizes.max())
    for slot in np.flatnonzero(sizes).tolist():
        descend(slot, TRIES_PER_EXAM * int(sizes[slot]), halls)
    found, rooms = Timetable.of(start.slots, best_seats(part, halls)), list(timetable.rooms)
    for at in np.flatnonzero(is_free):
        rooms[exams[at]] = found.rooms[at]
    return Timetable(timetable.slots, tuple(rooms))


def _pinned(instance: Instance, timetable: Timetable, is_free: Flags) -> Instance:
    """The others stay within their rooms. If they give one up, nobody may take it from them."""
    alone, shared = flags(instance.alone, instance.exams), flags(instance.shared, instance.rooms)
    held, barred = np.zeros((2, instance.timeslots, instance.rooms), np.bool_)
    rules = []
    for exam in np.flatnonzero(~is_free).tolist():
        slot, rooms = timetable.slots[exam], list(timetable.rooms[exam])
        held[slot, rooms] = True
        barred[slot, rooms] |= ~shared[rooms] | alone[exam]
        rules += [Rule("needs", (exam,), rooms=tuple(rooms))] if rooms else []
    for exam in np.flatnonzero(is_free).tolist():
        if (taken := (held if alone[exam] else barred)[timetable.slots[exam]]).any():
            rules.append(Rule("needs", (exam,), rooms=tuple(np.flatnonzero(~taken).tolist())))
    return replace(instance, rules=(*instance.rules, *rules))


def _seats(instance: Instance, timetable: Timetable, needs: Ints) -> Seats:
    seats = {}
    for group in groups(instance, timetable):
        seated = flow(needs[group.exams], group.capacities, group.uses).seated
        for exam, uses, row in zip(group.exams.tolist(), group.uses, seated, strict=True):
            seats[exam] = tuple(zip(group.rooms[uses].tolist(), row[uses].tolist(), strict=True))
    return tuple(seats.get(exam, ()) for exam in range(instance.exams))
