"""The paper's PCBETT: minimise the student cost less `weight` times S4."""

from solver.criterion import AMBITION, Criterion, evenly
from solver.model import Instance, Ints, Restart, Timetable
from solver.rooms import assign_widest
from solver.search.anneal import Job, anneal
from solver.settings import Robustness


def search(job: Job) -> Restart:
    # Where splits have a price, aiming higher buys more of them than the rise in S4 is worth.
    ambition = 1.0 if job.robustness.split_price else AMBITION
    return anneal(
        job, Criterion(job.instance.needs, weight=job.robustness.weight, ambition=ambition)
    )


def rooms(instance: Instance, robustness: Robustness, slots: Ints) -> Timetable:
    return assign_widest(instance, slots, instance.needs)


def room_criterion(instance: Instance, robustness: Robustness, best: Restart) -> Criterion:
    return evenly(instance.needs)
