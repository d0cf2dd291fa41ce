"""From an instance to a checked timetable: restarts, the best of them, then its rooms."""

import math
from collections.abc import Sequence
from contextlib import nullcontext
from functools import cache
from importlib import import_module
from types import ModuleType

import numpy as np
from filelock import FileLock

from solver.compiled.jit import CACHE
from solver.evaluate import score, violations
from solver.model import Instance, Restart, Timetable
from solver.obstacles import refuse_impossible
from solver.recovery import recover
from solver.search.anneal import Job
from solver.search.budget import Budget
from solver.settings import Objective, Robustness, Search


def _method(instance: Instance, robustness: Robustness) -> ModuleType:
    """Without rooms, head counts cannot overflow, and every method is the nominal one."""
    return import_module(f"solver.methods.{robustness.method if instance.rooms else 'nominal'}")


def run_restart(
    instance: Instance, objective: Objective, robustness: Robustness, search: Search, seed: int
) -> Restart:
    """One annealing run. Raises `Infeasible` if it has no timetable to start from."""
    refuse_impossible(instance)
    budget = Budget(search.iterations, search.seconds)
    job = Job(instance, objective, robustness, search, seed, budget)
    restart: Restart = _method(instance, robustness).search(job)
    return restart


def best_timetable(
    instance: Instance, objective: Objective, robustness: Robustness, restarts: Sequence[Restart]
) -> Timetable:
    """The restart with the lowest score, given its rooms and checked by the plain evaluator."""
    method = _method(instance, robustness)
    if hasattr(method, "eligible"):
        restarts = method.eligible(restarts, robustness)
    best = min(restarts, key=lambda restart: restart.score)
    timetable = Timetable(best.slots, ((),) * instance.exams)
    if instance.rooms:
        timetable = method.rooms(instance, robustness, np.array(best.slots))
    if broken := violations(instance, timetable):
        raise RuntimeError(f"the search made an invalid timetable: {broken[0].message}")
    cost = score(instance, timetable, objective).objective
    if not math.isclose(cost, best.objective, abs_tol=1e-6):
        raise RuntimeError(f"the search claims a cost of {best.objective}, but it is {cost}")
    return timetable


@cache
def compile_kernels() -> None:
    """Compile or load the kernels. Numba does not lock its cache, so this does until it is full."""
    CACHE.mkdir(parents=True, exist_ok=True)
    complete = CACHE / "complete"
    with nullcontext() if complete.exists() else FileLock(CACHE / "lock"):
        _solve_a_toy()
        complete.touch()


def _solve_a_toy() -> None:
    toy = Instance(np.array([2, 1]), np.array([2, 1]), np.array([0, 0]))
    for method, schedule in (("nominal", "paper"), ("light", "tuned")):
        robustness = Robustness(method=method)
        search = Search.model_validate({"schedule": schedule, "iterations": 100})
        restart = run_restart(toy, Objective(), robustness, search, seed=0)
        recover(toy, best_timetable(toy, Objective(), robustness, [restart]), np.array([[3, 1]]))
