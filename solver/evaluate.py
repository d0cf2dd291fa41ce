"""The plain evaluator. It shares nothing with the compiled search, so that it can check it."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from solver.breaches import Violation, breaches, unmet
from solver.groups import groups
from solver.model import Instance, Ints, Timetable
from solver.settings import STUDENT_COSTS, Objective
from solver.words import counted, exam_list, listed

PLACE_COSTS = ("mixed_durations", "front_load", "room_penalty", "period_penalty")
COSTS = (*STUDENT_COSTS, *PLACE_COSTS)
"""The seven of the 2007 International Timetabling Competition."""


@dataclass(frozen=True)
class Score:
    """The weighted student cost, the unweighted counts S1 to S3, and S4 (None without rooms)."""

    objective: float
    two_in_a_row: int
    two_in_a_day: int
    period_spread: int
    min_capacity_ratio: float | None
    costs: dict[str, float]
    """The parts of the objective, weighted: those of `COSTS`, and of its other keys."""


def score(instance: Instance, timetable: Timetable, weights: Objective) -> Score:
    """S1 to S4. Exams without a timeslot count for nothing."""
    days, dates = instance.slot_days.tolist(), instance.calendar_days.tolist()
    two_in_a_row = two_in_a_day = period_spread = 0
    proximity = by_days = 0.0
    for a, b, shared in instance.conflicts.tolist():
        first, second = sorted((timetable.slots[a], timetable.slots[b]))
        distance = second - first
        if first < 0 or distance == 0:
            continue
        if days[first] == days[second] and distance == 1:
            two_in_a_row += shared  # S1
        elif days[first] == days[second]:
            two_in_a_day += shared  # S2
        apart = dates[second] - dates[first]
        is_rested = weights.free_days and apart > days[second] - days[first]
        if distance < weights.spread_length and not is_rested:
            period_spread += shared  # S3
        if 0 < apart <= len(weights.days_apart):
            by_days += shared * weights.days_apart[apart - 1]
        if distance <= len(weights.proximity):
            proximity += shared * weights.proximity[distance - 1]
    costs = {
        "two_in_a_row": weights.two_in_a_row * two_in_a_row,
        "two_in_a_day": weights.two_in_a_day * two_in_a_day,
        "period_spread": weights.period_spread * period_spread,
        "proximity": proximity,
        "clash": (weights.clash or 0) * int(clashes(instance, timetable)[:, 2].sum()),
        **({"days_apart": by_days} if weights.days_apart else {}),
        **other_costs(instance, timetable, weights),
    }
    objective = 0.0
    for cost in costs.values():  # `sum` rounds differently from Python 3.12 on.
        objective += cost
    s4 = margin(instance, timetable)
    return Score(objective, two_in_a_row, two_in_a_day, period_spread, s4, costs)


def clashes(instance: Instance, timetable: Timetable) -> Ints:
    """The conflicts whose exams are at the same time."""
    first, second = np.array(timetable.slots)[instance.conflicts[:, :2]].T
    found: Ints = instance.conflicts[(first == second) & (first >= 0)]
    return found


def other_costs(instance: Instance, timetable: Timetable, weights: Objective) -> dict[str, float]:
    """Those that do not come of the students whom pairs of exams share."""
    costs = dict.fromkeys(PLACE_COSTS, 0.0)
    lengths = defaultdict(set)
    for exam, (slot, rooms) in enumerate(zip(timetable.slots, timetable.rooms, strict=True)):
        if slot < 0:
            continue
        if instance.slot_penalties is not None:
            costs["period_penalty"] += int(instance.slot_penalties[slot])
        for room in set(rooms):
            if instance.room_penalties is not None:
                costs["room_penalty"] += int(instance.room_penalties[room])
            if instance.exam_minutes is not None:
                lengths[slot, room].add(instance.exam_minutes[exam])
    first_late = max(instance.timeslots - instance.late_timeslots, 0)
    late = sum(timetable.slots[exam] >= first_late for exam in instance.early)
    costs["front_load"] = weights.front_load * late
    costs["mixed_durations"] = weights.mixed_durations * sum(len(n) - 1 for n in lengths.values())
    due = unmet(instance, timetable, weights).items()
    return costs | {key: weights.price(key) * count for key, count in due if weights.price(key)}


def margin(instance: Instance, timetable: Timetable) -> float | None:
    """S4: the largest factor by which all head counts can grow. None without rooms or students."""
    needs = instance.needs
    if instance.plain_rooms:
        pairs = zip(seats(instance, timetable), needs.tolist(), strict=True)
        ratios = [have / need for have, need in pairs]
    else:
        ratios = [group.margin(needs[group.exams]) for group in groups(instance, timetable)]
    least = min(ratios, default=math.inf)
    return least if instance.rooms and least < math.inf else None


def needless_splits(instance: Instance, timetable: Timetable) -> int:
    """The exams that have several rooms, reserves included, though one room would hold them."""
    fitting = instance.allowed_rooms() & (instance.students[:, None] <= instance.capacities)
    placed = zip(np.asarray(fitting.any(axis=1)).tolist(), timetable.rooms, strict=True)
    return sum(len(rooms) > 1 and fits for fits, rooms in placed)


def seats(instance: Instance, timetable: Timetable) -> list[int]:
    """The capacity of each exam's rooms."""
    capacities = instance.capacities.tolist()
    return [sum(capacities[room] for room in set(rooms)) for rooms in timetable.rooms]


