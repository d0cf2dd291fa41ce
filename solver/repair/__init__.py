"""Mends a published timetable after registration, changing as little as possible.

In order of importance: the fewest exams in another timeslot; the fewest exams that stay but change
rooms; a low student cost. The first two are exact when time allows, the last is a local optimum.
"""

from dataclasses import dataclass
from typing import NamedTuple

from ortools.sat.python import cp_model

from solver.allowance import Allowance
from solver.evaluate import violations
from solver.model import Instance, Ints, Timetable
from solver.repair.draft import Draft, Edit
from solver.repair.in_halls import HallSeatings
from solver.repair.lessons import KeepLimit, Lessons
from solver.repair.published import Published
from solver.repair.relaxation import Relaxation
from solver.repair.relocation import relocate
from solver.repair.reseating import Seatings
from solver.search.costs import penalties
from solver.settings import Objective


@dataclass(frozen=True)
class Repair:
    timetable: Timetable
    moved: tuple[int, ...]
    """The exams that had a timeslot and now have another."""
    reroomed: tuple[int, ...]
    """The exams that keep their timeslot but not their rooms."""
    proved: bool
    """No repair moves fewer exams, or as many with fewer room changes."""
    least_moved: int
    """No repair moves fewer exams than this."""


class _Price(NamedTuple):
    moves: int
    room_changes: int
    student_cost: float = 0


def repair(
    instance: Instance,
    timetable: Timetable,
    objective: Objective,
    seconds: float = 30,
    seed: int = 0,
) -> Repair:
    """`instance` holds the real head counts and conflicts; a new exam's timeslot is -1.

    Raises `Infeasible` when no valid timetable is found.
    """
    # The margin covers the steps that cannot be cut short, such as the final check.
    whole = Allowance(0.95 * seconds)
    plan = Published(instance, timetable)
    slots, least_moved = relocate(plan, Allowance(0.5 * whole.seconds), seed)
    search = _Search(plan, objective, slots)
    search.descend(Allowance(0.4 * whole.seconds))
    proved = search.minimise(least_moved, Allowance(0.6 * whole.seconds))
    search.descend(Allowance(0.3 * whole.seconds))
    repaired = search.timetable(whole)
    if broken := violations(instance, repaired):
        raise AssertionError(f"the repaired timetable is invalid: {broken[0].message}")
    moved, reroomed = [], []
    for exam, slot in enumerate(timetable.slots):
        if 0 <= slot != repaired.slots[exam]:
            moved.append(exam)
        elif slot >= 0 and set(timetable.rooms[exam]) != set(repaired.rooms[exam]):
            reroomed.append(exam)
    return Repair(repaired, tuple(moved), tuple(reroomed), proved, least_moved)


