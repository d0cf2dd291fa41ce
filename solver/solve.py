"""From an instance to a checked timetable: restarts, the best of them, then its rooms."""

import math
from collections.abc import Sequence
from dataclasses import replace
from importlib import import_module
from types import ModuleType

import numpy as np

from solver.evaluate import score, violations
from solver.halls.polish import polish
from solver.methods import METHODS
from solver.model import Instance, Ints, Restart, Timetable
from solver.obstacles import refuse_impossible
from solver.search.anneal import Job
from solver.search.budget import Budget
from solver.settings import Objective, Robustness, Search


def _method(instance: Instance, robustness: Robustness) -> ModuleType:
    """Without rooms, head counts cannot overflow, and every method is the nominal one."""
    return import_module(f"solver.methods.{robustness.method if instance.rooms else 'nominal'}")


def run_restart(
    instance: Instance,
    objective: Objective,
    robustness: Robustness,
    search: Search,
    seed: int,
    start: Ints | None = None,
) -> Restart:
    """One annealing run. Raises `Infeasible` if it has no timetable to start from."""
    instance = objective.applied(instance)
    refuse_impossible(objective.binding(instance))
    method = _method(instance, robustness)
    budget = Budget(search.iterations, search.seconds)
    job = Job(instance, objective, robustness, search, seed, budget, start)
    restart: Restart = method.search(job)
    return restart


def best_timetable(
    instance: Instance, objective: Objective, robustness: Robustness, restarts: Sequence[Restart]
) -> Timetable:
    """The restart with the lowest score, given its rooms and checked by the plain evaluator."""
    if robustness.method not in METHODS:  # Each came with its rooms, and was checked then.
        return min(restarts, key=lambda restart: restart.score).timetable()
    instance = objective.applied(instance)
    method = _method(instance, robustness)
    if hasattr(method, "eligible"):
        restarts = method.eligible(restarts, robustness)
    best = min(restarts, key=lambda restart: restart.score)
    timetable, slots = best.timetable(), np.array(best.slots)
    cost = score(instance, timetable, objective).objective
    if not math.isclose(cost, best.objective, abs_tol=1e-6):
        raise RuntimeError(f"the search claims a cost of {best.objective}, but it is {cost}")
    if best.seats:
        criterion = method.room_criterion(instance, robustness, best)
        criterion = replace(criterion, split_price=robustness.split_price)
        timetable = Timetable.of(
            best.slots, polish(instance, objective, criterion, slots, best.seats)
        )
    elif instance.rooms:
        timetable = method.rooms(instance, robustness, slots)
    if broken := violations(objective.binding(instance), timetable):
        raise RuntimeError(f"the search made an invalid timetable: {broken[0].message}")
    return timetable