def violations(instance: Instance, timetable: Timetable) -> list[Violation]:
    """Every broken hard constraint; a valid timetable has none."""
    found = list(_timeslot_violations(instance, timetable))
    if instance.rooms:
        found += _room_violations(instance, timetable)
    return [*found, *breaches(instance, instance.rules, timetable)]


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
    for a, b, shared in clashes(instance, timetable).tolist():
        where, students = instance.slot_name(timetable.slots[a]), counted(shared, "student")
        message = f"{name(a)} and {name(b)} share {students}, but both are in {where}"
        yield Violation("H3", message, (a, b))


def _room_violations(instance: Instance, timetable: Timetable) -> Iterator[Violation]:
    name, needs = instance.exam_name, instance.needs
    shared, whole, alone = set(instance.shared), set(instance.whole), set(instance.alone)
    users, roomless = defaultdict(list), set(instance.roomless)
    for exam, have in enumerate(seats(instance, timetable)):
        rooms = set(timetable.rooms[exam])
        if timetable.slots[exam] < 0:
            continue
        if rooms and exam in roomless:
            yield Violation("needs", f"{name(exam)} needs no room, but has one", (exam,))
        elif not rooms and exam not in roomless:
            yield Violation("H2", f"{name(exam)} has no room", (exam,))
        elif have < needs[exam]:
            message = f"{name(exam)} has {instance.students[exam]} students, but {have} seats"
            yield Violation("H5", message, (exam,))
        if exam in whole and len(rooms) > 1:
            message = f"{name(exam)} may not be split, but has {len(rooms)} rooms"
            yield Violation("split", message, (exam,))
        for room in rooms:
            users[timetable.slots[exam], room].append(exam)
    for (slot, room), exams in users.items():
        if len(exams) > 1 and (room not in shared or alone.intersection(exams)):
            who = exam_list(instance, exams)
            message = f"{who} share {instance.room_name(room)} in {instance.slot_name(slot)}"
            if room in shared:
                message += f", though {name(min(alone.intersection(exams)))} must be alone"
            yield Violation("H4", message, tuple(exams))
    if shared:
        yield from _crowded_halls(instance, timetable)


def _crowded_halls(instance: Instance, timetable: Timetable) -> Iterator[Violation]:
    """H5 for exams that together have more students than their rooms have seats."""
    for group in groups(instance, timetable):
        counts = instance.students[group.exams]
        if (short := group.short(counts)).sum() > 1:
            rooms = listed([*map(instance.room_name, group.rooms[group.uses[short].any(axis=0)])])
            message = (
                f"{exam_list(instance, group.exams[short])} have {counts[short].sum()} students, "
                f"but {group.seats_of(short)} seats in {rooms} in {instance.slot_name(group.slot)}"
            )
            yield Violation("H5", message, tuple(group.exams[short].tolist()))
