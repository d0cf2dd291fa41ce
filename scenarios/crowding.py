"""How many students a timetable crowds, where enrolments tell them apart."""

from dataclasses import dataclass

import numpy as np

from scenarios.forecast.history import Enrolments
from solver.model import Instance, Ints, Timetable


@dataclass(frozen=True)
class Crowding:
    """Distinct students, as a mean over the terms on record."""

    in_a_row: float
    in_a_day: float
    """Those with two exams in a row are among them."""
    three_in_a_day: float = 0
    days_running: float = 0
    """With exams on two days that follow each other in the calendar."""


def crowding(instance: Instance, enrolments: Enrolments, timetable: Timetable) -> Crowding:
    slots = np.array(timetable.slots)[enrolments.exams]
    students, slots = enrolments.students[slots >= 0], slots[slots >= 0]
    order = np.lexsort((slots, students))
    students, slots = students[order], slots[order]
    days = instance.calendar_days[slots]
    same_day = (np.diff(students) == 0) & (np.diff(days) == 0)
    in_a_row: Ints = np.unique(students[1:][same_day & (np.diff(slots) == 1)])
    in_a_day: Ints = np.unique(students[1:][same_day])
    terms = enrolments.term_count
    three = np.unique(students[2:][same_day[1:] & same_day[:-1]])
    running = np.unique(students[1:][(np.diff(students) == 0) & (np.diff(days) == 1)])
    return Crowding(*(len(each) / terms for each in (in_a_row, in_a_day, three, running)))
