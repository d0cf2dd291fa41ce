"""The interface of a user's own method: a file with `def solve(task: Task, ...) -> Timetable`."""

import math
from collections.abc import Callable, Mapping
from copy import deepcopy
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from solver import clock, evaluate
from solver.compiled.prices import LOSS
from solver.criterion import Criterion, loss_table
from solver.foreign import Invalid, as_restart, well_formed
from solver.methods import METHODS
from solver.model import (
    MAX_SEATS,
    Floats,
    Infeasible,
    Instance,
    Ints,
    Progress,
    Restart,
    Rule,
    Timetable,
)
from solver.obstacles import refuse_impossible
from solver.rooms import assign, least_loss
from solver.search.anneal import Job, anneal
from solver.search.budget import Budget
from solver.settings import Objective, Robustness, Search
from solver.solve import best_timetable, run_restart

__all__ = ["Infeasible", "Instance", "Task", "Timetable"]

Loss = Callable[[int, Ints], ArrayLike]
"""From an exam and numbers of seats to the price of giving it each."""

_AMPLE = 5
"""A loss is asked for up to this many times the head count, and counts as constant beyond."""


class Task:
    """One restart on one instance. It holds nothing of the draws that the result will meet."""

    def __init__(
        self,
        instance: Instance,
        objective: Objective,
        robustness: Robustness,
        search: Search,
        seed: int,
    ) -> None:
        instance = objective.applied(instance)
        self.instance = deepcopy(instance)
        self.objective = objective.model_copy(deep=True)
        self.seed = seed % 2**31  # What any library takes.
        self.random = np.random.default_rng([seed, *b"own"])
        self.iterations, self.seconds = search.iterations, search.seconds
        """The budget. Where `seconds` is set, it counts."""
        self._instance, self._objective, self._search = instance, objective, search
        self._common = robustness.model_dump(include={"conflict_price", "split_price", "forecast"})
        self._seed = seed
        self._began = clock.seconds()
        self._trace: list[Progress] = []
        self._scores: dict[Timetable, float] = {}

    @property
    def elapsed(self) -> float:
        """Seconds since the restart began, without compiling."""
        return clock.seconds() - self._began

    def anneal(
        self,
        method: str = "nominal",
        *,
        students: ArrayLike | None = None,
        spread: ArrayLike | None = None,
        loss: Loss | None = None,
        start: Timetable | ArrayLike | None = None,
        fixed: ArrayLike = (),
        share: float = 1.0,
        **keys: Any,
    ) -> Timetable:
        """Runs a built-in method, with these `[robustness]` keys, for a `share` of the budget.

        It plans for the head counts `students`, whose standard deviations are `spread`, and adds
        each exam's `loss` to the cost. It begins in the timeslots `start`, where -1 is none, and
        the exams `fixed` stay there. Raises `Infeasible` if it finds no valid timetable.
        """
        if method not in METHODS:
            raise ValueError(f"method: use one of {', '.join(METHODS)}")
        if unread := keys.keys() - {*METHODS[method], *self._common}:
            known = ", ".join([*METHODS[method], *self._common])
            raise ValueError(f"{method} has no key {min(unread)}; it has {known}")
        if spread is not None and ("relative_sd" not in METHODS[method] or "relative_sd" in keys):
            raise ValueError("spread: only stochastic and recoverable read it, without relative_sd")
        if not 0 <= share <= 1:
            raise ValueError("share: use 0 to 1")
        robustness = Robustness(method=method, **self._common | keys)
        start = start.slots if isinstance(start, Timetable) else start
        slots = None if start is None else self._numbers("start", start, -1, self._last_slot)
        instance = self._steered(students, spread, slots, fixed)
        seconds = share * (self._search.seconds or 0) or None
        budget = {"iterations": round(share * self._search.iterations), "seconds": seconds}
        search, began = self._search.model_copy(update=budget), self.elapsed
        problem = instance, self._objective, robustness
        if loss is None:
            found = run_restart(*problem, search, self._seed, slots)
            timetable = best_timetable(*problem, [found])
        else:
            job = Job(*problem, search, self._seed, Budget(search.iterations, seconds), slots)
            found, timetable = _least_loss(job, loss)
        self._seed = 2 * int(np.random.default_rng(self._seed).integers(2**60))
        done = self._trace[-1].iterations if self._trace else 0
        self._trace += (
            point._replace(iterations=done + point.iterations, seconds=began + point.seconds)
            for point in found.trace
        )
        self._scores[timetable] = found.score
        return timetable

    def with_rooms(self, slots: ArrayLike) -> Timetable:
        """Gives rooms to exams in these timeslots. Raises `Infeasible` if that cannot be done."""
        slots = self._numbers("slots", slots, 0, self._last_slot)
        return self.anneal(start=slots, fixed=np.arange(self._instance.exams), share=0)

    def cost(self, timetable: Timetable) -> float:
        """The objective, by the evaluator that judges the result."""
        timetable = well_formed(self._instance, timetable.slots, timetable.rooms)
        return evaluate.score(self._instance, timetable, self._objective).objective

    def violations(self, timetable: Timetable) -> list[str]:
        """A sentence for each broken hard constraint."""
        timetable = well_formed(self._instance, timetable.slots, timetable.rooms)
        broken = evaluate.violations(self._objective.binding(self._instance), timetable)
        return [each.message for each in broken]

    @property
    def _last_slot(self) -> int:
        return self._instance.timeslots - 1

    def _per_exam(self, name: str, values: ArrayLike, least: int, most: int) -> Floats:
        """Compiled code checks no bounds, so all that reaches it is checked here."""
        array = np.array(values, np.float64)
        if array.shape != (self._instance.exams,) or not ((least <= array) & (array <= most)).all():
            raise ValueError(
                f"{name}: give a number from {least} to {most:,} "
                f"for each of {self._instance.exams:,} exams"
            )
        return array

    def _numbers(self, name: str, values: ArrayLike, least: int, most: int) -> Ints:
        return np.ceil(self._per_exam(name, values, least, most) - 1e-9).astype(np.int64)

    def _steered(
        self,
        students: ArrayLike | None,
        spread: ArrayLike | None,
        slots: Ints | None,
        fixed: ArrayLike,
    ) -> Instance:
        instance = self._instance
        if students is not None:
            instance = replace(instance, students=self._numbers("students", students, 0, MAX_SEATS))
        if spread is not None:
            instance = replace(instance, spread=self._per_exam("spread", spread, 0, MAX_SEATS))
        if not np.size(fixed):
            return instance
        exams = np.arange(instance.exams)[np.asarray(fixed)]
        if slots is None or (slots[exams] < 0).any():
            raise ValueError("fixed: give each of these exams a timeslot in start")
        pins = (
            Rule("fixed", (exam,), (slot,), name=f"the method keeps exam {exam} in timeslot {slot}")
            for exam, slot in zip(exams.tolist(), slots[exams].tolist(), strict=True)
        )
        return replace(instance, rules=(*instance.rules, *pins))


