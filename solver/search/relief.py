"""Takes a timetable that is valid but for the limits on students' loads, and meets those too."""

from dataclasses import replace

import numpy as np

from solver import watch
from solver.breaches import overloads
from solver.compiled.tuned import tuned_steps
from solver.criterion import Criterion
from solver.model import Infeasible, Instance, Ints
from solver.search.burdens import new_burdens
from solver.search.state import best_slots, new_walk
from solver.settings import FREE
from solver.words import counted, exam_list, rule_name

_STEPS_PER_EXAM, _LEAST_STEPS = 4_000, 100_000
_COOLINGS = ((0.02, 0.2), (0.18, 0.6), (0.8, 2.0))
"""The share of the steps that each takes, and its first temperature, in students over a limit."""
_COLD, _LEVELS = 0.1, 100


def relieved(instance: Instance, slots: Ints, needs: Ints, seed: int, patience: float) -> Ints:
    """Anneals the number of breaches, gently at first, so that most exams stay."""
    limits = [rule for rule in instance.rules if rule.kind == "at most"]
    if not any(len(overloads(instance, slots, rule.most, rule.days)) for rule in limits):
        return slots
    free = replace(instance, takers=None, room_penalties=None, slot_penalties=None)
    burdens = new_burdens(instance, FREE, slots, breach=1)
    assert burdens
    walk = new_walk(free, FREE, Criterion(needs), slots, seed)._replace(burdens=burdens)
    now, steps = walk.now, patience * max(_LEAST_STEPS, _STEPS_PER_EXAM * instance.exams)
    now.cost = now.best_cost = now.best_score = burdens.price.sum()
    for share, hot in _COOLINGS if instance.timeslots > 1 else ():
        for temperature in np.geomspace(hot, _COLD, _LEVELS):
            now.temperature = temperature
            tuned_steps(walk, now.iterations + int(share * steps / _LEVELS) + 1)
            if now.best_score < 0.5:
                return best_slots(walk)
            if watch.must_end():
                break
    left = {rule: overloads(instance, best_slots(walk), rule.most, rule.days) for rule in limits}
    rule = max(left, key=lambda rule: len(left[rule]))
    exams = left[rule][:, 1:]
    raise Infeasible(
        f"{counted(len(np.unique(left[rule][:, 0])), 'student')} stayed beyond the limit of "
        f"{rule_name(instance, rule)}, with {exam_list(instance, np.unique(exams[exams >= 0]))}",
        proved=False,
    )
