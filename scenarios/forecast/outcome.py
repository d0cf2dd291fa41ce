"""What a forecast says of one timetable: its means, and draws of the conflicts to come."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator as Random

from scenarios.pairs import codes
from solver.evaluate import other_costs
from solver.model import MAX_EXAMS, Flags, Floats, Instance, Ints, Overlaps, Timetable
from solver.settings import Objective

_STEPS_AN_EXAM = 16


class Means(NamedTuple):
    expected_clashes: float
    """Pairs of simultaneous exams that will share a student."""
    expected_cost: float


def means(instance: Instance, timetable: Timetable, objective: Objective) -> Means:
    """Every exam must have a timeslot."""
    from solver.search.costs import penalties

    overlaps, slots = instance.overlaps, np.array(timetable.slots)
    assert overlaps
    clashes = _total(overlaps, overlaps.chances, slots, np.eye(instance.timeslots))
    cost = _total(overlaps, overlaps.students, slots, penalties(instance, objective))
    return Means(clashes, cost + sum(other_costs(instance, timetable, objective).values()))


def _total(overlaps: Overlaps, listed: Floats, slots: Ints, weights: Floats) -> float:
    """Over all pairs of exams, their value times the weight of their two timeslots."""
    rest, meets, (a, b) = overlaps.rest, overlaps.meets, overlaps.pairs.T
    by_time = np.zeros((meets.max() + 2, len(weights)))
    np.add.at(by_time, (meets + 1, slots), rest)
    all_times = by_time.sum(axis=0)
    twice = all_times @ weights @ all_times - ((by_time[1:] @ weights) * by_time[1:]).sum()
    twice -= (rest**2 * weights[slots, slots])[meets < 0].sum()
    beyond = listed - rest[a] * rest[b] * ~_at_one_time(meets, a, b)
    return max(float(twice / 2 + beyond @ weights[slots[a], slots[b]]), 0.0)


def _at_one_time(meets: Ints, a: Ints, b: Ints) -> Flags:
    return np.asarray((meets[a] == meets[b]) & (meets[a] >= 0))


def draw_conflicts(overlaps: Overlaps, growth: Floats, random: Random) -> Ints:
    """Rows of (a, b, shared students), each pair once, in no particular order.

    `growth` is each exam's drawn head count over its mean, which its larger overlaps follow.
    """
    pairs, students, chances, rest, meets, doubt = overlaps
    factor = random.lognormal(-(doubt**2) / 2, doubt)
    luck = random.random(len(pairs))
    near = np.flatnonzero(luck < max(factor, 1) * chances)  # Powers are slow, and never above this.
    chances = 1 - (1 - chances[near]) ** factor
    does_occur = luck[near] < chances
    occur = near[does_occur]
    more = np.maximum(factor * students[occur] / chances[does_occur] - 1, 0)
    a, b = pairs.take(occur, axis=0).T
    listed = np.column_stack([a, b, 1 + random.poisson(more * ((growth[a] + growth[b]) / 2))])
    ends = rest.cumsum()
    places = random.random((2, random.poisson(factor * ends[-1] ** 2 / 2))) * ends[-1]
    a, b = _positions(ends, places.min(axis=0)), _positions(ends, places.max(axis=0))
    others = (a * MAX_EXAMS + b)[(a < b) & ~_at_one_time(meets, a, b)]
    others, sizes = np.unique(others, return_counts=True)
    taken = np.r_[codes(pairs), MAX_EXAMS**2]
    is_free = taken[np.searchsorted(taken, others)] != others
    return np.concatenate(
        [listed, np.column_stack([*np.divmod(others, MAX_EXAMS), sizes])[is_free]]
    )


def _positions(ends: Floats, places: Floats) -> Ints:
    """As `np.searchsorted`, which is slow for so many: most are read off an even grid."""
    step = ends[-1] / (_STEPS_AN_EXAM * len(ends)) or 1.0
    below = np.searchsorted(ends, step * np.arange(-0.5, _STEPS_AN_EXAM * len(ends)))
    found: Ints = below[(places / step).astype(np.int64)]
    beyond = np.flatnonzero(ends[found] < places)
    found[beyond] = np.searchsorted(ends, places[beyond])
    return found
