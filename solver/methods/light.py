"""Light robustness (section 3.4), in Fischetti and Monaci's three steps.

An exam's normalised slack is its seats divided by its students, so the smallest one is S4.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from solver.compiled.divide import Losses
from solver.compiled.prices import LOSS
from solver.cpsat import seats_of
from solver.criterion import AMBITION, Criterion, loss_table, seats_for
from solver.groups import groups
from solver.model import Floats, Instance, Ints, Restart, Timetable
from solver.rooms import assign, least_loss, timeslots, widest
from solver.search.anneal import Job, anneal
from solver.settings import Robustness

_SLACK_WEIGHT = 3000
"""Slack has no unit, so one weight suits the paper's temperatures on every instance."""
_ROOM_SLACK_WEIGHT = 100
"""In step 3 with halls, against the split price: by default, a split must add 1 to a ratio."""
_SPLIT_DISCOUNT = 0.02
"""In step 2 the smallest slack comes first. Step 3 undoes the splits that it does not need."""
_TIE_BREAK = 1e-7
"""The weight of the student cost, which within its budget only decides between equals."""
_WORTH = 0.01
"""Step 2 begins by valuing its whole cost budget at this much slack. A walk that ignores the cost
drifts up to the ceiling, and has nothing left to pay for moving a large exam."""


def search(job: Job) -> Restart:
    instance, needs = job.instance, job.instance.needs
    nominal = anneal(job, Criterion(needs), until=0.5)
    least = nominal.trace[-1].objective  # As the search counts it, priced pairs included.
    allowance = job.robustness.cost_budget * least
    ceiling = least + allowance + 1e-9
    thrifty = Criterion(needs, weight=allowance / _WORTH, cost_ceiling=ceiling, ambition=AMBITION)
    price = {"split_price": _SPLIT_DISCOUNT * job.robustness.split_price}
    splitting = replace(job, robustness=job.robustness.model_copy(update=price))
    begun = anneal(splitting, thrifty, nominal, until=0.72)
    criterion = replace(thrifty, weight=_SLACK_WEIGHT, cost_weight=_TIE_BREAK)
    widened = anneal(splitting, criterion, begun, until=0.8)
    if instance.plain_rooms:
        losses = _shortfalls(instance, np.array(widened.slots))
        criterion = replace(criterion, needs=losses.needs, question=LOSS, losses=losses)
    else:
        balance = room_criterion(instance, job.robustness, widened)
        criterion = replace(balance, cost_weight=_TIE_BREAK, cost_ceiling=ceiling)
    balanced = anneal(job, criterion, widened)
    # Each step has a score of its own. Restarts compare by the smallest slack.
    trace = tuple(point._replace(score=point.objective) for point in balanced.trace)
    s4 = float(_slacks_of(instance, balanced).min())
    return replace(balanced, score=-s4, trace=trace, nominal_objective=nominal.objective)


def _slacks_of(instance: Instance, restart: Restart) -> Floats:
    """Exams that use rooms jointly have their slack in common."""
    if instance.plain_rooms:
        return _slacks(instance, np.array(restart.slots))
    needs = instance.needs
    found = [
        group.margin(needs[group.exams])
        for group in groups(instance, restart.timetable())
        for _ in range(np.count_nonzero(needs[group.exams]))
    ]
    return np.array(found or [1.0])


def _slacks(instance: Instance, slots: Ints) -> Floats:
    needs, seats = instance.needs, np.zeros(instance.exams)
    for exams, rooms in timeslots(instance, slots, needs):
        capacities = instance.capacities[rooms]
        seats[exams] = seats_of(widest(needs[exams], capacities), capacities, len(exams))
    return seats / needs


def _shortfalls(instance: Instance, slots: Ints) -> Losses:
    """Step 3: no exam may fall below the smallest slack, and each pays for being below the mean."""
    slacks = _slacks(instance, slots)
    least, ample = seats_for(instance.needs, slacks.min()), seats_for(instance.needs, slacks.mean())
    ample = np.maximum(least, np.minimum(ample, instance.capacities.sum()))
    mean, needs = slacks.mean(), instance.needs
    return loss_table(least, ample, lambda exam, seats: np.maximum(mean - seats / needs[exam], 0))


def eligible(restarts: Sequence[Restart], robustness: Robustness) -> Sequence[Restart]:
    """The cost budget counts from the best nominal cost that any restart found."""
    nominal = min(restart.nominal_objective or 0.0 for restart in restarts)
    ceiling = max((1 + robustness.cost_budget) * nominal, min(r.objective for r in restarts))
    return [restart for restart in restarts if restart.objective <= ceiling + 1e-9]


def rooms(instance: Instance, robustness: Robustness, slots: Ints) -> Timetable:
    losses = _shortfalls(instance, slots)
    return assign(instance, slots, losses.needs, least_loss(losses, instance.needs))


def room_criterion(instance: Instance, robustness: Robustness, best: Restart) -> Criterion:
    """Step 3, where it is the rooms that have a slack."""
    slacks = _slacks_of(instance, best)
    least, mean = slacks.min() - 1e-9, slacks.mean()
    return Criterion(instance.needs, LOSS, _ROOM_SLACK_WEIGHT, target=mean, floor=least)
