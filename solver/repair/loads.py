"""The limits on students' loads, as a repair asks about them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from solver.breaches import overloads
from solver.model import Flags, Instance, Ints


class Window(NamedTuple):
    """At most `most` of the exams are in these timeslots."""

    exams: tuple[int, ...]
    timeslots: tuple[int, ...]
    most: int


class Loads:
    def __init__(self, instance: Instance) -> None:
        self._instance, self._takers, self._days = instance, instance.takers, instance.calendar_days
        self._limits = [(rule.most, rule.days) for rule in instance.rules if rule.kind == "at most"]

    def hold(self, slots: Ints) -> bool:
        return not any(len(overloads(self._instance, slots, *limit)) for limit in self._limits)

    def permitted(self, exam: int, slots: Ints) -> Flags:
        """The timeslots in which it takes none of its students beyond a limit."""
        permitted = np.ones(len(self._days), np.bool_)
        if not (self._limits and (takers := self._takers)):
            return permitted
        students = np.unique(takers.students[takers.exams == exam])
        others = (takers.exams != exam) & (slots[takers.exams] >= 0)
        sat = np.c_[takers.students[others], self._days[slots[takers.exams[others]]]]
        sat = np.r_[sat, takers.earlier]
        who, on = sat[np.isin(sat[:, 0], students)].T
        order = np.lexsort((on, who))
        who, on = who[order], on[order]
        for most, days in self._limits:
            first, last = slice(max(len(who) - most + 1, 0)), slice(most - 1, None)
            runs = np.c_[on[first], on[last]][who[first] == who[last]]
            spans = np.maximum(runs[:, 1:], self._days) - np.minimum(runs[:, :1], self._days)
            permitted &= (spans >= days).all(axis=0)
        return permitted

    def windows(self, slots: Ints) -> Iterator[Window]:
        """All that bind a student who is now beyond a limit."""
        if not (takers := self._takers):
            return
        for most, days in self._limits:
            for student in np.unique(overloads(self._instance, slots, most, days)[:, 0]):
                exams = tuple(takers.exams[takers.students == student].tolist())
                earlier = takers.earlier[takers.earlier[:, 0] == student, 1]
                for last in np.unique(self._days):
                    within = np.flatnonzero((last - days < self._days) & (self._days <= last))
                    left = max(most - int((last - days < earlier).sum()), 0)
                    yield Window(exams, tuple(within.tolist()), left)
