"""Shared rooms by their definitions alone: every subset of exams, and every choice of rooms."""

from dataclasses import replace
from functools import cache
from itertools import combinations, product

import numpy as np
from hypothesis import strategies as st

from solver.evaluate import violations
from solver.model import Instance, Timetable
from tests.solver.tiny_terms import tiny_term

KINDS = ("plain", "shared", "whole", "shared and whole", "mixed", "mixed", "mixed")
kinds = st.sampled_from(KINDS)


def of_kind(instance, kind, seed):
    random = np.random.default_rng([seed, 2])

    def some(count, word, chance):
        chance = chance if kind == "mixed" else word in kind
        return tuple(np.flatnonzero(random.random(count) < chance).tolist())

    return replace(
        instance,
        shared=some(instance.rooms, "shared", 0.6),
        whole=some(instance.exams, "whole", 0.4),
        alone=some(instance.exams, "alone", 0.2),
    )


def one_timeslot(seed, kind):
    random = np.random.default_rng(seed)
    exams, rooms = random.integers(1, 5), random.integers(1, 4)
    capacities = random.permutation(14)[:rooms] + 3
    students = random.integers(1, 2 + 1.5 * capacities.sum() / exams, exams)
    return of_kind(Instance(students, capacities, np.array([0])), kind, seed)


def hall_term(seed, kind):
    instance = tiny_term(seed)
    if instance.rooms == 4 or instance.exams == 6:
        rules = tuple(rule for rule in instance.rules if rule.room != 3)
        instance = replace(instance, capacities=instance.capacities[:3], rules=rules).part(
            range(min(5, instance.exams))
        )
    return of_kind(instance, kind, seed)


def subsets(items):
    return [each for size in range(1, len(items) + 1) for each in combinations(items, size)]


def pairs_of_sums(instance, rooms, counts):
    """For each subset of the exams in `rooms`: its students, and the seats of all its rooms."""
    for exams in subsets(list(rooms)):
        used = {room for exam in exams for room in rooms[exam]}
        yield sum(counts[exam] for exam in exams), sum(instance.capacities[room] for room in used)


def unseated(instance, rooms, counts):
    return max(
        [0, *(students - seats for students, seats in pairs_of_sums(instance, rooms, counts))]
    )


def margin(instance, rooms, counts):
    return min(
        seats / students for students, seats in pairs_of_sums(instance, rooms, counts) if students
    )


def is_lawful(instance, rooms):
    for a, b in combinations(rooms, 2):
        common = set(rooms[a]) & set(rooms[b])
        if common and (common - set(instance.shared) or {a, b} & set(instance.alone)):
            return False
    return all(len(own) == 1 if exam in instance.whole else own for exam, own in rooms.items())


@cache
def lawful(instance, slot, exams):
    is_open = np.flatnonzero(instance.open_rooms()[slot]).tolist()
    choices = product(subsets(is_open), repeat=len(exams))
    every = (dict(zip(exams, choice, strict=True)) for choice in choices)
    return [rooms for rooms in every if is_lawful(instance, rooms)]


def holding(instance, counts, slot=0, exams=None):
    """Every choice of rooms in which the timeslot holds."""
    exams = tuple(range(instance.exams)) if exams is None else exams
    return [
        rooms for rooms in lawful(instance, slot, exams) if not unseated(instance, rooms, counts)
    ]


def any_plan(instance, seed):
    """Lawful rooms, and a timetable of them; None if there are none."""
    if not (plans := lawful(instance, 0, tuple(range(instance.exams)))):
        return None, None
    rooms = plans[seed % len(plans)]
    return rooms, Timetable((0,) * instance.exams, tuple(rooms.values()))


def timetables(instance):
    """Each valid choice of timeslots, with every choice of rooms for each timeslot in use."""
    ways = cache(lambda slot, exams: holding(instance, instance.needs, slot, exams))
    for slots in product(range(instance.timeslots), repeat=instance.exams):
        broken = violations(instance, Timetable(slots, ((),) * instance.exams))
        if all(violation.constraint == "H2" for violation in broken):
            members = {at: tuple(e for e, slot in enumerate(slots) if slot == at) for at in slots}
            found = {at: ways(at, exams) for at, exams in members.items() if instance.rooms}
            if all(found.values()):
                yield slots, found


def every_repair(instance, old):
    """All valid timeslots, each with its fewest room changes."""

    def changes(slot, way):
        return sum(old.slots[e] == slot and own != old.rooms[e] for e, own in way.items())

    for slots, ways in timetables(instance):
        yield slots, sum(min(changes(at, way) for way in each) for at, each in ways.items())
