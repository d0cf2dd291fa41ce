"""Stochastic optimisation (section 3.2).

Minimises the student cost plus `weight` times the expected number of disturbed timeslots.
"""

from solver.criterion import Criterion
from solver.model import Instance, Ints, Restart, Timetable
from solver.risk import overflow_losses, risk_criterion
from solver.rooms import assign, least_loss
from solver.search.anneal import Job, anneal
from solver.settings import Robustness


def search(job: Job) -> Restart:
    return anneal(job, risk_criterion(job.instance, job.robustness))


def rooms(instance: Instance, robustness: Robustness, slots: Ints) -> Timetable:
    losses = overflow_losses(instance, robustness)
    return assign(instance, slots, instance.needs, least_loss(losses, instance.needs))


def room_criterion(instance: Instance, robustness: Robustness, best: Restart) -> Criterion:
    return risk_criterion(instance, robustness)
