"""Tiny random terms, and their optimal repairs by enumeration."""

from functools import cache
from itertools import combinations, product

import numpy as np
from hypothesis import strategies as st

from solver.evaluate import violations
from solver.model import Instance, Rule, Timetable

seeds = st.integers(0, 2**32)


def tiny_term(seed):
    """Near the edge: about half of them are impossible, for every kind of reason."""
    random = np.random.default_rng(seed)
    exams, timeslots = int(random.integers(3, 7)), int(random.integers(2, 4))
    rooms = int(random.choice([0, 2, 3, 3, 4]))
    density = random.uniform(0, 0.45)
    pairs = [pair for pair in combinations(range(exams), 2) if random.random() < density]
    has_lengths = random.random() < 0.2
    return Instance(
        students=random.integers(0, 12, exams),
        capacities=random.integers(2, 12, rooms),
        slot_days=np.arange(timeslots) // 2,
        conflicts=np.array([(*pair, random.integers(1, 4)) for pair in pairs], int).reshape(-1, 3),
        rules=tuple(_rule(random, exams, timeslots, rooms) for _ in range(random.integers(4))),
        exam_minutes=random.choice([60, 60, 120], exams) if has_lengths else None,
        slot_minutes=random.choice([60, 120], timeslots) if has_lengths else None,
    )


def _rule(random, exams, timeslots, rooms):
    kinds = ["fixed", "barred", "together", "apart", "after", *(["closed"] if rooms else [])]
    kind = str(random.choice(kinds))
    some_slots = tuple(random.choice(timeslots, random.integers(1, timeslots), False).tolist())
    if kind == "closed":
        return Rule(kind, timeslots=some_slots, room=int(random.integers(rooms)))
    if kind in ("fixed", "barred"):
        return Rule(kind, (int(random.integers(exams)),), some_slots)
    return Rule(kind, tuple(random.choice(exams, 2, replace=False).tolist()))


def any_timetable(instance, seed):
    """Mostly with rooms of their own, but with new exams, shared rooms and missing ones too."""
    random = np.random.default_rng([seed, 1])
    slots = random.integers(instance.timeslots, size=instance.exams)
    slots[random.random(instance.exams) < 0.1] = -1
    rooms = [set() for _ in slots]
    for slot, room in product(range(instance.timeslots), range(instance.rooms)):
        if len(here := np.flatnonzero(slots == slot)):
            for exam in random.choice(here, random.choice([0, 1, 2], p=[0.1, 0.8, 0.1])):
                rooms[exam].add(room)
    return Timetable(tuple(slots.tolist()), tuple(tuple(sorted(each)) for each in rooms))


def fewest_changes(instance, old=None):
    """(moved, reroomed) of the best valid timetable, or None if there is none."""
    old = old or Timetable((-1,) * instance.exams, ((),) * instance.exams)
    return least(old, every_repair(instance, old))


def least(old, repairs):
    def moved(slots):
        return sum(0 <= was != now for was, now in zip(old.slots, slots, strict=True))

    return min(((moved(slots), changes) for slots, changes in repairs), default=None)


def every_repair(instance, old):
    """All valid timeslots, each with its fewest room changes."""
    students, capacities = instance.students.tolist(), instance.capacities.tolist()

    @cache
    def room_changes(slot, exams):
        closed = {r.room for r in instance.rules if r.kind == "closed" and slot in r.timeslots}
        rooms = [room for room in range(instance.rooms) if room not in closed]
        changes = []
        for takers in product([None, *exams], repeat=len(rooms)):
            given = {e: [r for r, t in zip(rooms, takers, strict=True) if t == e] for e in exams}
            if all(given[e] and sum(capacities[r] for r in given[e]) >= students[e] for e in exams):
                staying = [e for e in exams if old.slots[e] == slot]
                changes.append(sum(tuple(given[e]) != old.rooms[e] for e in staying))
        return min(changes, default=np.inf) if instance.rooms else 0

    for slots in product(range(instance.timeslots), repeat=instance.exams):
        broken = violations(instance, Timetable(slots, ((),) * instance.exams))
        if all(violation.constraint == "H2" for violation in broken):
            reroomed = sum(
                room_changes(slot, tuple(e for e, at in enumerate(slots) if at == slot))
                for slot in set(slots)
            )
            if reroomed < np.inf:
                yield slots, reroomed


def term(students, capacities, timeslots, conflicts=(), **more):
    return Instance(
        np.array(students, int),
        np.array(capacities, int),
        np.arange(timeslots) // 3,
        np.array(conflicts, int).reshape(-1, 3),
        **more,
    )
