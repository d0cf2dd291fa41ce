"""What the search counts as a timetable's cost, before any robustness term."""

import math
from typing import NamedTuple

import numpy as np

from solver.compiled.soft import Soft
from solver.model import Floats, Instance, Ints
from solver.search.burdens import load_cost, price_of, priced_overruns
from solver.settings import BadSettings, Objective, Robustness


class Weighed(NamedTuple):
    """Pairs of exams, with their students and their own price for sharing a timeslot."""

    pairs: Ints
    students: Floats
    prices: Floats


def penalties(instance: Instance, weights: Objective) -> Floats:
    """Timeslot × timeslot → the cost of one student with an exam in each."""
    timeslots = np.arange(instance.timeslots)
    distance = abs(timeslots[:, None] - timeslots)
    same_day = instance.slot_days[:, None] == instance.slot_days
    by_distance = np.r_[weights.clash or 0, weights.proximity, np.zeros(instance.timeslots)]
    days = abs(instance.calendar_days[:, None] - instance.calendar_days)
    is_rested = weights.free_days & (days > abs(instance.slot_days[:, None] - instance.slot_days))
    is_close = (distance > 0) & (distance < weights.spread_length) & ~is_rested
    by_days = np.r_[0, weights.days_apart, 0][days.clip(max=len(weights.days_apart) + 1)]
    in_a_day = np.where(distance == 1, weights.two_in_a_row, weights.two_in_a_day)
    by_timeslots = by_distance[distance] + weights.period_spread * is_close
    return np.asarray(by_timeslots + in_a_day * (same_day & (distance > 0)) + by_days)


def slot_costs(instance: Instance, weights: Objective) -> Floats | None:
    """Exam × timeslot → what it costs to be there, unless that is nothing throughout."""
    is_front_loaded = weights.front_load and instance.early and instance.late_timeslots
    prices = {"early": weights.early, "barred": weights.price("instructor")}
    wishes = [wish for wish in instance.wishes if prices.get(wish.kind)]
    if instance.slot_penalties is None and not (is_front_loaded or wishes):
        return None
    costs = np.zeros((instance.exams, instance.timeslots))
    if instance.slot_penalties is not None:
        costs += instance.slot_penalties
    if is_front_loaded:
        costs[list(instance.early), -instance.late_timeslots :] += weights.front_load
    for wish in wishes:
        slots = np.arange(instance.timeslots)
        times = slots if wish.kind == "early" else np.isin(slots, wish.timeslots)
        costs[wish.exams[0]] += prices[wish.kind] * wish.weight * times
    return costs


def priced_meetings(instance: Instance, weights: Objective) -> Weighed:
    """The pairs that are wished apart. One may come more than once."""
    price = weights.price("instructor")
    wishes = [wish for wish in instance.wishes if price and wish.kind == "apart"]
    pairs = np.array([sorted(wish.exams) for wish in wishes], np.int64).reshape(-1, 2)
    return Weighed(pairs, np.zeros(len(pairs)), price * np.array([wish.weight for wish in wishes]))


def student_cost(
    instance: Instance, weights: Objective, slots: Ints, weighed: Weighed | None = None
) -> float:
    """Of the known conflicts, or else of the `weighed` pairs."""
    pairs, shared, *_ = weighed or (instance.conflicts[:, :2], instance.conflicts[:, 2])
    first, second = slots[pairs].T
    cost = float((penalties(instance, weights)[first, second] * shared).sum())
    priced = weighed or priced_meetings(instance, weights)
    cost += float(priced.prices[np.equal(*slots[priced.pairs].T)].sum())
    cost += load_cost(instance, weights, slots) + price_of(
        priced_overruns(instance, weights), slots
    )
    if (own := slot_costs(instance, weights)) is not None:
        cost += float(own[np.arange(instance.exams), slots].sum())
    return cost


def weighed_pairs(instance: Instance, weights: Objective, robustness: Robustness) -> Weighed | None:
    """None where only the conflicts count, and none of them may clash."""
    known, price = instance.conflicts, robustness.conflict_price
    possible = instance.possible_conflicts[: None if price else 0]
    wished = priced_meetings(instance, weights)
    if robustness.forecast:
        if instance.overlaps is None:
            raise BadSettings("robustness.forecast: needs a [source]; remove it, or add one")
        pairs, students, chances = instance.overlaps[:3]
        if weights.clash is None:  # A price that is never paid would only loosen the bounds.
            codes = np.array([instance.exams, 1])
            chances = chances * ~np.isin(pairs @ codes, known[:, :2] @ codes)
    elif len(possible) or len(wished.pairs) or weights.clash is not None:
        pairs = np.r_[known[:, :2], possible[:, :2]]
        students = np.r_[known[:, 2], np.zeros(len(possible))]
        chances = (students == 0) * 1.0
    else:
        return None
    prices = price * chances
    if len(wished.pairs):
        pairs, at = np.unique(np.r_[pairs, wished.pairs], axis=0, return_inverse=True)
        students = np.bincount(at, np.r_[students, wished.students]).astype(np.float64)
        prices = np.bincount(at, np.r_[prices, wished.prices]).astype(np.float64)
    return Weighed(pairs, _in_steps(pairs, students), _in_steps(pairs, prices))


def _in_steps(pairs: Ints, values: Floats) -> Floats:
    """In a step that keeps each exam's sums exact in single precision, so that they never drift."""
    most = np.bincount(pairs.ravel(), values.repeat(2)).max(initial=0)
    step = 2.0 ** (math.frexp(most)[1] - 23)
    return np.asarray(np.rint(values / step) * step)


def new_soft(instance: Instance, weighed: Weighed, loose: bool) -> Soft:
    a, b = weighed.pairs.T
    exams, others = np.r_[a, b], np.r_[b, a]
    order = np.argsort(exams * instance.exams + others)
    bits = np.zeros((instance.exams, -(-instance.exams // 64)), np.int64)
    np.bitwise_or.at(bits, (exams, others >> 6), 1 << (others & 63))
    counts = np.bitwise_count(bits.view(np.uint64))
    return Soft(
        first=np.searchsorted(exams[order], np.arange(instance.exams + 1)).astype(np.uint32),
        others=others[order].astype(np.uint32),
        students=np.tile(weighed.students.astype(np.float32), 2)[order],
        prices=np.tile(weighed.prices.astype(np.float32), 2)[order],
        meeting=np.zeros((instance.timeslots, instance.exams), np.float32),
        bits=bits,
        before=counts.cumsum(dtype=np.uint32).reshape(bits.shape) - counts,
        loose=loose,
    )
