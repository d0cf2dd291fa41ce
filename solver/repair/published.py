"""A published timetable set against the real head counts and conflicts."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property

import numpy as np

from solver.breaches import breaches
from solver.cpsat import solve_rooms
from solver.evaluate import seats
from solver.halls.sitting import Building, Sitting
from solver.model import Flags, Instance, Ints, Timetable
from solver.relations import ELSEWHERE, relations
from solver.repair.loads import Loads
from solver.rooms import Verdict, fit

ExamSet = frozenset[int]
Tie = tuple[int, Flags]
"""Another exam, and which timeslots of this exam go with which of that one."""

NOBODY: ExamSet = frozenset()
_PROOF_EFFORT = 0.1


class Published:
    """Where each exam was, what binds it now, and which exams fit a timeslot (remembered)."""

    def __init__(self, instance: Instance, timetable: Timetable) -> None:
        self.instance = instance
        self.timetable = timetable
        self.needs = instance.needs
        self.allowed = instance.allowed_timeslots()
        self.is_open = instance.open_rooms()
        published = np.array(timetable.slots, np.int64)
        self.homes = np.where(published < instance.timeslots, published, -1)
        """The published timeslots; -1 for an exam that has none."""
        self.ties: dict[int, list[Tie]] = defaultdict(list)
        related = relations(instance, instance.rules)
        for (a, b), forth, back in zip(
            related.pairs.tolist(), related.forth, related.back, strict=True
        ):
            if forth != ELSEWHERE:
                self.ties[a].append((b, related.tables[forth]))
                self.ties[b].append((a, related.tables[back]))
        self.loads = Loads(instance)
        apart = np.pad(related.pairs[related.forth == ELSEWHERE], ((0, 0), (0, 1)))
        self.separate = np.concatenate([instance.conflicts, apart])
        """Rows of (a, b, shared students) for the exams that cannot share a timeslot."""
        self.building = None if instance.plain_rooms else Building(instance)
        self._neighbours: dict[int, tuple[Ints, Ints]] = {}
        self._fits: dict[tuple[int, ExamSet, ExamSet], tuple[Verdict, Ints]] = {}
        self._tried_hard: set[tuple[int, ExamSet, ExamSet]] = set()

    def bar_what_is_too_small(self) -> None:
        """Spares the search the timeslots whose open rooms cannot seat an exam even alone."""
        if self.instance.rooms:
            self.allowed &= self.needs[:, None] <= self.instance.most_seats()

    def neighbours(self, exam: int) -> tuple[Ints, Ints]:
        """The exams that cannot share a timeslot with this one, and the students shared."""
        if exam not in self._neighbours:
            rows = self.separate[(self.separate[:, 0] == exam) | (self.separate[:, 1] == exam)]
            self._neighbours[exam] = rows[:, 0] + rows[:, 1] - exam, rows[:, 2]
        return self._neighbours[exam]

    def moves(self, slots: Ints) -> int:
        return int(((slots != self.homes) & (self.homes >= 0)).sum())

    def clashes(self, slots: Ints) -> Ints:
        first, second = slots[self.separate[:, 0]], slots[self.separate[:, 1]]
        pairs: Ints = self.separate[(first == second) & (first >= 0), :2]
        return pairs

    @cached_property
    def could_keep(self) -> ExamSet:
        """The exams whose published rooms are still open, large enough and of the right kind."""
        instance = self.instance
        whole, roomless = set(instance.whole), set(instance.roomless)
        of_kinds = (rule for rule in instance.rules if rule.kind in ("needs", "one building"))
        misplaced = {each.exams[0] for each in breaches(instance, of_kinds, self.timetable)}
        placed = enumerate(zip(self.homes.tolist(), self.timetable.rooms, strict=True))
        return frozenset(
            exam
            for exam, (home, rooms) in placed
            if home >= 0
            and self.spare_seats[exam] >= 0
            and exam not in misplaced
            and (not rooms if exam in roomless else len(rooms) == 1 if exam in whole else rooms)
            and all(self.is_open[home, room] for room in rooms)
        )

    @cached_property
    def spare_seats(self) -> list[int]:
        published = seats(self.instance, self.timetable)
        return [have - need for have, need in zip(published, self.needs.tolist(), strict=True)]

    @cached_property
    def _undisturbed(self) -> list[set[int]]:
        """For each timeslot, exams that can all keep their rooms at once."""
        exams: list[set[int]] = [set() for _ in range(self.instance.timeslots)]
        if self.building:
            for exam in self.could_keep:
                exams[self.homes[exam]].add(exam)
            kept = (self.fit(slot, own, own)[0] for slot, own in enumerate(map(frozenset, exams)))
            return [
                own if fit == Verdict.FITS else set() for own, fit in zip(exams, kept, strict=True)
            ]
        taken: list[set[int]] = [set() for _ in exams]
        for exam in self.could_keep:
            home, rooms = self.timetable.slots[exam], self.timetable.rooms[exam]
            if taken[home].isdisjoint(rooms):
                taken[home].update(rooms)
                exams[home].add(exam)
        return exams

    def keepers(self, slot: int, exams: ExamSet) -> list[int]:
        """Those of `exams` that could keep their rooms there, the most wasteful first."""
        at_home = (exam for exam in exams & self.could_keep if self.homes[exam] == slot)
        return sorted(at_home, key=lambda exam: (-self.spare_seats[exam], exam))

    def rooms_of(self, exams: Iterable[int]) -> list[int]:
        return [room for exam in exams for room in set(self.timetable.rooms[exam])]

    def free_rooms(self, slot: int, kept: ExamSet) -> Ints:
        is_free = self.is_open[slot].copy()
        is_free[self.rooms_of(kept)] = False
        return np.flatnonzero(is_free)

    def sitting(self, slot: int, exams: ExamSet) -> Sitting:
        assert self.building
        at_home = {exam: self.timetable.rooms[exam] for exam in exams if self.homes[exam] == slot}
        return Sitting(self.building, slot, sorted(exams), at_home)

    def fit(
        self, slot: int, exams: ExamSet, kept: ExamSet = NOBODY, prove: bool = False
    ) -> tuple[Verdict, Ints]:
        """Seats `sorted(exams - kept)` in `free_rooms(slot, kept)`, as `solver.rooms.fit` does.

        Where rooms are not plain, the answer is that of `sitting(slot, exams).fit`.
        """
        key = slot, exams, kept
        if key not in self._fits:
            self._fits[key] = self._fit(slot, exams, kept, prove=False)
        if prove and self._fits[key][0] == Verdict.UNDECIDED and key not in self._tried_hard:
            self._tried_hard.add(key)
            self._fits[key] = self._fit(slot, exams, kept, prove=True)
        return self._fits[key]

    def _fit(self, slot: int, exams: ExamSet, kept: ExamSet, prove: bool) -> tuple[Verdict, Ints]:
        if self.building:
            sitting = self.sitting(slot, exams)
            keeping = np.isin(sitting.exams, list(kept)) if kept else None
            return sitting.fit(self.needs[sitting.exams], keeping, effort=prove * _PROOF_EFFORT)
        taken, free = self.rooms_of(kept), self.free_rooms(slot, kept)
        if len(set(taken)) < len(taken) or len(exams - kept) > len(free):
            return Verdict.IMPOSSIBLE, np.full(len(free), -1)
        if exams == kept:
            return Verdict.FITS, np.full(len(free), -1)
        needs, capacities = self.needs[sorted(exams - kept)], self.instance.capacities[free]
        if prove:
            return solve_rooms(needs, capacities, effort=_PROOF_EFFORT)
        return fit(needs, capacities, prove=False)

    def verdict(self, slot: int, exams: ExamSet, prove: bool = False) -> Verdict:
        """Whether the exams fit the timeslot's rooms in any way."""
        if not self.instance.rooms or exams <= self._undisturbed[slot]:
            return Verdict.FITS
        verdict = self.fit(slot, exams)[0]
        if verdict != Verdict.UNDECIDED:
            return verdict
        # The published rooms may hold an answer that the search misses.
        if self.fit(slot, exams, frozenset(self.keepers(slot, exams)))[0] == Verdict.FITS:
            return Verdict.FITS
        return self.fit(slot, exams, prove=prove)[0]

    def fits(self, slot: int, exams: ExamSet) -> bool:
        return self.verdict(slot, exams) == Verdict.FITS
