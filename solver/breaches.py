"""The evaluator's part for rules and wishes: which of them a timetable breaks, and how often."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from solver.model import Instance, Ints, Rule, Timetable
from solver.settings import PRICE_OF, Objective
from solver.words import counted, exam_list, listed


@dataclass(frozen=True)
class Violation:
    """A broken hard constraint: H1 to H5, `length`, `split`, or the kind of a rule."""

    constraint: str
    message: str
    exams: tuple[int, ...]


def breaches(
    instance: Instance, rules: Iterable[Rule], timetable: Timetable
) -> Iterator[Violation]:
    """An exam without a timeslot breaks H1 only."""
    for rule in rules:
        for exams, how in _breaches(instance, rule, timetable):
            yield Violation(rule.kind, f"{rule.name or rule.kind}: {how}", exams)


def _breaches(
    instance: Instance, rule: Rule, timetable: Timetable
) -> Iterator[tuple[tuple[int, ...], str]]:
    slots, name = timetable.slots, instance.exam_name

    def when(exams: tuple[int, ...]) -> tuple[tuple[int, ...], str]:
        return exams, ", ".join(f"{name(e)} is in {instance.slot_name(slots[e])}" for e in exams)

    def where(exam: int) -> tuple[tuple[int, ...], str]:
        rooms = listed([*map(instance.room_name, timetable.rooms[exam])])
        return (exam,), f"{name(exam)} is in {rooms}"

    if rule.kind == "closed":
        placed = enumerate(zip(slots, timetable.rooms, strict=True))
        if exams := tuple(
            e for e, (at, own) in placed if rule.room in own and at in rule.timeslots
        ):
            yield when(exams)
    elif rule.kind == "one building":
        yield from map(where, scattered(instance, timetable))
    elif rule.kind == "at most":
        rows = overloads(instance, slots, rule.most, rule.days)[:, 1:].tolist()
        for exams, students in Counter(tuple(e for e in row if e >= 0) for row in rows).items():
            past = " besides exams that are over" if len(exams) <= rule.most else ""
            yield exams, f"{counted(students, 'student')} with {exam_list(instance, exams)}{past}"
    elif any(slots[exam] < 0 for exam in rule.exams):
        return
    elif rule.kind == "needs":
        if not set(timetable.rooms[rule.exams[0]]) <= set(rule.rooms):
            yield where(rule.exams[0])
    elif not _holds(instance, rule, slots[rule.exams[0]], slots[rule.exams[-1]]):
        yield when(rule.exams)


def _holds(instance: Instance, rule: Rule, first: int, last: int) -> bool:
    if rule.kind in ("fixed", "barred"):
        return (first in rule.timeslots) == (rule.kind == "fixed")
    days = int(instance.calendar_days[first] - instance.calendar_days[last])
    if rule.kind == "extra time":
        return first >= last or days != 0 or not _runs_into(instance, rule, first, last)
    return {
        "early": first == 0,
        "together": first == last,
        "apart": first != last and abs(days) >= rule.days,
        "after": first > last and days >= rule.days,
        "same day": days == 0,
    }[rule.kind]


def _runs_into(instance: Instance, rule: Rule, first: int, last: int) -> bool:
    """An exam of no stated length fills its timeslot."""
    if instance.slot_starts is None or instance.slot_minutes is None:
        return last == first + 1
    stated = 0 if instance.exam_minutes is None else instance.exam_minutes[rule.exams[0]]
    length = (stated or instance.slot_minutes[first]) * (100 + rule.percent) / 100 + rule.minutes
    return bool(instance.slot_starts[first] + length > instance.slot_starts[last])


def scattered(instance: Instance, timetable: Timetable) -> dict[int, int]:
    """The exams in several buildings, each with the number beyond its first."""
    if instance.buildings is None:
        return {}
    homes = instance.buildings.tolist()
    counts = (len({homes[room] for room in rooms}) for rooms in timetable.rooms)
    return {e: count - 1 for e, count in enumerate(counts) if count > 1 and timetable.slots[e] >= 0}


def overloads(instance: Instance, slots: Sequence[int] | Ints, most: int, days: int) -> Ints:
    """A row for each run of more than `most` exams within `days`: the student, then the exams.

    One that is over is -1, and a run of those alone is left out.
    """
    if not (takers := instance.takers):
        return np.empty((0, most + 2), np.int64)
    at = np.asarray(slots, np.int64)[takers.exams]
    placed, (sat, sat_on) = at >= 0, takers.earlier.T
    students = np.r_[sat, takers.students[placed]]
    exams, on = (
        np.r_[sat * 0 - 1, takers.exams[placed]],
        np.r_[sat_on, instance.calendar_days[at[placed]]],
    )
    order = np.lexsort((exams, on, students))
    students, exams, on = students[order], exams[order], on[order]
    is_run = (students[most:] == students[:-most]) & (on[most:] - on[:-most] < days)
    starts = np.flatnonzero(is_run & (exams[most:] >= 0))
    return np.column_stack([students[starts], exams[starts[:, None] + np.arange(most + 1)]])


def unmet(instance: Instance, timetable: Timetable, weights: Objective) -> dict[str, float]:
    """How often each of the objective's prices is due, of those that the instance can incur."""
    counts: dict[str, float] = {}
    if takers := instance.takers:
        for key, most, days in weights.loads():
            counts[key] = takers.weight * len(overloads(instance, timetable.slots, most, days))
    if instance.buildings is not None:
        counts["building"] = sum(scattered(instance, timetable).values())
    for wish in instance.wishes:
        times = sum(1 for _ in _breaches(instance, wish, timetable))
        times *= timetable.slots[wish.exams[0]] if wish.kind == "early" else 1
        counts[PRICE_OF[wish.kind]] = counts.get(PRICE_OF[wish.kind], 0) + wish.weight * times
    return counts
