"""The annealer at work on a repair: an exam pays for being anywhere but in its published timeslot.

A student with two moved exams is told once, which is no sum over exams. So each exam pays for the
students whom it alone is likely to disturb, going by how often the others have been away lately.
"""

import numpy as np

from solver.compiled.tuned import tuned_steps
from solver.criterion import Criterion
from solver.model import Floats, Infeasible, Ints
from solver.repair.harm import NEW_TIME_PRICE, Scales
from solver.search.budget import Budget
from solver.search.costs import Weighed
from solver.search.state import new_walk
from solver.settings import FREE

_HOT, _SETTLED, _COLD = 0.25, 0.08, 0.003
"""In the price of one move, or with priced clashes in that of a typical exam's students."""
_SLOW_PART = 0.85
_STUDENTS = 0.05
"""What a typical exam's students weigh beside its move. More than this buys them with moves."""
_PRICED_MOVE = 0.5
"""Where only students count, an exam would else drift off once all of its own are told anyway."""
_EARLIER = 0.005
_REWEIGHINGS, _MEMORY = 100, 0.8


def cooled(scales: Scales, slots: Ints, seconds: float, seed: int) -> Ints:
    """The least harmful timeslots that one cooling meets, starting from these valid ones."""
    plan, instance, conflicts = scales.plan, scales.plan.instance, scales.conflicts
    budget, away = Budget(0, seconds), np.where(scales.moved(slots), 0.5, 0.0)
    typical = max(float(_own_students(scales, away).mean()), 1e-3)
    objective, weighed, move, weight = FREE, None, 1.0, _STUDENTS
    if scales.clash is not None:
        objective, move, weight = FREE.model_copy(update={"clash": 0}), _PRICED_MOVE, 1
        prices = np.minimum(scales.clash / NEW_TIME_PRICE / typical * conflicts[:, 2], 1e3)
        weighed = Weighed(conflicts[:, :2], np.zeros(len(prices)), np.rint(64 * prices) / 64)
    try:
        walk = new_walk(instance, objective, Criterion(instance.needs), slots, seed, None, weighed)
    except Infeasible:  # Only the published rooms are known to hold some timeslot.
        return slots
    costs, timeslots = np.zeros(plan.allowed.shape), np.arange(instance.timeslots)
    walk = walk._replace(chains=walk.chains._replace(slot_costs=costs))
    elsewhere = (timeslots != plan.homes[:, None]) & (scales.due >= 0)[:, None]
    earlier = _EARLIER * (timeslots < scales.due[:, None])
    met, logs, weighings = [slots], np.log([_HOT, _SETTLED, _COLD]), 0
    for size, progress in budget.chunks(1, at_least=_REWEIGHINGS):
        if progress * _REWEIGHINGS >= weighings:
            weighings = int(progress * _REWEIGHINGS) + 1
            met.append(walk.layout.slot.copy())
            away = _MEMORY * away + (1 - _MEMORY) * scales.moved(walk.layout.slot)
            price = move + weight * _own_students(scales, away) / typical
            costs[:] = elsewhere * price[:, None] + earlier
        walk.now.temperature = np.exp(np.interp(progress, [0, _SLOW_PART, 1], logs))
        tuned_steps(walk, walk.now.iterations + size)
    return min(slots, *met[len(met) // 2 :], walk.layout.slot, key=scales.of)


def _own_students(scales: Scales, away: Floats) -> Floats:
    """For each exam, the students who have no other moved, if each is moved with these chances."""
    stays = np.log1p(-away.clip(max=0.999))[scales.exams]
    others = np.bincount(scales.groups, stays)[scales.groups] - stays
    spared = scales.sizes[scales.groups] * np.exp(others)
    return np.asarray(np.bincount(scales.exams, spared, len(away)), np.float64)
