"""Strict robustness (section 3.1): seats for the upper bound of every head count."""

from dataclasses import replace

import numpy as np

from solver.criterion import Criterion, evenly, seats_for
from solver.model import Infeasible, Instance, Ints, Restart, Timetable
from solver.obstacles import refuse_impossible
from solver.rooms import assign_widest
from solver.search.anneal import Job, anneal, first_slots
from solver.search.start import complete_slots
from solver.settings import Robustness

DEFAULT_MARGIN = 0.2
_PRECISION = 0.01


def upper_bounds(instance: Instance, robustness: Robustness) -> Ints:
    """The stated margin; without one, the curriculum's bound where there is one."""
    if robustness.margin is not None:
        return seats_for(instance.needs, 1 + robustness.margin)
    by_margin = seats_for(instance.needs, 1 + DEFAULT_MARGIN)
    if instance.upper_bounds is None:
        return by_margin
    known = np.maximum(instance.upper_bounds, instance.needs)
    return np.where(instance.upper_bounds > 0, known, by_margin)


def search(job: Job) -> Restart:
    bounds = upper_bounds(job.instance, job.robustness)
    try:
        refuse_impossible(replace(job.binding, students=bounds))
        start = first_slots(job, bounds)
    except Infeasible as failure:
        reached = _largest_margin(
            job, float((bounds / np.maximum(job.instance.needs, 1)).max()) - 1
        )
        raise Infeasible(
            f"with every head count at its upper bound, {failure.reason}; "
            f"the largest robustness.margin reached is {reached:.2f}",
            failure.proved,
        ) from None
    return anneal(job, Criterion(bounds), start)


def _largest_margin(job: Job, too_much: float) -> float:
    """Bisects over whole percentages, each attempt starting from the last timetable found."""
    instance = job.binding
    slots = first_slots(job, instance.needs)
    low, high = 0, int(too_much / _PRECISION) + 1
    while high - low > 1:
        middle = (low + high) // 2
        needs = seats_for(instance.needs, 1 + middle * _PRECISION)
        try:
            refuse_impossible(replace(instance, students=needs))
            slots, low = complete_slots(instance, slots, job.seed, needs, patience=0.1), middle
        except Infeasible:
            high = middle
    return low * _PRECISION


def rooms(instance: Instance, robustness: Robustness, slots: Ints) -> Timetable:
    return assign_widest(instance, slots, upper_bounds(instance, robustness))


def room_criterion(instance: Instance, robustness: Robustness, best: Restart) -> Criterion:
    return evenly(upper_bounds(instance, robustness))
