"""Timeslots being edited, and the small edits that break nothing."""

from collections.abc import Iterable

import numpy as np

from solver.model import Flags, Ints
from solver.repair.published import ExamSet, Published
from solver.rooms import Verdict

Edit = dict[int, int]
"""New timeslots for some exams; -1 takes an exam out."""


class Draft:
    def __init__(self, plan: Published, slots: Ints) -> None:
        self.plan = plan
        self.slots = slots.copy()
        members: list[list[int]] = [[] for _ in range(plan.instance.timeslots)]
        for exam, slot in enumerate(slots.tolist()):
            if slot >= 0:
                members[slot].append(exam)
        self.members: list[ExamSet] = [frozenset(exams) for exams in members]

    def apply(self, edit: Edit) -> Edit:
        """Makes the edit, and returns the one that undoes it."""
        undo = {exam: int(self.slots[exam]) for exam in edit}
        for exam, slot in edit.items():
            if undo[exam] >= 0:
                self.members[undo[exam]] -= {exam}
            if slot >= 0:
                self.members[slot] |= {exam}
            self.slots[exam] = slot
        return undo

    def displaced(self) -> list[int]:
        """The exams that are new, moved, or taken out."""
        away = (self.slots != self.plan.homes) | (self.slots < 0)
        return [int(exam) for exam in np.flatnonzero(away)]

    def disturbed(self, prove: bool = False) -> list[int]:
        """The timeslots with a clash, an exam that may not be there, or too few rooms."""
        plan, slots = self.plan, self.slots
        barred = (slots >= 0) & ~plan.allowed[np.arange(len(slots)), slots]
        broken = {*slots[barred].tolist(), *slots[plan.clashes(slots)[:, 0]].tolist()}
        return [
            slot
            for slot, exams in enumerate(self.members)
            if slot in broken or plan.verdict(slot, exams, prove) != Verdict.FITS
        ]

    def is_valid(self) -> bool:
        slots = self.slots
        ties_hold = all(
            holds[slots[exam], slots[other]]
            for exam, ties in self.plan.ties.items()
            for other, holds in ties
        )
        rules_hold = ties_hold and bool((slots >= 0).all()) and self.plan.loads.hold(slots)
        return rules_hold and not self.disturbed(prove=True)

    def ways_out(self, exam: int) -> list[Edit]:
        """Edits that move the exam to another timeslot. See `first_with_room`."""
        is_free = self._permitted(exam)
        taken = self.slots[[exam, *self.plan.neighbours(exam)[0].tolist()]]
        is_free[taken[taken >= 0]] = False
        return [{exam: slot} for slot in np.flatnonzero(is_free).tolist()]

    def ways_home(self, exam: int, evict_residents: bool) -> list[Edit]:
        """Edits that put a moved exam back, if need be by moving one other exam out."""
        plan, home = self.plan, int(self.plan.homes[exam])
        if home in (-1, self.slots[exam]) or not self._permitted(exam)[home]:
            return []
        blockers = self.members[home].intersection(plan.neighbours(exam)[0].tolist())
        if not blockers and plan.fits(home, self.members[home] | {exam}):
            return [{exam: home}]
        if len(blockers) > 1:
            return []
        undo = self.apply({exam: home})
        edits = [
            {exam: home} | way_out
            for other in sorted(blockers or self.members[home] - {exam})
            if (evict_residents or plan.homes[other] != home)
            and plan.fits(home, self.members[home] - {other})
            for way_out in self.ways_out(other)
        ]
        self.apply(undo)
        return edits

    def first_with_room(self, edits: Iterable[Edit]) -> Edit | None:
        """The `ways_` leave the slowest check to here: that the exam moved last finds rooms."""
        for edit in edits:
            slot = [*edit.values()][-1]
            arriving = {exam for exam in edit if edit[exam] == slot}
            if self.plan.fits(slot, self.members[slot].difference(edit) | arriving):
                return edit
        return None

    def _permitted(self, exam: int) -> Flags:
        """The timeslots that its rules allow, given where the other exams are."""
        permitted: Flags = self.plan.allowed[exam] & self.plan.loads.permitted(exam, self.slots)
        for other, holds in self.plan.ties.get(exam, ()):
            if other != exam and (there := self.slots[other]) >= 0:
                permitted &= holds[:, there]
        return permitted
