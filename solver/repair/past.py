"""What is left of a term once its first timeslots are over."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from solver.model import Instance, Rule, Takers, Timetable, flags
from solver.relations import reaches
from solver.repair.harm import Circumstances, Place
from solver.search.costs import penalties
from solver.settings import PRICE_OF, Objective
from solver.words import rule_name


class Rest:
    """The timeslots from `first` on, and the exams that are not `held`, both numbered afresh.

    `held` has the timeslot of each exam that is over.
    """

    def __init__(self, whole: Instance, first: int, held: Mapping[int, int]) -> None:
        self._whole, self._first, self._held = whole, first, held
        self._is_held = flags(list(held), whole.exams)
        self.exams = np.flatnonzero(~self._is_held)
        pins = (
            Rule(
                "fixed", (exam,), tuple(np.flatnonzero(holds).tolist()), name=rule_name(whole, rule)
            )
            for rule, exam, holds in reaches(whole, whole.rules, held)
            if holds[first:].any() and not holds[first:].all()
        )
        bound = replace(whole, rules=(*whole.rules, *pins), takers=self._takers())
        part = bound.part(self.exams.tolist())
        cut = {
            name: values[first:]
            for name in ("slot_days", "slot_minutes", "slot_penalties", "slot_starts")
            if (values := getattr(whole, name)) is not None
        }
        rules, wishes = (
            tuple(
                replace(rule, timeslots=tuple(at - first for at in rule.timeslots if at >= first))
                for rule in own
            )
            for own in (part.rules, part.wishes)
        )
        names = tuple(map(whole.slot_name, range(first, whole.timeslots)))
        self.instance = replace(part, **cut, slot_names=names, rules=rules, wishes=wishes)

    def _takers(self) -> Takers | None:
        if not (takers := self._whole.takers):
            return None
        slots = np.full(self._whole.exams, -1)
        slots[list(self._held)] = list(self._held.values())
        sat = slots[takers.exams] >= 0
        days = self._whole.calendar_days[slots[takers.exams[sat]]]
        return takers._replace(earlier=np.column_stack([takers.students[sat], days]))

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
        for wish, exam, holds in reaches(self._whole, self._whole.wishes, self._held):
            costs[exam] += objective.price(PRICE_OF[wish.kind]) * wish.weight * ~holds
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
