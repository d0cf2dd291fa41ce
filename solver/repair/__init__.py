"""Mends a published timetable after registration, changing as little as possible.

In order of importance: the fewest exams in another timeslot; the fewest exams that stay but change
rooms; a low student cost. The first two are exact when time allows, the last is a local optimum.
"""

from dataclasses import dataclass
from typing import NamedTuple

from ortools.sat.python import cp_model

from solver.evaluate import violations
from solver.model import Instance, Ints, Timetable
from solver.repair.budget import Budget
from solver.repair.layout import Edit, Layout
from solver.repair.lessons import KeepLimit, Lessons
from solver.repair.plan import Plan
from solver.repair.relaxation import Relaxation
from solver.repair.relocate import relocate
from solver.repair.rooms import Seatings, published_rooms
from solver.search.state import penalties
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
    whole = Budget(0.95 * seconds)
    plan = Plan(instance, timetable)
    slots, least_moved = relocate(plan, Budget(0.5 * whole.seconds), seed)
    search = _Search(plan, objective, slots)
    search.descend(Budget(0.4 * whole.seconds))
    proved = search.minimise(least_moved, Budget(0.6 * whole.seconds))
    search.descend(Budget(0.3 * whole.seconds))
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

    def __init__(self, plan: Plan, objective: Objective, slots: Ints) -> None:
        self._plan = plan
        self._costs = penalties(plan.instance, objective)
        self._seatings = Seatings(plan)
        self._layout = Layout(plan, slots)

    def descend(self, budget: Budget) -> None:
        """Finds each new or moved exam a better timeslot, or a substitute, while any has one."""
        layout, improved = self._layout, True
        while improved:
            improved = False
            for exam in layout.displaced():
                if budget.is_spent:
                    return
                edits = layout.ways_home(exam, evict_residents=True) + layout.ways_out(exam)
                if edit := self._best_improvement(edits, budget):
                    layout.apply(edit)
                    improved = True

    def minimise(self, least_moves: int, budget: Budget) -> bool:
        """Looks for fewer changes with the relaxed model. True once it is proved there are none."""
        plan = self._plan
        if not plan.instance.rooms:
            return plan.moves(self._layout.slots) == least_moves
        lessons = Lessons(plan)
        for exam in self._layout.displaced():
            lessons.activate(exam)
        best = self._settle(self._layout, lessons, budget)
        if best.moves > least_moves:
            return False
        floor = 0
        while floor < best.room_changes and not budget.is_spent:
            relaxation = Relaxation(lessons, count_rooms=True)
            model = relaxation.model
            model.add(relaxation.moves == least_moves)
            model.add_linear_constraint(relaxation.room_changes, floor, best.room_changes - 1)
            model.minimize(relaxation.room_changes)
            status, solver = budget.solve(model, linearization_level=2)
            if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
                return status == cp_model.INFEASIBLE and lessons.are_proved
            floor = max(floor, round(solver.best_objective_bound))
            layout, kept = relaxation.layout(solver), relaxation.kept(solver)
            for slot, exams in enumerate(layout.members):
                lessons.weigh(slot, exams, kept & exams)
            is_valid = not lessons.learn(layout)
            price = self._settle(layout, lessons, budget)
            if is_valid and price < best:
                self._layout, best = layout, price
        return floor >= best.room_changes and (lessons.are_proved or best.room_changes == 0)

    def timetable(self, budget: Budget) -> Timetable:
        plan, rooms = self._plan, {}
        if plan.instance.rooms:
            members = enumerate(self._layout.members)
            seatings = [self._seatings.exact(slot, exams, budget) for slot, exams in members]
            for slot, seating in enumerate(seatings):
                rooms.update(published_rooms(plan, slot, seating, budget))
        slots = tuple(self._layout.slots.tolist())
        return Timetable(slots, tuple(rooms.get(exam, ()) for exam in range(len(slots))))

    def _settle(self, layout: Layout, lessons: Lessons, budget: Budget) -> _Price:
        """Seats each timeslot that fits as well as possible, and tells the model how well."""
        plan, changes = self._plan, 0
        for slot, exams in enumerate(layout.members):
            if plan.fits(slot, exams):
                seating = self._seatings.exact(slot, exams, budget)
                changes += self._room_changes(layout, slot)
                if len(seating.kept) < len(plan.keepers(slot, exams)):
                    lessons.keep_limits.add(KeepLimit(slot, exams, len(seating.kept)))
                    lessons.are_proved &= seating.proved
        return _Price(plan.moves(layout.slots), changes)

    def _room_changes(self, layout: Layout, slot: int) -> int:
        if not self._plan.instance.rooms:
            return 0
        changing = self._seatings.quick(slot, layout.members[slot]).rooms
        return sum(1 for exam in changing if self._plan.homes[exam] == slot)

    def _best_improvement(self, edits: list[Edit], budget: Budget) -> Edit | None:
        """Asks about the rooms at an edit's destination only if the edit could still be best."""
        best, lowest = None, _Price(0, 0, -1e-6)
        hopes = [self._least_price(edit) for edit in edits]
        for hope, edit in sorted(zip(hopes, edits, strict=True), key=lambda pair: pair[0]):
            if hope >= lowest or budget.is_spent:
                break
            if self._layout.first_with_room([edit]):
                price = hope._replace(room_changes=self._added_room_changes(edit))
                if price < lowest:
                    best, lowest = edit, price
        return best

    def _least_price(self, edit: Edit) -> _Price:
        """What the edit would add if the exam moved last changed nobody's rooms on arrival."""
        slots, moves, cost = self._layout.slots.copy(), 0, 0.0
        for exam, slot in edit.items():
            others, shared = self._plan.neighbours(exam)
            cost += (self._costs[slot] - self._costs[slots[exam]])[slots[others]] @ shared
            home = self._plan.homes[exam]
            moves += int(slots[exam] == home) - int(slot == home)
            slots[exam] = slot
        return _Price(moves, self._added_room_changes(edit | {[*edit][-1]: -1}), cost)

    def _added_room_changes(self, edit: Edit) -> int:
        layout = self._layout
        touched = {*edit.values(), *(int(layout.slots[exam]) for exam in edit)} - {-1}
        before = sum(self._room_changes(layout, slot) for slot in touched)
        undo = layout.apply(edit)
        after = sum(self._room_changes(layout, slot) for slot in touched)
        layout.apply(undo)
        return after - before
