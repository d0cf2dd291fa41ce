"""Exams that use rooms jointly. Whether they have seats, and how many to spare, is a flow.

An unshared room joins no exams, so with plain rooms every exam is a group of its own.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple

import numpy as np

from solver.model import Flags, Instance, Ints, Timetable

_MOST_ENUMERATED = 8
"""With more split exams in a group, a flow for each draw is quicker than all their subsets."""


class Flow(NamedTuple):
    seated: Ints
    """Exam × room → students."""
    short: Flags
    """Exams that together have more students than all their rooms have seats; none if all fit."""


def flow(counts: Ints, capacities: Ints, uses: Flags) -> Flow:
    """Seats as many students as possible, each in a room that their exam `uses`."""
    from ortools.graph.python.max_flow import SimpleMaxFlow

    exams, rooms = np.arange(len(counts)), len(counts) + np.arange(len(capacities))
    source, sink = len(exams) + len(rooms), len(exams) + len(rooms) + 1
    who, where = np.nonzero(uses)
    network = SimpleMaxFlow()
    arcs = network.add_arcs_with_capacity(who, rooms[where], counts[who] + 1)
    network.add_arcs_with_capacity(np.full(len(exams), source), exams, counts)
    network.add_arcs_with_capacity(rooms, np.full(len(rooms), sink), capacities)
    network.solve(source, sink)
    seated = np.zeros(uses.shape, np.int64)
    seated[who, where] = network.flows(arcs)
    if seated.sum() == counts.sum():
        return Flow(seated, np.zeros(len(exams), np.bool_))
    return Flow(seated, np.isin(exams, network.get_source_side_min_cut() or exams))


@dataclass(frozen=True, eq=False)
class Group:
    slot: int
    exams: Ints
    rooms: Ints
    capacities: Ints
    uses: Flags
    """Exam × room, by their places in this group."""

    def seats_of(self, exams: Flags) -> int:
        return int(self.capacities[self.uses[exams].any(axis=0)].sum())

    def short(self, counts: Ints) -> Flags:
        """As `Flow.short`."""
        if self.uses.all():
            return np.full(len(counts), counts.sum() > self.capacities.sum())
        return flow(counts, self.capacities, self.uses).short

    def margin(self, counts: Ints) -> float:
        """The largest factor by which all head counts can grow: that of the tightest subset."""
        tightest = np.ones(len(counts), np.bool_)
        while students := int(counts[tightest].sum()):
            seats = self.seats_of(tightest)
            tightest = replace(self, capacities=self.capacities * students).short(counts * seats)
            if not tightest.any():
                return seats / students
        return np.inf

    def unseated(self, draws: Ints) -> Ints:
        """For each row of head counts, the students left standing: a subset's largest surplus."""
        if self.uses.all():
            return np.asarray(np.maximum(draws.sum(axis=1) - self.capacities.sum(), 0))
        is_split = self.uses.sum(axis=1) != 1
        if is_split.sum() > _MOST_ENUMERATED:
            seated = [flow(counts, self.capacities, self.uses).seated.sum() for counts in draws]
            return np.asarray(draws.sum(axis=1) - np.array(seated, np.int64))
        surplus = draws[:, ~is_split] @ self.uses[~is_split] - self.capacities
        split, uses, over = draws[:, is_split], self.uses[is_split], np.maximum(surplus, 0)
        worst = np.zeros(len(draws), np.int64)
        for subset in map(np.array, product([False, True], repeat=len(uses))):
            rooms = subset @ uses if len(uses) else False
            standing = split @ subset + np.where(rooms, surplus, over).sum(axis=1)
            worst = np.maximum(worst, standing.astype(np.int64))
        return worst

    def seating(self, counts: Ints) -> Ints:
        """Exam × room → students. Rooms that an exam can do without get 0; the rest fill evenly."""
        needed = replace(self, uses=self.uses.copy())
        for exam in np.flatnonzero(self.uses.sum(axis=1) > 1).tolist():
            needed._give_up_rooms(exam, counts)
        if (needed.uses.sum(axis=1) == 1).all():
            return needed.uses * counts[:, None]
        even = np.ceil(self.capacities / needed.margin(counts)).astype(np.int64)
        return flow(counts, np.minimum(even, self.capacities), needed.uses).seated

    def _give_up_rooms(self, exam: int, counts: Ints) -> None:
        """All but one, the largest that will do; failing that, one by one from the smallest."""
        own = self.uses[exam]
        rooms = [room for room in np.argsort(-self.capacities, kind="stable") if own[room]]
        for room in rooms:
            own[:] = np.arange(len(own)) == room
            if not self.short(counts).any():
                return
        own[rooms] = True
        for room in reversed(rooms):
            own[room] = False
            own[room] = self.short(counts).any()


def groups(instance: Instance, timetable: Timetable) -> Iterator[Group]:
    """Of the exams that have a timeslot, and need rooms."""
    by_slot, roomless = defaultdict(list), set(instance.roomless)
    for exam, slot in enumerate(timetable.slots):
        if slot >= 0 and exam not in roomless:
            by_slot[slot].append(exam)
    for slot, exams in sorted(by_slot.items()):
        yield from groups_among(instance, slot, {exam: timetable.rooms[exam] for exam in exams})


def groups_among(
    instance: Instance, slot: int, rooms: dict[int, tuple[int, ...]]
) -> Iterator[Group]:
    shared, users = set(instance.shared), defaultdict(list)
    for exam, own in rooms.items():
        for room in shared.intersection(own):
            users[room].append(exam)
    seen = set()
    for first in rooms:
        if first in seen:
            continue
        seen.add(first)
        exams = [first]
        for exam in exams:
            joining = {other for room in rooms[exam] for other in users.pop(room, ())} - seen
            seen |= joining
            exams += joining
        exams.sort()
        used = np.array(sorted({room for exam in exams for room in rooms[exam]}), np.int64)
        uses = np.zeros((len(exams), len(used)), np.bool_)
        for row, exam in zip(uses, exams, strict=True):
            row[np.searchsorted(used, rooms[exam])] = True
        yield Group(slot, np.array(exams), used, instance.capacities[used], uses)