class _Search:
    """Improves valid timeslots, which stay valid throughout."""

    def __init__(self, plan: Published, objective: Objective, slots: Ints) -> None:
        self._plan = plan
        self._costs = penalties(plan.instance, objective)
        self._seatings = Seatings(plan) if plan.instance.plain_rooms else HallSeatings(plan)
        self._draft = Draft(plan, slots)

    def descend(self, allowance: Allowance) -> None:
        """Finds each new or moved exam a better timeslot, or a substitute, while any has one."""
        draft, improved = self._draft, True
        while improved:
            improved = False
            for exam in draft.displaced():
                if allowance.is_spent:
                    return
                edits = draft.ways_home(exam, evict_residents=True) + draft.ways_out(exam)
                if edit := self._best_improvement(edits, allowance):
                    draft.apply(edit)
                    improved = True

    def minimise(self, least_moves: int, allowance: Allowance) -> bool:
        """Looks for fewer changes with the relaxed model. True once it is proved there are none."""
        plan = self._plan
        if not plan.instance.rooms:
            return plan.moves(self._draft.slots) == least_moves
        lessons = Lessons(plan)
        for exam in self._draft.displaced():
            lessons.activate(exam)
        best = self._settle(self._draft, lessons, allowance)
        if best.moves > least_moves:
            return False
        floor = 0
        while floor < best.room_changes and not allowance.is_spent:
            relaxation = Relaxation(lessons, count_rooms=True)
            model = relaxation.model
            model.add(relaxation.moves == least_moves)
            model.add_linear_constraint(relaxation.room_changes, floor, best.room_changes - 1)
            model.minimize(relaxation.room_changes)
            status, solver = allowance.solve(model, linearization_level=2)
            if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
                return status == cp_model.INFEASIBLE and lessons.are_proved
            floor = max(floor, round(solver.best_objective_bound))
            draft, kept = relaxation.draft(solver), relaxation.kept(solver)
            for slot, exams in enumerate(draft.members):
                lessons.weigh(slot, exams, kept & exams)
            is_valid = not lessons.learn(draft)
            price = self._settle(draft, lessons, allowance)
            if is_valid and price < best:
                self._draft, best = draft, price
        return floor >= best.room_changes and (lessons.are_proved or best.room_changes == 0)

    def timetable(self, allowance: Allowance) -> Timetable:
        plan, rooms = self._plan, {}
        if plan.instance.rooms:
            members = enumerate(self._draft.members)
            seatings = [self._seatings.exact(slot, exams, allowance) for slot, exams in members]
            for slot, seating in enumerate(seatings):
                rooms.update(self._seatings.published_rooms(slot, seating, allowance))
        slots = tuple(self._draft.slots.tolist())
        return Timetable(slots, tuple(rooms.get(exam, ()) for exam in range(len(slots))))

    def _settle(self, draft: Draft, lessons: Lessons, allowance: Allowance) -> _Price:
        """Seats each timeslot that fits as well as possible, and tells the model how well."""
        plan, changes = self._plan, 0
        for slot, exams in enumerate(draft.members):
            if plan.fits(slot, exams):
                seating = self._seatings.exact(slot, exams, allowance)
                changes += self._room_changes(draft, slot)
                if len(seating.kept) < len(plan.keepers(slot, exams)):
                    lessons.keep_limits.add(KeepLimit(slot, exams, len(seating.kept)))
                    lessons.are_proved &= seating.proved
        return _Price(plan.moves(draft.slots), changes)

    def _room_changes(self, draft: Draft, slot: int) -> int:
        if not self._plan.instance.rooms:
            return 0
        changing = self._seatings.quick(slot, draft.members[slot]).rooms
        return sum(1 for exam in changing if self._plan.homes[exam] == slot)

    def _best_improvement(self, edits: list[Edit], allowance: Allowance) -> Edit | None:
        """Asks about the rooms at an edit's destination only if the edit could still be best."""
        best, lowest = None, _Price(0, 0, -1e-6)
        hopes = [self._least_price(edit) for edit in edits]
        for hope, edit in sorted(zip(hopes, edits, strict=True), key=lambda pair: pair[0]):
            if hope >= lowest or allowance.is_spent:
                break
            if self._draft.first_with_room([edit]):
                price = hope._replace(room_changes=self._added_room_changes(edit))
                if price < lowest:
                    best, lowest = edit, price
        return best

    def _least_price(self, edit: Edit) -> _Price:
        """What the edit would add if the exam moved last changed nobody's rooms on arrival."""
        slots, moves, cost = self._draft.slots.copy(), 0, 0.0
        for exam, slot in edit.items():
            others, shared = self._plan.neighbours(exam)
            cost += (self._costs[slot] - self._costs[slots[exam]])[slots[others]] @ shared
            home = self._plan.homes[exam]
            moves += int(slots[exam] == home) - int(slot == home)
            slots[exam] = slot
        return _Price(moves, self._added_room_changes(edit | {[*edit][-1]: -1}), cost)

    def _added_room_changes(self, edit: Edit) -> int:
        draft = self._draft
        touched = {*edit.values(), *(int(draft.slots[exam]) for exam in edit)} - {-1}
        before = sum(self._room_changes(draft, slot) for slot in touched)
        undo = draft.apply(edit)
        after = sum(self._room_changes(draft, slot) for slot in touched)
        draft.apply(undo)
        return after - before
