"""Plan for the expected head counts, as if they were certain."""

from solver.anneal import Job, anneal
from solver.model import Instance, Ints, Restart, Timetable
from solver.rooms import assign, first_fit
from solver.settings import Robustness
from solver.term import Term


def search(job: Job) -> Restart:
    return anneal(job, Term(job.instance.needs))


def rooms(instance: Instance, robustness: Robustness, slots: Ints) -> Timetable:
    needs = instance.needs
    return assign(instance, slots, needs, lambda exams, seats: first_fit(needs[exams], seats))
