"""One timeslot's exams and open rooms, and whether the first fit into the second."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from solver.allowance import Allowance
from solver.compiled.choosy import CONFINED, EASY, PICKY, ROOMLESS, Tastes, seat_choosy
from solver.compiled.pack import NOT_GIVEN, TAKEN, Packing, new_packing, pack_and_seat
from solver.compiled.primitives import random_state
from solver.cpsat import Verdict
from solver.groups import flow
from solver.halls.room_model import RoomModel
from solver.model import Flags, Instance, Ints, flags

WORK = 200_000
"""Rooms that the search may look at, before CP-SAT is asked instead."""
_ATTEMPTS = 24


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
        self.roomless = flags(instance.roomless, instance.exams)
        self.allowed = np.ascontiguousarray(instance.allowed_rooms()[:, self.order])
        self.picky = ~self.allowed.all(axis=1) & ~self.roomless
        self.homes = _numbered(instance.buildings, self.order)
        self.confines = _numbered(instance.confines(), self.order)
        is_confined = ~self.whole & self.confines.any()
        self.kinds = np.select(
            [self.roomless, self.picky, is_confined], [ROOMLESS, PICKY, CONFINED], EASY
        )
        self.tastes = _tastes(self.kinds, self.allowed, self.confines) if self.kinds.any() else None


def _numbered(numbers: Ints | None, order: Ints) -> Ints:
    """From 0 on, without gaps."""
    return order * 0 if numbers is None else np.unique(numbers[order], return_inverse=True)[1]


def _tastes(kinds: Ints, allowed: Flags, confines: Ints) -> Tastes:
    supply = np.zeros(len(confines), np.int64)
    return Tastes(kinds, allowed, confines, _ATTEMPTS, random_state(0), supply)


class Sitting:
    """Exams and rooms go by their places in `exams` and `rooms`. Roomless exams are left out."""

    def __init__(
        self,
        building: Building,
        slot: int,
        exams: Sequence[int] | Ints,
        published: Mapping[int, tuple[int, ...]] | None = None,
    ) -> None:
        exams = np.array(exams, np.int64)
        exams = exams[~building.roomless[exams]]
        self.building, self.slot, self.exams = building, slot, exams
        is_open = building.is_open[slot]
        self.rooms, self.shared = building.order[is_open], building.shared[is_open]
        self.capacities = building.seats[slot, is_open]
        self.whole, self.alone = building.whole[self.exams], building.alone[self.exams]
        self.allowed = building.allowed[exams][:, is_open]
        self.homes, self.confines = building.homes[is_open], building.confines[is_open]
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
        model = RoomModel(
            counts, self.whole, self.alone, self.capacities, self.shared, self.allowed
        )
        for further in model.further_buildings(self.confines):
            model.model.add(further == 0)
        return model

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
        free = np.where(is_own & (users > 0), TAKEN, free)
        verdict, packed = self._pack(missing, rest, self._space(free, users))
        if verdict != Verdict.IMPOSSIBLE and self.building.kinds[self.exams[rest]].any():
            verdict, packed = self._pack_choosy(missing, rest, held, free)
        seats[rest] = np.maximum(seats[rest], packed)
        # Split exams that keep their rooms might shift their students, and so let a whole one in.
        might_shift = self.whole[rest].any() and (in_halls.sum(axis=1) > 1).any()
        if verdict == Verdict.IMPOSSIBLE and might_shift and counts.sum() <= self.capacities.sum():
            verdict = Verdict.UNDECIDED
        return Fit(verdict, seats)

    def _space(self, free: Ints, users: Ints) -> Packing:
        rooms = len(self.rooms)
        space = _space(1 << len(self.exams).bit_length(), rooms)
        space.free[:rooms], space.shared[:rooms], space.users[:rooms] = free, self.shared, users
        return space

    def _pack(self, missing: Ints, some: Flags, space: Packing) -> Fit:
        exams = int(some.sum())
        space.needs[:exams] = missing[some]
        space.whole[:exams], space.alone[:exams] = self.whole[some], self.alone[some]
        packed = np.full((exams, len(self.rooms)), NOT_GIVEN)
        return Fit(Verdict(pack_and_seat(space, packed)), packed)

    def _pack_choosy(self, missing: Ints, rest: Flags, held: Flags, free: Ints) -> Fit:
        kinds, confines = (
            self.building.kinds[self.exams],
            _numbered(self.confines, np.arange(len(free))),
        )
        elsewhere = held @ (confines[:, None] != confines)
        tastes = _tastes(kinds, np.ascontiguousarray(self.allowed & ~elsewhere), confines)
        exams, easy = np.flatnonzero(rest), rest & (kinds == EASY)
        exams = exams[np.argsort(-missing[exams], kind="stable")]
        for attempt in range(_ATTEMPTS):
            space, seats = self._space(free, held.sum(axis=0)), np.full(held.shape, NOT_GIVEN)
            if seat_choosy(
                attempt, exams, missing[exams], self.whole, self.alone, tastes, space, seats
            ):
                verdict, seats[easy] = self._pack(missing, easy, space)
                if verdict == Verdict.FITS:
                    return Fit(verdict, seats[rest])
        return Fit(Verdict.UNDECIDED, seats[rest])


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
