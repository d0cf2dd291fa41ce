"""Moves as few exams as possible to other timeslots, so that all constraints hold again.

Usually it is enough to take the fewest exams out of each disturbed timeslot and drop them into
others. Otherwise a relaxed model raises the lower bound round by round, while the ejection search
turns each of its answers into a valid timetable, until the two meet or the budget ends.
"""

import math
from contextlib import suppress
from itertools import combinations
from typing import NamedTuple

from ortools.sat.python import cp_model

from solver.model import Infeasible, Instance, Ints, Timetable
from solver.obstacles import refuse_impossible
from solver.repair.budget import Budget
from solver.repair.layout import Edit, Layout
from solver.repair.lessons import Lessons, Limit
from solver.repair.plan import Exams, Plan
from solver.repair.relaxation import Relaxation
from solver.rooms import Verdict
from solver.search.start import complete_slots

_LAST_RESORT_WORK = 0.5
_SUBSETS_TRIED = 500


class Relocation(NamedTuple):
    slots: Ints
    least_moves: int
    """No valid timetable moves fewer exams."""


class LastResort(NamedTuple):
    moved: int | None
    """None when no valid timetable was found."""
    disturbed: int
    """The timeslots that are still disturbed."""


def last_resort(instance: Instance, timetable: Timetable) -> LastResort:
    """`instance` holds the real head counts and conflicts. The result is repeatable."""
    plan = Plan(instance, timetable)
    try:
        return LastResort(plan.moves(relocate(plan, Budget(work=_LAST_RESORT_WORK)).slots), 0)
    except Infeasible:
        return LastResort(None, len(Layout(plan, plan.homes).disturbed()))


def relocate(plan: Plan, budget: Budget, seed: int = 0) -> Relocation:
    """Valid timeslots with the fewest moves found. Raises `Infeasible` if there are none."""
    layout = Layout(plan, plan.homes)
    limits = [_thin_out(layout, slot) for slot in layout.disturbed()]
    bound = sum(len(limit.exams) - limit.most for limit in limits)
    for exam in layout.displaced():
        if layout.slots[exam] < 0:
            _send_away(layout, frozenset([exam]))
    if plan.moves(layout.slots) == bound and layout.is_valid():
        return Relocation(layout.slots, bound)
    refuse_impossible(plan.instance)
    lessons = Lessons(plan)
    lessons.limits += limits
    return _close_gap(lessons, _completed(layout, seed), bound, budget, seed)


def _thin_out(layout: Layout, slot: int) -> Limit:
    """How many of its own exams the timeslot can keep. Moves the rest out if that is easy."""
    plan = layout.plan
    residents = frozenset(exam for exam in layout.members[slot] if plan.homes[exam] == slot)
    barred = frozenset(exam for exam in residents if not plan.allowed[exam, slot])
    clashes = [pair for pair in plan.clashes(plan.homes).tolist() if pair[0] in residents]
    candidates = sorted(residents - barred, key=lambda exam: (plan.needs[exam], exam))
    for size in range(len(candidates) + 1):
        if math.comb(len(candidates), size) > _SUBSETS_TRIED:
            break
        is_enough = False
        for leaving in map(barred.union, combinations(candidates, size)):
            if any(leaving.isdisjoint(pair) for pair in clashes):
                continue
            verdict = plan.verdict(slot, residents - leaving)
            is_enough |= verdict != Verdict.IMPOSSIBLE
            if verdict == Verdict.FITS and _send_away(layout, leaving):
                break
        if is_enough:
            break
    return Limit(slot, residents, len(candidates) - size)


def _send_away(layout: Layout, exams: Exams) -> bool:
    """Moves all the exams to timeslots that can take them, or none."""
    undo: Edit = {}
    for exam in sorted(exams):
        edit = layout.first_with_room(layout.ways_out(exam))
        if edit is None:
            layout.apply(undo)
            return False
        undo |= layout.apply(edit)
    return True


def _completed(layout: Layout, seed: int) -> Ints | None:
    """Valid timeslots close to those of the layout, if the ejection search finds any."""
    plan = layout.plan
    with suppress(Infeasible):
        layout = Layout(plan, complete_slots(plan.instance, layout.slots, seed))
    if not layout.is_valid():
        return None
    before = math.inf
    while (moves := plan.moves(layout.slots)) < before:
        before = moves
        for exam in layout.displaced():
            if edit := layout.first_with_room(layout.ways_home(exam, evict_residents=False)):
                layout.apply(edit)
    return layout.slots


def _close_gap(
    lessons: Lessons, best: Ints | None, bound: int, budget: Budget, seed: int
) -> Relocation:
    plan = lessons.plan
    fewest = plan.instance.exams + 1 if best is None else plan.moves(best)
    floor = bound
    while floor < fewest and not budget.is_spent:
        relaxation = Relaxation(lessons)
        relaxation.model.add_linear_constraint(relaxation.moves, floor, fewest - 1)
        relaxation.model.minimize(relaxation.moves)
        status, solver = budget.solve(relaxation.model, linearization_level=2)
        is_empty = status == cp_model.INFEASIBLE
        floor = fewest if is_empty else max(floor, round(solver.best_objective_bound))
        if lessons.are_proved:
            bound = floor
        if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            break
        layout = relaxation.layout(solver)
        found: Ints | None = layout.slots
        if lessons.learn(layout):
            # Where the ejection search has failed once, it would only fail slowly again.
            found = None if best is None else _completed(layout, seed)
        if found is not None and plan.moves(found) < fewest:
            best, fewest = found, plan.moves(found)
    if best is None:
        raise Infeasible("the exams do not fit, whichever of them are moved", bound == fewest)
    return Relocation(best, bound)
