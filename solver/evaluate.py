"""The plain evaluator. It shares nothing with the compiled search, so that it can check it."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from solver.model import Instance, Rule, Timetable
from solver.settings import Objective


@dataclass(frozen=True)
class Violation:
    """A broken hard constraint: H1 to H5, `length`, or the kind of a rule."""

    constraint: str
    message: str
    exams: tuple[int, ...]


@dataclass(frozen=True)
class Score:
    """The weighted student cost, the unweighted counts S1 to S3, and S4 (None without rooms)."""

    objective: float
    two_in_a_row: int
    two_in_a_day: int
    period_spread: int
    min_capacity_ratio: float | None


def score(instance: Instance, timetable: Timetable, weights: Objective) -> Score:
    """S1 to S4. Exams without a timeslot count for nothing."""
    days = instance.slot_days.tolist()
    two_in_a_row = two_in_a_day = period_spread = 0
    proximity = 0.0
    for a, b, shared in instance.conflicts.tolist():
        first, second = sorted((timetable.slots[a], timetable.slots[b]))
        distance = second - first
        if first < 0 or distance == 0:
            continue
        if days[first] == days[second] and distance == 1:
            two_in_a_row += shared  # S1
        elif days[first] == days[second]:
            two_in_a_day += shared  # S2
        if distance < weights.spread_length:
            period_spread += shared  # S3
        if distance <= len(weights.proximity):
            proximity += shared * weights.proximity[distance - 1]
    objective = (
        weights.two_in_a_row * two_in_a_row
        + weights.two_in_a_day * two_in_a_day
        + weights.period_spread * period_spread
        + proximity
    )
    ratios = [
        have / need
        for have, need in zip(seats(instance, timetable), instance.needs.tolist(), strict=True)
    ]
    s4 = min(ratios, default=None) if instance.rooms else None
    return Score(objective, two_in_a_row, two_in_a_day, period_spread, s4)


def seats(instance: Instance, timetable: Timetable) -> list[int]:
    """The capacity of each exam's rooms."""
    capacities = instance.capacities.tolist()
    return [sum(capacities[room] for room in set(rooms)) for rooms in timetable.rooms]


def violations(instance: Instance, timetable: Timetable) -> list[Violation]:
    """Every broken hard constraint; a valid timetable has none."""
    found = list(_timeslot_violations(instance, timetable))
    if instance.rooms:
        found += _room_violations(instance, timetable)
    for rule in instance.rules:
        if exams := _breaking(rule, timetable):
            placed = ", ".join(
                f"{instance.exam_name(exam)} is in {instance.slot_name(timetable.slots[exam])}"
                for exam in exams
            )
            found.append(Violation(rule.kind, f"{rule.name or rule.kind}: {placed}", exams))
    return found


def _timeslot_violations(instance: Instance, timetable: Timetable) -> Iterator[Violation]:
    name = instance.exam_name
    for exam in range(instance.exams):
        slot = timetable.slots[exam]
        if not 0 <= slot < instance.timeslots:
            yield Violation("H1", f"{name(exam)} has no timeslot", (exam,))
        elif instance.exam_minutes is not None and instance.slot_minutes is not None:
            takes, lasts = instance.exam_minutes[exam], instance.slot_minutes[slot]
            if takes > lasts:
                where = instance.slot_name(slot)
                message = f"{name(exam)} takes {takes} minutes, but {where} has {lasts}"
                yield Violation("length", message, (exam,))
    for a, b, shared in instance.conflicts.tolist():
        if timetable.slots[a] == timetable.slots[b] >= 0:
            where = instance.slot_name(timetable.slots[a])
            students = f"{shared} student{'s' if shared != 1 else ''}"
            message = f"{name(a)} and {name(b)} share {students}, but both are in {where}"
            yield Violation("H3", message, (a, b))


def _room_violations(instance: Instance, timetable: Timetable) -> Iterator[Violation]:
    name = instance.exam_name
    users = defaultdict(list)
    for exam, have in enumerate(seats(instance, timetable)):
        if timetable.slots[exam] < 0:
            continue
        if not timetable.rooms[exam]:
            yield Violation("H2", f"{name(exam)} has no room", (exam,))
        elif have < instance.students[exam]:
            message = f"{name(exam)} has {instance.students[exam]} students, but {have} seats"
            yield Violation("H5", message, (exam,))
        for room in set(timetable.rooms[exam]):
            users[timetable.slots[exam], room].append(exam)
    for (slot, room), exams in users.items():
        if len(exams) > 1:
            who = " and ".join(map(name, exams))
            message = f"{who} share {instance.room_name(room)} in {instance.slot_name(slot)}"
            yield Violation("H4", message, tuple(exams))


def _breaking(rule: Rule, timetable: Timetable) -> tuple[int, ...]:
    """The exams that break the rule. An exam without a timeslot breaks H1 only."""
    if rule.kind == "closed":
        placed = enumerate(zip(timetable.slots, timetable.rooms, strict=True))
        return tuple(
            exam for exam, (slot, rooms) in placed if rule.room in rooms and slot in rule.timeslots
        )
    first, last = timetable.slots[rule.exams[0]], timetable.slots[rule.exams[-1]]
    holds = {
        "fixed": first in rule.timeslots,
        "barred": first not in rule.timeslots,
        "together": first == last,
        "apart": first != last,
        "after": first > last,
    }
    return () if holds[rule.kind] or min(first, last) < 0 else rule.exams
