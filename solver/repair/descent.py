"""The best repair so far, which is valid throughout, and the small edits that improve it."""

import numpy as np

from solver import watch
from solver.allowance import Allowance
from solver.cpsat import Verdict
from solver.model import Ints, Timetable
from solver.repair.draft import Draft, Edit
from solver.repair.harm import Harm, Scales
from solver.repair.in_halls import HallSeatings
from solver.repair.published import Published
from solver.repair.reseating import Seatings
from solver.words import counted


class Incumbent:
    def __init__(self, scales: Scales, slots: Ints) -> None:
        self.scales, self.plan = scales, scales.plan
        self.seatings = _seatings(self.plan)
        self.draft = Draft(self.plan, slots)
        _tell(scales.of(slots))

    def harm(self, draft: Draft | None = None) -> Harm:
        """With the best seatings that are known by now."""
        draft = draft or self.draft
        changes = sum(self._room_changes(draft, slot) for slot in range(len(draft.members)))
        return self.scales.of(draft.slots)._replace(room_changes=changes)

    def offer(self, slots: Ints) -> None:
        """Takes these timeslots if they are valid and do less harm."""
        draft = Draft(self.plan, slots)
        if draft.is_valid() and (harm := self.harm(draft)) < self.harm():
            self.draft = draft
            _tell(harm)

    def descend(self, allowance: Allowance) -> None:
        """Gives new, moved and clashing exams better timeslots or substitutes, while it can."""
        draft, improved = self.draft, True
        while improved and not allowance.is_spent:
            improved, harm = False, self.scales.of(draft.slots)
            for exam in np.union1d(draft.displaced(), self.scales.meeting(draft.slots)[:, :2]):
                if allowance.is_spent:
                    return
                edits = draft.ways_home(int(exam), evict_residents=True) + draft.ways_out(int(exam))
                if edit := self._best_improvement(edits, harm, allowance):
                    harm = self.scales.after(draft.slots, harm, edit)
                    draft.apply(edit)
                    improved = True
                    _tell(harm)

    def timetable(self, allowance: Allowance) -> Timetable:
        rooms: dict[int, tuple[int, ...]] = {}
        if self.plan.instance.rooms:
            members = list(enumerate(self.draft.members))
            seatings = [self.seatings.exact(slot, exams, allowance) for slot, exams in members]
            back = self._with_the_returned()
            for (slot, exams), seating in zip(members, seatings, strict=True):
                wider = seating
                has_returned = not exams.isdisjoint(self.scales.returning)
                if has_returned and back.plan.verdict(slot, exams, prove=True) == Verdict.FITS:
                    wider = back.exact(slot, exams, allowance)
                if wider.kept > seating.kept:
                    rooms |= back.published_rooms(slot, wider, allowance)
                else:
                    rooms |= self.seatings.published_rooms(slot, seating, allowance)
        slots = tuple(self.draft.slots.tolist())
        return Timetable(slots, tuple(rooms.get(exam, ()) for exam in range(len(slots))))

    def _with_the_returned(self) -> Seatings:
        """As if they had never been cancelled, so that they can keep their rooms."""
        if not self.scales.returning:
            return self.seatings
        slots, rooms = list(self.plan.timetable.slots), list(self.plan.timetable.rooms)
        for exam, place in self.scales.returning.items():
            slots[exam], rooms[exam] = place
        return _seatings(Published(self.plan.instance, Timetable(tuple(slots), tuple(rooms))))

    def _room_changes(self, draft: Draft, slot: int) -> int:
        if not self.plan.instance.rooms:
            return 0
        changing = self.seatings.quick(slot, draft.members[slot]).rooms
        return sum(1 for exam in changing if self.plan.homes[exam] == slot)

    def _best_improvement(self, edits: list[Edit], now: Harm, allowance: Allowance) -> Edit | None:
        """Asks about the rooms at an edit's destination only if the edit could still be best."""
        best, lowest = None, now
        hopes = []
        for edit in edits:
            hope = self.scales.after(self.draft.slots, now, edit)
            if hope[:4] <= now[:4]:  # At best, the exam moved last changes no rooms on arrival.
                least = self._added_room_changes(edit | {[*edit][-1]: -1})
                hopes.append((hope._replace(room_changes=least), edit))
        for hope, edit in sorted(hopes, key=lambda pair: pair[0]):
            if hope >= lowest or allowance.is_spent:
                break
            if self.draft.first_with_room([edit]):
                harm = hope._replace(room_changes=self._added_room_changes(edit))
                if harm < lowest:
                    best, lowest = edit, harm
        return best

    def _added_room_changes(self, edit: Edit) -> int:
        draft = self.draft
        touched = {*edit.values(), *(int(draft.slots[exam]) for exam in edit)} - {-1}
        before = sum(self._room_changes(draft, slot) for slot in touched)
        undo = draft.apply(edit)
        after = sum(self._room_changes(draft, slot) for slot in touched)
        draft.apply(undo)
        return after - before


def _tell(harm: Harm) -> None:
    watch.tell(
        f"the best repair moves {counted(harm.moves, 'exam')} of {counted(harm.told, 'student')}"
    )


def _seatings(plan: Published) -> Seatings:
    return Seatings(plan) if plan.instance.plain_rooms else HallSeatings(plan)
