"""Linear inequalities that every timeslot with enough rooms satisfies.

Give each room any weight. An exam then uses up at least the weight of the lightest set of rooms
that seats it, and a timeslot's exams together cannot use more than its open rooms weigh. Weights
of 1 count rooms, weights equal to capacity count seats, and those in between catch exams that
compete for the few large rooms.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from solver.model import Ints, flags
from solver.repair.published import Published

_UNITS = 24
_HEAVIEST_TOTAL = 20_000

ALWAYS_USED = (0, 1)
"""The weightings that count seats and rooms."""


class Weightings(NamedTuple):
    """One weighting a row."""

    supply: Ints
    """What each timeslot's open rooms weigh."""
    demand: Ints
    """The least weight that each exam uses."""
    held: Ints
    """What each exam's published rooms weigh."""


def weightings(plan: Published) -> Weightings:
    if plan.instance.shared:
        return _for_shared_rooms(plan)
    weights, seats_by_weight = _tables(tuple(plan.instance.capacities.tolist()))
    held = [weights[:, plan.rooms_of([exam])].sum(axis=1) for exam in range(len(plan.needs))]
    return Weightings(
        supply=weights @ plan.is_open.T,
        demand=np.array([np.searchsorted(seats, plan.needs) for seats in seats_by_weight]),
        held=np.array(held).T,
    )


def _for_shared_rooms(plan: Published) -> Weightings:
    """An exam uses up only its own students' seats, and whole rooms only if it must be alone."""
    instance = plan.instance
    supply = np.array([plan.is_open @ instance.capacities, plan.is_open.sum(axis=1)])
    demand = np.array([plan.needs, flags(instance.alone, instance.exams)])
    return Weightings(supply, demand, held=demand)


@lru_cache(maxsize=8)
def _tables(room_sizes: tuple[int, ...]) -> tuple[Ints, list[Ints]]:
    capacities = np.array(room_sizes)
    finest = max(-(-capacities.sum() // _HEAVIEST_TOTAL), 1)
    rows = [-(-capacities // finest), np.ones_like(capacities)]
    sizes = np.unique(capacities.clip(min=finest))
    for unit in sizes[np.unique(np.linspace(0, len(sizes) - 1, _UNITS, dtype=int))]:
        rounded_up = -(-capacities // unit)
        rows += [rounded_up, rounded_up.clip(max=2), capacities // unit]
    return np.array(rows), [_most_seats(weights, capacities) for weights in rows]


def _most_seats(weights: Ints, capacities: Ints) -> Ints:
    """A knapsack: for each weight, the most seats in rooms that together weigh no more."""
    seats = np.zeros(weights.sum() + 1, np.int64)
    for weight, capacity in zip(weights.tolist(), capacities.tolist(), strict=True):
        seats[weight:] = np.maximum(seats[weight:], seats[: len(seats) - weight] + capacity)
    return seats
