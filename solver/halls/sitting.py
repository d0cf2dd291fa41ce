"""One timeslot's exams and open rooms, and whether the first fit into the second."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from solver.allowance import Allowance
from solver.compiled.pack import NOT_GIVEN, TAKEN, Packing, new_packing, pack_and_seat
from solver.cpsat import Verdict
from solver.groups import flow
from solver.halls.room_model import RoomModel
from solver.model import Flags, Instance, Ints, flags

WORK = 200_000
"""Rooms that the search may look at, before CP-SAT is asked instead."""


class Fit(NamedTuple):
    verdict: Verdict
    seats: Ints
    """Exam × room → students, or NOT_GIVEN. Students in rooms that are kept may show as 0."""


class Building:
    """An instance's rooms, largest first, and what its exams may do in them."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.order = np.argsort(-instance.capacities, kind="stable")
        self.shared = flags(instance.shared, instance.rooms)[self.order]
        self.whole = flags(instance.whole, instance.exams)
        self.alone = flags(instance.alone, instance.exams)
        self.is_open = instance.open_rooms()[:, self.order]
        self.seats = np.where(self.is_open, instance.capacities[self.order], TAKEN).copy(order="C")
        """Timeslot × room."""


class Sitting:
    """Exams and rooms go by their places in `exams` and `rooms`."""

    def __init__(
        self,
        building: Building,
        slot: int,
        exams: Sequence[int] | Ints,
        published: Mapping[int, tuple[int, ...]] | None = None,
    ) -> None:
        self.building, self.slot, self.exams = building, slot, np.array(exams, np.int64)
        is_open = building.is_open[slot]
        self.rooms, self.shared = building.order[is_open], building.shared[is_open]
        self.capacities = building.seats[slot, is_open]
        self.whole, self.alone = building.whole[self.exams], building.alone[self.exams]
        planned = np.zeros((len(exams), building.instance.rooms), np.bool_)
        for row, exam in enumerate(self.exams.tolist() if published else ()):
            planned[row, list((published or {}).get(exam, ()))] = True
        self.planned: Flags = planned[:, self.rooms]
        self.nobody = np.zeros(len(exams), np.bool_)

    def rooms_in(self, seats: Ints) -> dict[int, tuple[int, ...]]:
        return {
            exam: tuple(sorted(self.rooms[row >= 0].tolist()))
            for exam, row in zip(self.exams.tolist(), seats, strict=True)
        }

    def changed(self, seats: Ints) -> Flags:
        return np.asarray(((seats >= 0) != self.planned).any(axis=1))

    def model(self, counts: Ints) -> RoomModel:
        return RoomModel(counts, self.whole, self.alone, self.capacities, self.shared)

    def fit(
        self,
        counts: Ints,
        kept: Flags | None = None,
        growing: Flags | None = None,
        effort: float = 0,
    ) -> Fit:
        """`kept` exams have exactly their planned rooms, and `growing` ones at least those.

        With an `effort`, CP-SAT takes over where the search gives up.
        """
        kept = self.nobody if kept is None else kept
        growing = self.nobody if growing is None else growing
        found = self._search(counts, kept, growing)
        if found.verdict != Verdict.UNDECIDED or not effort:
            return found
        model = self.model(counts)
        for exam in np.flatnonzero(kept | growing).tolist():
            model.model.add(model.keeps(exam, self.planned[exam], growing[exam]) == 1)
        return Fit(*model.solve(Allowance(work=effort))[:2])

    def _search(self, counts: Ints, kept: Flags, growing: Flags) -> Fit:
        held = self.planned & (kept | growing)[:, None]
        seats = np.where(held, 0, NOT_GIVEN)
        users = held.sum(axis=0)
        is_own = ~self.shared | (self.alone @ held)
        missing = np.maximum(counts - held @ (self.capacities * is_own), 0)
        in_halls = held[kept] & ~is_own
        free = _left_by(missing[kept], self.capacities, in_halls)
        if free is None or (users[is_own] > 1).any():
            return Fit(Verdict.IMPOSSIBLE, seats)
        rest = ~kept & ~(growing & (missing == 0))
        exams, rooms = int(rest.sum()), len(self.rooms)
        space = _space(1 << exams.bit_length(), rooms)
        space.needs[:exams] = missing[rest]
        space.whole[:exams], space.alone[:exams] = self.whole[rest], self.alone[rest]
        space.free[:rooms] = np.where(is_own & (users > 0), TAKEN, free)
        space.shared[:rooms], space.users[:rooms] = self.shared, users
        packed = np.full((exams, rooms), NOT_GIVEN)
        verdict = Verdict(pack_and_seat(space, packed))
        seats[rest] = np.maximum(seats[rest], packed)
        # Split exams that keep their rooms might shift their students, and so let a whole one in.
        might_shift = self.whole[rest].any() and (in_halls.sum(axis=1) > 1).any()
        if verdict == Verdict.IMPOSSIBLE and might_shift and counts.sum() <= self.capacities.sum():
            verdict = Verdict.UNDECIDED
        return Fit(verdict, seats)


@cache
def _space(exams: int, rooms: int) -> Packing:
    return new_packing(exams, rooms, WORK)


def _left_by(counts: Ints, capacities: Ints, uses: Flags) -> Ints | None:
    """The free seats once these exams sit in the rooms that they use; None if they cannot."""
    is_split = uses.sum(axis=1) != 1
    free = capacities - counts[~is_split] @ uses[~is_split]
    if (free < 0).any():
        return None
    if counts[is_split].any():
        seated = flow(counts[is_split], free, uses[is_split]).seated
        return None if seated.sum() < counts[is_split].sum() else free - seated.sum(axis=0)
    return np.asarray(free)
