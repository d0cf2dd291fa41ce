"""S4 within one timeslot: the best possible value of its smallest ratio of seats to students."""

import math
from typing import NamedTuple

import numpy as np

from solver.compiled.cover import EXACT_ROOMS, FITS, Cover, copy, count_seats, cover, new_cover
from solver.compiled.jit import Array, entry, inline, kernel
from solver.compiled.reference import by_reference

UNBOUNDED = 1e9
"""The margin of an empty timeslot."""
_STEP = 1e-7
"""Smaller than the gap between two ratios of realistic head counts."""
_BISECT_TO = 1.01


@by_reference
class Margin(NamedTuple):
    cover: Cover
    raised: Array
    seats: Array
    best: Array
    """The owner of each room in the latest assignment that was found."""


def new_margin(rooms: int, work_limit: int) -> Margin:
    raised, seats, best = np.zeros((3, rooms + 1), np.int64)
    return Margin(new_cover(rooms, work_limit), raised, seats, best)


@inline
def ceiling(needs: Array, capacities: Array) -> float:
    """An upper bound: the largest exams get every room but one for each smaller exam."""
    spare = len(capacities) - len(needs)
    if spare < 0:
        return 0.0
    seats = students = 0
    for room in range(spare):
        seats += capacities[room]
    bound = UNBOUNDED
    for exam in range(len(needs)):
        seats += capacities[spare + exam]
        students += needs[exam]
        bound = min(bound, seats / students)
    return bound


@inline
def raise_needs(needs: Array, ratio: float, raised: Array) -> None:
    for exam in range(len(needs)):
        raised[exam] = math.ceil(needs[exam] * ratio - 1e-9)


@kernel
def _reach(needs: Array, capacities: Array, ratio: float, space: Margin) -> float:
    """The margin of an assignment that has at least this ratio, or 0 if none is found."""
    raise_needs(needs, ratio, space.raised)
    if cover(space.raised[: len(needs)], capacities, space.cover) != FITS:
        return 0.0
    copy(space.cover.owner, space.best, len(capacities))
    count_seats(capacities, space.best, space.seats, len(needs))
    reached = UNBOUNDED
    for exam in range(len(needs)):
        reached = min(reached, space.seats[exam] / needs[exam])
    return reached


@inline
def settled(low: float, high: float, floor: float, enough: float) -> bool:
    return low >= enough or high < floor or low >= high


@entry
def narrow(
    needs: Array,
    capacities: Array,
    low: float,
    high: float,
    floor: float,
    enough: float,
    space: Margin,
) -> tuple[float, float]:
    """Tighten bounds on the margin until it is below `floor`, at least `enough`, or known.

    Proofs close to the optimum cost the most, so bisection gives way to steps up from the best
    assignment, of which only the last fails. With many rooms, it stops at the bisection.
    """
    high = max(low, min(high, ceiling(needs, capacities)))
    while not settled(low, high, floor, enough):
        if high >= enough:
            ratio = enough
        elif low < floor:
            ratio = floor
        elif high > low * _BISECT_TO:
            ratio = (low + high) / 2
        elif len(capacities) <= EXACT_ROOMS:
            ratio = low + _STEP
        else:
            return low, low
        reached = _reach(needs, capacities, ratio, space)
        if reached > 0:
            low = max(reached, ratio)
            high = max(high, low)
        else:
            high = max(low, ratio - 1.5 * _STEP)
    return low, high
