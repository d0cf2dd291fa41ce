"""Plan for the expected head counts, as if they were certain."""

from solver.criterion import Criterion
from solver.model import Instance, Ints, Restart, Timetable
from solver.rooms import assign, first_fit
from solver.search.anneal import Job, anneal
from solver.settings import Robustness


def search(job: Job) -> Restart:
    return anneal(job, Criterion(job.instance.needs))


def rooms(instance: Instance, robustness: Robustness, slots: Ints) -> Timetable:
    needs = instance.needs
    return assign(instance, slots, needs, lambda exams, seats: first_fit(needs[exams], seats))


def room_criterion(instance: Instance, robustness: Robustness, best: Restart) -> Criterion:
    return Criterion(instance.needs)
