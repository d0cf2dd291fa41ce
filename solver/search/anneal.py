"""One restart: a feasible start, then annealing on the paper's schedule or the tuned one."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from solver.compiled.paper import COLD, HOT, paper_steps
from solver.compiled.walk import Walk
from solver.criterion import Criterion
from solver.model import Infeasible, Instance, Ints, Restart, Seats
from solver.obstacles import refuse_impossible
from solver.search.budget import Budget
from solver.search.cooling import cool_tuned
from solver.search.costs import student_cost, weighed_pairs
from solver.search.literal import literal_steps
from solver.search.start import complete_slots, greedy_slots
from solver.search.state import best_rooms, best_slots, new_walk
from solver.settings import Objective, Robustness, Search


@dataclass(frozen=True)
class Job:
    """Everything that one restart is a function of, and its running budget."""

    instance: Instance
    weights: Objective
    robustness: Robustness
    search: Search
    seed: int
    budget: Budget
    start: Ints | None = None
    """Timeslots to begin from, as far as they are valid."""

    @property
    def binding(self) -> Instance:
        return self.weights.binding(self.instance)


def first_slots(job: Job, needs: Ints) -> Ints:
    if job.start is not None:
        return complete_slots(job.binding, job.start, job.seed, needs)
    nowhere = np.full(job.instance.exams, -1)
    if job.weights.clash is not None:  # However high their price, a start without any is best.
        with suppress(Infeasible):
            refuse_impossible(job.instance)
            return complete_slots(job.instance, nowhere, job.seed, needs, patience=0.1)
    slots = greedy_slots(job.binding, needs) if job.search.schedule == "paper" else None
    return complete_slots(job.binding, nowhere, job.seed, needs) if slots is None else slots


def anneal(
    job: Job, criterion: Criterion, start: Ints | Restart | None = None, until: float = 1.0
) -> Restart:
    """The best timetable met before the share `until` of the restart's budget is spent."""
    budget, weighed = job.budget, weighed_pairs(job.instance, job.weights, job.robustness)
    criterion = replace(criterion, split_price=job.robustness.split_price)

    def walk_from(slots: Ints, seats: Seats | None = None) -> Walk:
        seed = job.seed + (budget.iterations << 64)
        return new_walk(job.instance, job.weights, criterion, slots, seed, seats, weighed)

    def walk_anew(old: Walk) -> Walk:
        return walk_from(best_slots(old), best_rooms(job.instance, old))

    if isinstance(start, Restart):
        walk = walk_from(np.array(start.slots), start.seats)
    else:
        walk = walk_from(first_slots(job, criterion.needs) if start is None else start)
    budget.note(walk.now.best_cost, walk.now.best_score)
    if job.instance.timeslots > 1 and job.search.schedule == "paper":
        _cool_paper(walk, job, until)
    elif job.instance.timeslots > 1:
        walk = cool_tuned(walk, walk_anew, budget, until)
    slots, seats = best_slots(walk), best_rooms(job.instance, walk)
    objective, counted = (
        student_cost(job.instance, job.weights, slots, pairs) + float(walk.now.best_room_cost)
        for pairs in (None, weighed)
    )
    score = float(walk.now.best_score + criterion.cost_weight * (counted - walk.now.best_cost))
    budget.note(counted, score, always=True)
    return Restart(
        tuple(slots.tolist()),
        objective,
        score,
        budget.iterations,
        budget.seconds,
        (*budget.trace,),
        seats=seats,
    )


def _cool_paper(walk: Walk, job: Job, until: float) -> None:
    walk.now.cooling_limit = job.search.cooling_limit
    walk.now.cooling = (COLD / HOT) ** (1 / job.search.cooling_limit)
    steps = literal_steps if job.search.rooms == "cpsat" else paper_steps
    for size, _ in job.budget.chunks(until, at_least=20):
        job.budget.note(walk.now.best_cost, walk.now.best_score)
        steps(walk, walk.now.iterations + size)
