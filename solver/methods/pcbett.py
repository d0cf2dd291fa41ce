"""The paper's PCBETT: minimise the student cost less `weight` times S4."""

from solver.anneal import Job, anneal
from solver.model import Instance, Ints, Restart, Timetable
from solver.rooms import assign_widest
from solver.settings import Robustness
from solver.term import Term


def search(job: Job) -> Restart:
    return anneal(job, Term(job.instance.needs, weight=job.robustness.weight))


def rooms(instance: Instance, robustness: Robustness, slots: Ints) -> Timetable:
    return assign_widest(instance, slots, instance.needs)
