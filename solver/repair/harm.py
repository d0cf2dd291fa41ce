"""What a repair does to people, in the order in which it is kept low."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from solver.model import Flags, Floats, Instance, Ints
from solver.relations import relations
from solver.repair.draft import Edit
from solver.repair.published import Published
from solver.search.burdens import load_cost, price_of, priced_loads
from solver.search.costs import penalties, slot_costs
from solver.search.links import both_ways
from solver.settings import PRICE_OF, Objective

NEW_TIME_PRICE = 300
"""For each student told a new time, in the units of `objective.clash`."""


class Harm(NamedTuple):
    price: int = 0
    """Of the clashes left and the students told a new time; 0 where clashes are forbidden."""
    moves: int = 0
    told: int = 0
    """The students who sit any moved exam."""
    earlier: int = 0
    """The exams that are brought forward."""
    room_changes: int = 0
    """Among the exams that keep their timeslot."""
    strays: int = 0
    """The exams that return after a cancellation, but not to their timeslot."""
    cost: float = 0
    distance: int = 0
    """The timeslots by which exams are moved, in sum."""


class Place(NamedTuple):
    slot: int
    rooms: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Circumstances:
    """What a repair must know that neither the instance nor the timetable says."""

    sitters: Ints = field(default_factory=lambda: np.empty((0, 2), np.int64))
    """Rows of (student, exam). Whoever is not listed counts as sitting one exam only."""
    lost: Mapping[int, int] = field(default_factory=dict)
    """Exams whose published time is no timeslot, each with the first timeslot after it."""
    returning: Mapping[int, Place] = field(default_factory=dict)
    """Exams that were cancelled, with the place that they had."""
    costs: Floats | None = None
    """Exam × timeslot → what it costs beyond the instance, such as with exams that are over."""


class Scales:
    """Weighs timeslots for all exams. Room changes are left to the caller."""

    def __init__(
        self, plan: Published, instance: Instance, objective: Objective, facts: Circumstances
    ) -> None:
        self.plan, self.conflicts, self.returning = plan, instance.conflicts, facts.returning
        self.due = plan.homes.copy()
        """An exam before this timeslot is brought forward; -1 for a new one."""
        self.due[list(facts.lost)] = list(facts.lost.values())
        students, exams = facts.sitters.T
        unlisted = instance.students - np.bincount(exams, minlength=instance.exams)
        listed, others = int(students.max(initial=-1)) + 1, np.flatnonzero(unlisted > 0)
        self.groups = np.r_[students, listed + np.arange(len(others))]
        self.exams = np.r_[exams, others]
        """A row for each group of students and each exam that all of them sit."""
        self.sizes = np.r_[np.ones(listed, np.int64), unlisted[others]]
        # Above this price no clash is ever worth leaving, and sums could overflow.
        most = NEW_TIME_PRICE * int(self.sizes.sum()) + 1
        self.clash = None if objective.clash is None else min(math.ceil(objective.clash), most)
        self.penalties = penalties(instance, objective) * (1 - np.eye(instance.timeslots))
        self.own_costs = np.zeros(plan.allowed.shape)
        for costs in (slot_costs(instance, objective), facts.costs):
            self.own_costs += 0 if costs is None else costs
        wishes = (
            replace(wish, weight=price * wish.weight)
            for wish in instance.wishes
            if (price := objective.price(PRICE_OF[wish.kind]))
        )
        self.wishes = relations(instance, wishes)
        """Those between two exams, with their prices as weights."""
        self.has_loads = bool(priced_loads(instance, objective))
        self._load_cost = partial(load_cost, instance, objective)
        for_each = both_ways(instance.exams, self.conflicts[:, :2], self.conflicts[:, 2])
        self._partners = for_each._replace(values=for_each.values.astype(np.int64))
        self._told = lru_cache(256)(lambda moved: self.told(np.frombuffer(moved, np.bool_)))

    def moved(self, slots: Ints) -> Flags:
        return np.asarray((self.due >= 0) & (slots != self.plan.homes))

    def told(self, moved: Flags) -> int:
        is_told = np.zeros(len(self.sizes), np.bool_)
        is_told[self.groups[moved[self.exams]]] = True
        return int(self.sizes @ is_told)

    def meeting(self, slots: Ints) -> Ints:
        first, second = slots[self.conflicts[:, :2]].T
        return np.asarray(self.conflicts[(first == second) & (first >= 0)])

    def of(self, slots: Ints) -> Harm:
        first, second = slots[self.conflicts[:, :2]].T
        cost = self.penalties[first, second] @ self.conflicts[:, 2]
        cost += self.own_costs[np.arange(len(slots)), slots].sum() + self._others(slots)
        return self._harm(slots, int(self.meeting(slots)[:, 2].sum()), cost)

    def after(self, slots: Ints, before: Harm, edit: Edit) -> Harm:
        """As `of` the edited timeslots, from their harm `before`, whose room changes it keeps."""
        slots, cost, first = slots.copy(), before.cost - self._others(slots), self._partners.first
        clashing = (before.price - NEW_TIME_PRICE * before.told) // self.clash if self.clash else 0
        for exam, slot in edit.items():
            own, was = slice(first[exam], first[exam + 1]), slots[exam]
            there, shared = slots[self._partners.others[own]], self._partners.values[own]
            cost += (self.penalties[slot] - self.penalties[was])[there] @ shared
            cost += self.own_costs[exam, slot] - self.own_costs[exam, was]
            if self.clash:
                clashing += int(shared[there == slot].sum() - shared[there == was].sum())
            slots[exam] = slot
        harm = self._harm(slots, clashing, cost + self._others(slots))
        return harm._replace(room_changes=before.room_changes)

    def _others(self, slots: Ints) -> float:
        wishes = price_of(self.wishes, slots) if len(self.wishes.pairs) else 0.0
        return wishes + (self._load_cost(slots) if self.has_loads else 0.0)

    def _harm(self, slots: Ints, clashing: int, cost: float) -> Harm:
        moved = self.moved(slots)
        told, shifts = self._told(moved.tobytes()), (slots - self.due)[moved]
        return Harm(
            price=0 if self.clash is None else self.clash * clashing + NEW_TIME_PRICE * told,
            moves=len(shifts),
            told=told,
            earlier=int((shifts < 0).sum()),
            strays=sum(int(slots[exam] != own.slot) for exam, own in self.returning.items()),
            cost=round(float(cost), 6),
            distance=int(abs(shifts).sum()),
        )
