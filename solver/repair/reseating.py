"""The rooms of one timeslot after a change: as many exams as possible keep theirs."""

from collections import Counter
from typing import NamedTuple

import numpy as np
from ortools.sat.python import cp_model
from ortools.sat.python.cp_model import LinearExpr

from solver.allowance import Allowance
from solver.repair.published import NOBODY, ExamSet, Published
from solver.rooms import Verdict

WORK_PER_TIMESLOT = 0.2
_WORK_ON_GENTLENESS = 0.005


class Seating(NamedTuple):
    kept: ExamSet
    """The exams that keep their published rooms."""
    rooms: dict[int, list[int]]
    """The rooms of the others."""
    proved: bool
    """No seating keeps more."""


class Seatings:
    """The best seating known for each set of exams that fits a timeslot."""

    def __init__(self, plan: Published) -> None:
        self.plan = plan
        self._known: dict[tuple[int, ExamSet], Seating] = {}
        self._solved: set[tuple[int, ExamSet]] = set()

    def quick(self, slot: int, exams: ExamSet) -> Seating:
        if (slot, exams) not in self._known:
            self._known[slot, exams] = self._release(slot, exams)
        return self._known[slot, exams]

    def exact(self, slot: int, exams: ExamSet, allowance: Allowance) -> Seating:
        seating = self.quick(slot, exams)
        if not (seating.proved or (slot, exams) in self._solved or allowance.is_spent):
            self._solved.add((slot, exams))
            self._known[slot, exams] = self._keep_more(slot, exams, seating, allowance)
        return self._known[slot, exams]

    def published_rooms(
        self, slot: int, seating: Seating, allowance: Allowance
    ) -> dict[int, tuple[int, ...]]:
        """The seating with its changes made gentle: few rooms, and old ones if possible."""
        return _gently(self.plan, slot, seating, allowance)

    def _release(self, slot: int, exams: ExamSet) -> Seating:
        return _release_greedily(self.plan, slot, exams)

    def _keep_more(
        self, slot: int, exams: ExamSet, known: Seating, allowance: Allowance
    ) -> Seating:
        return _keep_more(self.plan, slot, exams, known, allowance)


def _release_greedily(plan: Published, slot: int, exams: ExamSet) -> Seating:
    """Tries all keepers, then all but one, then takes them on one by one, the thriftiest first."""
    keepers = plan.keepers(slot, exams)
    everyone = frozenset(keepers)
    proved = True
    for choices in ([everyone], [everyone - {exam} for exam in keepers]):
        verdicts = []
        for kept in choices:
            verdicts.append(plan.fit(slot, exams, kept)[0])
            if verdicts[-1] == Verdict.FITS:
                return _seating(plan, slot, exams, kept, proved)
        proved &= Verdict.UNDECIDED not in verdicts
    kept = NOBODY
    for exam in reversed(keepers):
        if plan.fit(slot, exams, kept | {exam})[0] == Verdict.FITS:
            kept |= {exam}
    return _seating(plan, slot, exams, kept, proved and len(kept) == len(keepers) - 2)


def _seating(plan: Published, slot: int, exams: ExamSet, kept: ExamSet, proved: bool) -> Seating:
    takers, free = plan.fit(slot, exams, kept)[1], plan.free_rooms(slot, kept)
    rooms = {exam: free[takers == at].tolist() for at, exam in enumerate(sorted(exams - kept))}
    return Seating(kept, rooms, proved)


def _keep_more(
    plan: Published, slot: int, exams: ExamSet, known: Seating, allowance: Allowance
) -> Seating:
    """Rooms of one size are interchangeable, so the model only counts how many each exam takes."""
    capacities = plan.instance.capacities
    supply = Counter(capacities[plan.is_open[slot]].tolist())
    model = cp_model.CpModel()
    keeps = {exam: model.new_bool_var("") for exam in plan.keepers(slot, exams)}
    takes = {
        exam: {size: model.new_int_var(0, count, "") for size, count in supply.items()}
        for exam in sorted(exams)
    }
    for exam, counts in takes.items():
        need = int(plan.needs[exam])
        seats = LinearExpr.weighted_sum([*counts.values()], [min(size, need) for size in counts])
        model.add(seats >= need * (1 - keeps.get(exam, 0)))
    used = {size: [counts[size] for counts in takes.values()] for size in supply}
    for room in set(plan.rooms_of(keeps)):
        claims = [keeps[exam] for exam in keeps if room in plan.timetable.rooms[exam]]
        model.add_at_most_one(claims)
        used[int(capacities[room])] += claims
    for size, count in supply.items():
        model.add(LinearExpr.sum(used[size]) <= count)
    keeping = LinearExpr.sum([*keeps.values()])
    model.add(keeping > len(known.kept))
    model.maximize(keeping)

    status, solver = allowance.solve(model, WORK_PER_TIMESLOT)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return known._replace(proved=status == cp_model.INFEASIBLE)
    kept = frozenset(exam for exam in keeps if solver.value(keeps[exam]))
    free = plan.free_rooms(slot, kept)
    pools = {size: free[capacities[free] == size].tolist() for size in supply}
    rooms = {
        exam: [pools[size].pop() for size in supply for _ in range(solver.value(takes[exam][size]))]
        for exam in sorted(exams - kept)
    }
    return Seating(kept, rooms, status == cp_model.OPTIMAL)


def _gently(
    plan: Published, slot: int, seating: Seating, allowance: Allowance
) -> dict[int, tuple[int, ...]]:
    capacities, free = plan.instance.capacities, plan.free_rooms(slot, seating.kept).tolist()
    rooms = {exam: _without_surplus(plan, exam, given) for exam, given in seating.rooms.items()}
    if rooms and not allowance.is_spent:
        model = cp_model.CpModel()
        gets = {exam: {room: model.new_bool_var("") for room in free} for exam in rooms}
        for room in free:
            model.add_at_most_one(options[room] for options in gets.values())
        terms = []
        for exam, options in gets.items():
            useful = np.minimum(capacities[free], plan.needs[exam]).tolist()
            model.add(LinearExpr.weighted_sum([*options.values()], useful) >= plan.needs[exam])
            # Implied, but it gives the solver its bound at once.
            model.add(
                LinearExpr.sum([*options.values()]) >= len(_without_surplus(plan, exam, free))
            )
            for room, chosen in options.items():
                model.add_hint(chosen, room in rooms[exam])
                terms.append(chosen if room in plan.timetable.rooms[exam] else 2 * chosen)
        model.minimize(LinearExpr.sum(terms))
        status, solver = allowance.solve(model, _WORK_ON_GENTLENESS, cp_model_presolve=False)
        if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            for exam, options in gets.items():
                given = [room for room in free if solver.value(options[room])]
                rooms[exam] = _without_surplus(plan, exam, given)
    return rooms | {exam: plan.timetable.rooms[exam] for exam in seating.kept}


def _without_surplus(plan: Published, exam: int, rooms: list[int]) -> tuple[int, ...]:
    largest_first = sorted(rooms, key=lambda room: -plan.instance.capacities[room])
    seats = plan.instance.capacities[largest_first].cumsum()
    return tuple(sorted(largest_first[: np.searchsorted(seats, plan.needs[exam]) + 1]))
