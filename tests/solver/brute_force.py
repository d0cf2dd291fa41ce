"""Answers by enumeration, sharing no code with the search, and tiny instances to ask them of."""

import math
from functools import cache
from itertools import combinations, product

import numpy as np

from solver.evaluate import score, violations
from solver.model import Instance, Timetable
from solver.settings import Objective, Robustness, Search
from solver.solve import best_timetable, run_restart

WEIGHTS = Objective(two_in_a_row=30, two_in_a_day=15, period_spread=1, spread_length=3)


@cache
def _assignments(exams, rooms):
    owners = np.array(list(product(range(-1, exams), repeat=rooms)))
    owns = owners[:, None, :] == np.arange(exams)[:, None]
    everyone_has_a_room = owns.any(axis=2).all(axis=1)
    return owners[everyone_has_a_room], owns[everyone_has_a_room].astype(int)


def assignments(needs, capacities):
    """Every way to seat the exams: the owner of each room, and the seats of each exam."""
    owners, owns = _assignments(len(needs), len(capacities))
    seats = owns @ np.array(capacities)
    fits = (seats >= np.asarray(needs)).all(axis=1)
    return owners[fits], seats[fits]


def best_ratio(needs, capacities):
    seats = assignments(needs, capacities)[1]
    return (seats / needs).min(axis=1).max(initial=0)


def fits_in_some_order(needs, capacities):
    """Hands the rooms to one exam after another, in every order, keeping the best for each set."""
    needs, capacities = [*needs.tolist(), math.inf], capacities.tolist()
    furthest = [(0, 0)] * 2 ** len(capacities)  # Exams served, and seats of the next.
    for used, (served, seats) in enumerate(furthest):
        for room, more in enumerate(capacities):
            if not used >> room & 1:
                state = (served + 1, 0) if seats + more >= needs[served] else (served, seats + more)
                furthest[used | 1 << room] = max(furthest[used | 1 << room], state)
    return furthest[-1][0] == len(needs) - 1


def fewest_changes(counts, capacities, plan):
    """None if no assignment seats them."""
    owners = assignments(counts, capacities)[0]
    changed = [((owners == exam) != (plan == exam)).any(axis=1) for exam in range(len(counts))]
    return int(np.sum(changed, axis=0).min()) if len(owners) else None


def normal_fits(students, seats, relative_sd=0.2):
    return 0.5 * math.erfc(-(seats + 0.5 - students) / (relative_sd * students * math.sqrt(2)))


def tiny_instance(seed, exams=6, rooms=3, timeslots=4):
    random = np.random.default_rng(seed)
    pairs = [pair for pair in combinations(range(exams), 2) if random.random() < 0.3]
    return Instance(
        students=random.integers(8, 40, exams),
        capacities=random.integers(15, 40, rooms),
        slot_days=np.arange(timeslots) // 3,
        conflicts=np.array([(*pair, random.integers(1, 8)) for pair in pairs], int).reshape(-1, 3),
    )


def timetables(instance):
    """Each feasible choice of timeslots, with its student cost and its sets of exams."""
    for slots in product(range(instance.timeslots), repeat=instance.exams):
        timetable = Timetable(slots, ((),) * instance.exams)
        if any(broken.constraint != "H2" for broken in violations(instance, timetable)):
            continue
        sets = [tuple(np.flatnonzero(np.array(slots) == slot)) for slot in set(slots)]
        if all(best_ratio(instance.needs[list(exams)], instance.capacities) for exams in sets):
            yield score(instance, timetable, WEIGHTS).objective, sets


def solved(instance, restarts=3, search=None, weights=WEIGHTS, **keys):
    """The best of a few tuned restarts: its timetable, and all the restarts."""
    robustness = Robustness(**keys)
    search = search or Search(schedule="tuned", iterations=20_000)
    runs = [run_restart(instance, weights, robustness, search, seed) for seed in range(restarts)]
    return best_timetable(instance, weights, robustness, runs), runs
