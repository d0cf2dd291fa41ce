"""Stochastic optimisation (section 3.2).

Minimises the student cost plus `weight` times the expected number of disturbed timeslots.
"""

from solver.anneal import Job, anneal
from solver.compiled.prices import RISK
from solver.model import Instance, Ints, Restart, Timetable
from solver.risk import overflow_losses
from solver.rooms import assign, least_loss
from solver.settings import Robustness
from solver.term import Term


def search(job: Job) -> Restart:
    losses = overflow_losses(job.instance, job.robustness)
    return anneal(job, Term(job.instance.needs, RISK, job.robustness.weight, losses))


def rooms(instance: Instance, robustness: Robustness, slots: Ints) -> Timetable:
    losses = overflow_losses(instance, robustness)
    return assign(instance, slots, instance.needs, least_loss(losses))
