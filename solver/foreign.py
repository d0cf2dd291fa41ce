"""Timetables that others made, which are trusted in nothing until the evaluator has seen them."""

import operator
from collections.abc import Sequence
from typing import Any

from solver.evaluate import score, violations
from solver.model import Instance, Progress, Restart, Timetable
from solver.settings import Objective

_VIOLATIONS_SHOWN = 3


class Invalid(ValueError):
    """What was handed in is no valid timetable of the instance."""


def well_formed(instance: Instance, slots: Any, rooms: Any) -> Timetable:
    """With plain numbers in range, so that it can be evaluated. Without rooms, none are needed."""
    try:
        slots = tuple(map(operator.index, slots))
        rooms = tuple(tuple(sorted(set(map(operator.index, own)))) for own in rooms)
    except TypeError:
        raise Invalid(
            "slots must be a whole number for each exam, and rooms a list of them for each exam"
        ) from None
    if not (rooms or instance.rooms):
        rooms = ((),) * instance.exams
    if not len(slots) == len(rooms) == instance.exams:
        raise Invalid(
            f"it has timeslots for {len(slots):,} exams and rooms for {len(rooms):,}, "
            f"and needs both for {instance.exams:,}"
        )
    for exam, (slot, own) in enumerate(zip(slots, rooms, strict=True)):
        name = instance.exam_name(exam)
        if not -1 <= slot < instance.timeslots:
            raise Invalid(f"{name} has timeslot {slot}, of {instance.timeslots} counted from 0")
        for room in (room for room in own if not 0 <= room < instance.rooms):
            raise Invalid(f"{name} has room {room}, of {instance.rooms} counted from 0")
    return Timetable(slots, rooms)


def as_restart(
    instance: Instance,
    objective: Objective,
    timetable: Timetable,
    rank: float | None = None,
    trace: Sequence[Progress] = (),
    seconds: float = 0.0,
) -> Restart:
    """Raises `Invalid` if it breaks a hard constraint. Its score is `rank`, or else its cost."""
    timetable = well_formed(instance, timetable.slots, timetable.rooms)
    if broken := violations(objective.binding(instance), timetable):
        shown = "; ".join(each.message for each in broken[:_VIOLATIONS_SHOWN])
        more = len(broken) - _VIOLATIONS_SHOWN
        raise Invalid(shown + (f"; and {more:,} more" if more > 0 else ""))
    cost = score(instance, timetable, objective).objective
    end = Progress(trace[-1].iterations if trace else 0, seconds, cost, cost)
    if rank is not None:
        end = end._replace(score=rank)
    seats = tuple(tuple((room, 0) for room in own) for own in timetable.rooms)
    return Restart(
        timetable.slots, cost, end.score, end.iterations, seconds, (*trace, end), seats=seats
    )
