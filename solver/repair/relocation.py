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

from solver.allowance import Allowance
from solver.model import Infeasible, Instance, Ints, Timetable
from solver.obstacles import refuse_impossible
from solver.repair.draft import Draft, Edit
from solver.repair.lessons import Lessons, Limit
from solver.repair.published import ExamSet, Published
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
    proved: bool
    """No timetable moves fewer exams; or, if none was found, there is none."""


def last_resort(instance: Instance, timetable: Timetable) -> LastResort:
    """`instance` holds the real head counts and conflicts. The result is repeatable."""
    plan = Published(instance, timetable)
    try:
        slots, least_moves = relocate(plan, Allowance(work=_LAST_RESORT_WORK))
    except Infeasible as failure:
        return LastResort(None, len(Draft(plan, plan.homes).disturbed()), failure.proved)
    return LastResort(plan.moves(slots), 0, plan.moves(slots) == least_moves)


def relocate(plan: Published, allowance: Allowance, seed: int = 0) -> Relocation:
    """Valid timeslots with the fewest moves found. Raises `Infeasible` if there are none."""
    draft = Draft(plan, plan.homes)
    limits = [_thin_out(draft, slot) for slot in draft.disturbed()]
    bound = sum(len(limit.exams) - limit.most for limit in limits)
    for exam in draft.displaced():
        if draft.slots[exam] < 0:
            _send_away(draft, frozenset([exam]))
    if plan.moves(draft.slots) == bound and draft.is_valid():
        return Relocation(draft.slots, bound)
    refuse_impossible(plan.instance)
    lessons = Lessons(plan)
    lessons.limits += limits
    return _close_gap(lessons, _completed(draft, seed), bound, allowance, seed)


def _thin_out(draft: Draft, slot: int) -> Limit:
    """How many of its own exams the timeslot can keep. Moves the rest out if that is easy."""
    plan = draft.plan
    residents = frozenset(exam for exam in draft.members[slot] if plan.homes[exam] == slot)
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
            if verdict == Verdict.FITS and _send_away(draft, leaving):
                break
        if is_enough:
            break
    return Limit(slot, residents, len(candidates) - size)


def _send_away(draft: Draft, exams: ExamSet) -> bool:
    """Moves all the exams to timeslots that can take them, or none."""
    undo: Edit = {}
    for exam in sorted(exams):
        edit = draft.first_with_room(draft.ways_out(exam))
        if edit is None:
            draft.apply(undo)
            return False
        undo |= draft.apply(edit)
    return True


def _completed(draft: Draft, seed: int) -> Ints | None:
    """Valid timeslots close to those of the layout, if the ejection search finds any."""
    plan = draft.plan
    with suppress(Infeasible):
        draft = Draft(plan, complete_slots(plan.instance, draft.slots, seed))
    if not draft.is_valid():
        return None
    before = math.inf
    while (moves := plan.moves(draft.slots)) < before:
        before = moves
        for exam in draft.displaced():
            if edit := draft.first_with_room(draft.ways_home(exam, evict_residents=False)):
                draft.apply(edit)
    return draft.slots


def _close_gap(
    lessons: Lessons, best: Ints | None, bound: int, allowance: Allowance, seed: int
) -> Relocation:
    plan = lessons.plan
    fewest = plan.instance.exams + 1 if best is None else plan.moves(best)
    floor = bound
    while floor < fewest and not allowance.is_spent:
        relaxation = Relaxation(lessons)
        relaxation.model.add_linear_constraint(relaxation.moves, floor, fewest - 1)
        relaxation.model.minimize(relaxation.moves)
        status, solver = allowance.solve(relaxation.model, linearization_level=2)
        is_empty = status == cp_model.INFEASIBLE
        floor = fewest if is_empty else max(floor, round(solver.best_objective_bound))
        if lessons.are_proved:
            bound = floor
        if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            break
        draft = relaxation.draft(solver)
        found: Ints | None = draft.slots
        if lessons.learn(draft):
            # Where the ejection search has failed once, it would only fail slowly again.
            found = None if best is None else _completed(draft, seed)
        if found is not None and plan.moves(found) < fewest:
            best, fewest = found, plan.moves(found)
    if best is None:
        raise Infeasible("the exams do not fit, whichever of them are moved", bound == fewest)
    return Relocation(best, bound)
