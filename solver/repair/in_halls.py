"""As `reseating`, where rooms are not plain."""

import numpy as np

from solver.allowance import Allowance
from solver.cpsat import Verdict
from solver.halls.fewest import Stayers
from solver.model import Ints
from solver.repair.published import NOBODY, ExamSet
from solver.repair.reseating import WORK_PER_TIMESLOT, Seating, Seatings

_WORK_ON_GENTLENESS = 0.05


class HallSeatings(Seatings):
    def _release(self, slot: int, exams: ExamSet) -> Seating:
        plan = self.plan
        stayers, counts = self._stayers(slot, exams)
        # Only exams that are known to fit come here, and one of these ways has shown it.
        fits = (
            plan.fit(slot, exams, kept) for kept in (NOBODY, frozenset(plan.keepers(slot, exams)))
        )
        known = next((seats for verdict, seats in fits if verdict == Verdict.FITS), None)
        if known is None:
            known = plan.fit(slot, exams, prove=True)[1]
        leavers = stayers.leavers(counts, stayers.overfull(counts))
        seats, proved = stayers.fewest_changes(counts, leavers, known)
        return self._with_roomless(slot, exams, _seating(stayers, seats, proved))

    def _keep_more(
        self, slot: int, exams: ExamSet, known: Seating, allowance: Allowance
    ) -> Seating:
        stayers, counts = self._stayers(slot, exams)
        found = stayers.fewer_changes(counts, _seats(stayers, known), allowance, WORK_PER_TIMESLOT)
        return self._with_roomless(slot, exams, _seating(stayers, *found))

    def published_rooms(
        self, slot: int, seating: Seating, allowance: Allowance
    ) -> dict[int, tuple[int, ...]]:
        stayers, counts = self._stayers(slot, seating.kept.union(seating.rooms))
        seats = _seats(stayers, seating)
        if any(seating.rooms.values()) and not allowance.is_spent:
            seats = stayers.gentlest(counts, seats, allowance, _WORK_ON_GENTLENESS)
        return stayers.sitting.rooms_in(seats)

    def _with_roomless(self, slot: int, exams: ExamSet, seating: Seating) -> Seating:
        roomless = exams.intersection(self.plan.instance.roomless)
        kept = seating.kept.union(self.plan.keepers(slot, roomless))
        return Seating(kept, seating.rooms | {exam: [] for exam in roomless - kept}, seating.proved)

    def _stayers(self, slot: int, exams: ExamSet) -> tuple[Stayers, Ints]:
        sitting = self.plan.sitting(slot, exams)
        could_keep = np.isin(sitting.exams, self.plan.keepers(slot, exams))
        return Stayers(sitting, could_keep), self.plan.needs[sitting.exams]


def _seating(stayers: Stayers, seats: Ints, proved: bool) -> Seating:
    sitting = stayers.sitting
    kept = frozenset(sitting.exams[stayers.could_keep & ~sitting.changed(seats)].tolist())
    rooms = {exam: list(own) for exam, own in sitting.rooms_in(seats).items() if exam not in kept}
    return Seating(kept, rooms, proved)


def _seats(stayers: Stayers, seating: Seating) -> Ints:
    """0 for each room that an exam has, and −1 for the others."""
    sitting = stayers.sitting
    given = sitting.planned.copy()
    for row, exam in zip(given, sitting.exams.tolist(), strict=True):
        if exam in seating.rooms:
            row[:] = np.isin(sitting.rooms, seating.rooms[exam])
    return given.astype(np.int64) - 1
