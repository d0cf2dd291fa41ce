"""Seats a timeslot's exams while as many as possible keep their published rooms."""

import math
from collections.abc import Iterable, Iterator
from itertools import combinations, islice, product
from typing import NamedTuple

import numpy as np
from ortools.sat.python.cp_model import LinearExpr

from solver.allowance import Allowance
from solver.cpsat import Verdict
from solver.groups import Group, groups_among
from solver.halls.sitting import Sitting
from solver.model import Flags, Ints

_SUBSETS_OF_A_GROUP = 500
_FIRST_TRIES = 3
_SUBSETS_TRIED = 128
EFFORT = 0.05
_BUILDING = 30
"""A further building weighs as much as ten new rooms."""


class Reseating(NamedTuple):
    seats: Ints
    proved: bool
    """No seating changes the rooms of fewer exams."""


class Leavers(NamedTuple):
    overfull: list[Group]
    bound: int
    """At least so many exams must change."""
    choices: list[Flags]
    """The likeliest choices of them."""


class Stayers:
    """The exams of a sitting that could keep their rooms, in their groups."""

    def __init__(self, sitting: Sitting, could_keep: Flags) -> None:
        self.sitting, self.could_keep = sitting, could_keep
        rooms = {
            row: tuple(sitting.rooms[sitting.planned[row]].tolist())
            for row in np.flatnonzero(could_keep).tolist()
        }
        self.groups = list(groups_among(sitting.building.instance, sitting.slot, rooms))
        """Their `exams` are places in the sitting."""

    def overfull(self, counts: Ints) -> list[Group]:
        return [group for group in self.groups if group.unseated(counts[None, group.exams])[0]]

    def leavers(self, counts: Ints, overfull: list[Group]) -> Leavers:
        found = [_leavers(group, counts[group.exams]) for group in overfull]
        choices = []
        for picks in islice(product(*(subsets for _, subsets in found)), _FIRST_TRIES):
            choices.append(~self.could_keep)
            for pick in picks:
                choices[-1][pick] = True
        bound = int((~self.could_keep).sum()) + sum(size for size, _ in found)
        return Leavers(overfull, bound, choices)

    def fewest_changes(self, counts: Ints, leavers: Leavers, known: Ints) -> Reseating:
        """`known` is any seating. Among many exams it is greedy, which often meets the bound."""
        sitting = self.sitting
        overfull, bound, choices = leavers
        found = next(self._seatings(counts, choices), None)
        if found is None:
            found = self._greedily(counts, choices[0], known)
        changes, proved = int(sitting.changed(found).sum()), True
        keepers, forced = np.flatnonzero(self.could_keep), int((~self.could_keep).sum())
        for size in range(bound - forced, changes - forced):
            if math.comb(len(keepers), size) > _SUBSETS_TRIED:
                return Reseating(found, False)
            for leaving in combinations(keepers, size):
                kept = self.could_keep.copy()
                kept[list(leaving)] = False
                if all(not kept[group.exams].all() for group in overfull):
                    verdict, seats = sitting.fit(counts, kept, effort=EFFORT)
                    if verdict == Verdict.FITS:
                        return Reseating(seats, proved)
                    proved &= verdict == Verdict.IMPOSSIBLE
        return Reseating(found, proved)

    def _seatings(self, counts: Ints, choices: Iterable[Flags]) -> Iterator[Ints]:
        fits = (self.sitting.fit(counts, ~leaving) for leaving in choices)
        return (seats for verdict, seats in fits if verdict == Verdict.FITS)

    def _greedily(self, counts: Ints, leaving: Flags, known: Ints) -> Ints:
        """Frees ever more of the largest exams until all fit, then sends back whom it can."""
        largest_first = np.argsort(-counts, kind="stable")
        rank = np.argsort(largest_first)
        wider = (leaving | (rank < 2**power) for power in range(1, len(counts).bit_length()))
        found = next(self._seatings(counts, wider), known)
        for exam in largest_first[::-1]:
            changed = self.sitting.changed(found) | ~self.could_keep
            if changed[exam] and self.could_keep[exam] and not leaving[exam]:
                changed[exam] = False
                found = next(self._seatings(counts, [changed]), found)
        return found

    def fewer_changes(
        self, counts: Ints, known: Ints, allowance: Allowance, work: float
    ) -> Reseating:
        """By CP-SAT."""
        sitting, model = self.sitting, self.sitting.model(counts)
        keepers = np.flatnonzero(self.could_keep).tolist()
        keeping = LinearExpr.sum([model.keeps(exam, sitting.planned[exam]) for exam in keepers])
        model.model.add(keeping > int((~sitting.changed(known))[keepers].sum()))
        model.model.maximize(keeping)
        answer = model.solve(allowance, work)
        return Reseating(answer.seats if answer.verdict == Verdict.FITS else known, answer.is_best)

    def gentlest(self, counts: Ints, known: Ints, allowance: Allowance, work: float) -> Ints:
        """The same exams change, to few buildings and rooms, and to their old ones if possible."""
        sitting, model = self.sitting, self.sitting.model(counts)
        changed, costs = sitting.changed(known) | ~self.could_keep, []
        for exam, own in enumerate(model.given):
            if changed[exam]:
                costs += [(3 - int(sitting.planned[exam, room])) * has for room, has in own.items()]
            else:
                model.model.add(model.keeps(exam, sitting.planned[exam]) == 1)
        paid = int(((known >= 0) * (3 - sitting.planned))[changed].sum())
        costs += (
            _BUILDING * further for further in model.further_buildings(sitting.homes, changed)
        )
        paid += _BUILDING * sum(len(set(sitting.homes[row >= 0])) - 1 for row in known[changed])
        model.model.add(LinearExpr.sum(costs) < paid)
        model.model.minimize(LinearExpr.sum(costs))
        answer = model.solve(allowance, work)
        return answer.seats if answer.verdict == Verdict.FITS else known


def _leavers(group: Group, counts: Ints) -> tuple[int, list[Ints]]:
    """How many of its exams must leave at least, and sets that are enough, the smallest first."""
    size = 1
    while math.comb(len(counts), size) <= _SUBSETS_OF_A_GROUP:
        subsets = np.array(list(combinations(range(len(counts)), size)))
        staying = np.tile(counts, (len(subsets), 1))
        np.put_along_axis(staying, subsets, 0, axis=1)
        if len(enough := subsets[group.unseated(staying) == 0]):
            order = np.argsort(counts[enough].sum(axis=1), kind="stable")
            return size, list(group.exams[enough[order[:_FIRST_TRIES]]])
        size += 1
    largest_first = np.argsort(-counts, kind="stable")
    staying = counts * (np.argsort(largest_first) >= np.arange(len(counts) + 1)[:, None])
    leaving = int(np.argmin(group.unseated(staying) > 0))
    return leaving if group.uses.all() else size, [group.exams[largest_first[:leaving]]]
