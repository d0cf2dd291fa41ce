"""What is left of a term once its first timeslots are over."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from solver.model import Instance, Timetable, flags
from solver.repair.harm import Circumstances, Place
from solver.search.costs import penalties
from solver.settings import Objective


class Rest:
    """The timeslots from `first` on, and the exams that are not `held`, both numbered afresh."""

    def __init__(self, whole: Instance, first: int, held: Collection[int]) -> None:
        self._whole, self._first = whole, first
        self._is_held = flags(list(held), whole.exams)
        self.exams = np.flatnonzero(~self._is_held)
        part = whole.part(self.exams.tolist())
        cut = {
            name: values[first:]
            for name in ("slot_days", "slot_minutes", "slot_penalties")
            if (values := getattr(whole, name)) is not None
        }
        rules = (
            replace(rule, timeslots=tuple(at - first for at in rule.timeslots if at >= first))
            for rule in part.rules
        )
        names = tuple(map(whole.slot_name, range(first, whole.timeslots)))
        self.instance = replace(part, **cut, slot_names=names, rules=tuple(rules))

    def timetable(self, whole: Timetable) -> Timetable:
        slots = np.maximum(np.array(whole.slots, np.int64)[self.exams] - self._first, -1)
        return Timetable(tuple(slots.tolist()), tuple(whole.rooms[exam] for exam in self.exams))

    def circumstances(
        self, whole: Circumstances, timetable: Timetable, objective: Objective
    ) -> Circumstances:
        """An exam that was due in the past, and was not held, is lost."""
        first, slots = self._first, np.array(timetable.slots, np.int64)
        at = {exam: position for position, exam in enumerate(self.exams.tolist())}
        sitters = whole.sitters[~self._is_held[whole.sitters[:, 1]]]
        sitters[:, 1] = np.searchsorted(self.exams, sitters[:, 1])
        lost = {exam: 0 for exam in at if 0 <= slots[exam] < first} | dict(whole.lost)
        conflicts = self._whole.conflicts
        exams, others, shared = np.r_[conflicts, conflicts[:, [1, 0, 2]]].T
        rows = self._is_held[others] & (slots[others] >= 0)
        sat = np.zeros((self._whole.exams, self._whole.timeslots))
        np.add.at(sat, (exams[rows], slots[others[rows]]), shared[rows])
        costs = sat @ penalties(self._whole, objective) + (
            0 if whole.costs is None else whole.costs
        )
        return Circumstances(
            sitters,
            {at[exam]: max(due - first, 0) for exam, due in lost.items() if exam in at},
            {
                at[exam]: Place(place.slot - first, place.rooms)
                for exam, place in whole.returning.items()
                if exam in at and place.slot >= first
            },
            costs[self.exams, first:],
        )

    def joined(self, whole: Timetable, rest: Timetable) -> Timetable:
        slots, rooms = list(whole.slots), list(whole.rooms)
        for exam, slot, own in zip(self.exams.tolist(), rest.slots, rest.rooms, strict=True):
            slots[exam], rooms[exam] = slot + self._first, own
        return Timetable(tuple(slots), tuple(rooms))