def _least_loss(job: Job, loss: Loss) -> tuple[Restart, Timetable]:
    instance, needs = job.instance, job.instance.needs
    if job.robustness.method != "nominal" or not (instance.rooms and instance.plain_rooms):
        raise ValueError(
            "loss: needs the method nominal, and rooms that are neither shared nor priced, with "
            'exams that may take any; otherwise use anneal("stochastic", spread=...)'
        )

    def checked(exam: int, seats: Ints) -> Floats:
        prices = np.asarray(loss(exam, seats), np.float64)
        if prices.shape != seats.shape or not np.isfinite(prices).all():
            raise ValueError("loss: return a finite price for each number of seats")
        if prices.min() < 0 or (np.diff(prices) > 1e-9).any():
            raise ValueError("loss: prices must be 0 or more, and never rise with the seats")
        return prices

    refuse_impossible(job.binding)
    ample = np.maximum(needs, np.minimum(_AMPLE * needs, instance.capacities.sum()))
    losses = loss_table(needs, ample, checked)
    found = anneal(job, Criterion(needs, LOSS, 1.0, losses))
    return found, assign(instance, np.array(found.slots), needs, least_loss(losses, needs))


def run_own(solve: Callable[..., Any], task: Task, parameters: Mapping[str, Any]) -> Restart:
    """Raises `Invalid` unless the function returns a valid timetable."""
    result = solve(task, **deepcopy(parameters))
    seconds = task.elapsed
    timetable, rank = result if isinstance(result, tuple) and len(result) == 2 else (result, None)
    if not isinstance(timetable, Timetable):
        kind = type(timetable).__name__
        raise Invalid(f"solve returned {kind}; return Timetable(slots, rooms), or it and a score")
    if rank is not None and not (isinstance(rank, Real) and math.isfinite(rank)):
        raise Invalid("its score must be a finite number")
    timetable = well_formed(task._instance, timetable.slots, timetable.rooms)
    rank = task._scores.get(timetable) if rank is None else float(rank)
    return as_restart(task._instance, task._objective, timetable, rank, task._trace, seconds)
