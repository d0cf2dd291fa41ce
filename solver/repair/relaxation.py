"""A relaxed CP-SAT model of which exams go where, small however large the term is.

Most exams can only stay or vanish, and rooms appear only as inequalities. Its optimum is thus a
lower bound, and an optimal answer with nothing wrong in it is optimal for the real problem.
"""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
from ortools.sat.python import cp_model
from ortools.sat.python.cp_model import IntVar, LinearExpr, LiteralT

from solver.model import Ints
from solver.repair.draft import Draft
from solver.repair.lessons import Lessons
from solver.repair.published import ExamSet

_CLAUSES_IN_ADVANCE = 20_000


class Relaxation:
    """With `count_rooms`, it also decides which exams keep their rooms."""

    def __init__(self, lessons: Lessons, count_rooms: bool = False) -> None:
        self.model = cp_model.CpModel()
        self._lessons = lessons
        self._plan = plan = lessons.plan
        self._homes: list[int] = plan.homes.tolist()
        self.at = [self._place(exam) for exam in range(len(self._homes))]
        self._in_slot: list[dict[int, IntVar]] = [{} for _ in range(plan.instance.timeslots)]
        for exam, options in enumerate(self.at):
            for slot, there in options.items():
                self._in_slot[slot][exam] = there
        stays = {e: self.at[e][home] for e, home in enumerate(self._homes) if home in self.at[e]}
        could_keep = sorted(plan.could_keep.intersection(stays)) if count_rooms else []
        self._keeps = {exam: self.model.new_bool_var("") for exam in could_keep}
        staying = LinearExpr.sum(list(stays.values()))
        self.moves = int((plan.homes >= 0).sum()) - staying
        self.room_changes = staying - LinearExpr.sum(list(self._keeps.values()))
        for _, first, second in self.meetings(plan.separate[:, :2]):
            self.model.add_bool_or(~first, ~second)
        self._hold_ties()
        self._limit_timeslots()
        self._keep_rooms()

    def draft(self, solver: cp_model.CpSolver) -> Draft:
        """The answer, in which vanished exams have no timeslot."""
        values = list(solver.response_proto.solution)
        slots = [
            next((slot for slot, there in options.items() if values[there.index]), -1)
            for options in self.at
        ]
        return Draft(self._plan, np.array(slots, np.int64))

    def kept(self, solver: cp_model.CpSolver) -> ExamSet:
        return frozenset(exam for exam, keeps in self._keeps.items() if solver.value(keeps))

    def _place(self, exam: int) -> dict[int, IntVar]:
        if exam not in self._lessons.active:
            return {self._homes[exam]: self.model.new_bool_var("")}
        allowed = np.flatnonzero(self._plan.allowed[exam]).tolist()
        options = {slot: self.model.new_bool_var("") for slot in allowed}
        self.model.add_exactly_one(options.values())
        return options

    def meetings(self, pairs: Ints) -> Iterator[tuple[int, IntVar, IntVar]]:
        """A pair's row, and its two variables for each timeslot in which either is at home.

        Meetings elsewhere are rare, and can wait to be seen.
        """
        homes = self._plan.homes
        is_active = np.isin(pairs, list(self._lessons.active))
        both_active = is_active.all(axis=1)
        in_advance = both_active.sum() * self._plan.instance.timeslots <= _CLAUSES_IN_ADVANCE
        rows = np.flatnonzero(is_active.any(axis=1) | (homes[pairs[:, 0]] == homes[pairs[:, 1]]))
        for row, (a, b) in zip(rows.tolist(), pairs[rows].tolist(), strict=True):
            first, second = self.at[a], self.at[b]
            everywhere = in_advance or (a, b) in self._lessons.clashes
            for slot in min(first, second, key=len) if everywhere else {homes[a], homes[b]}:
                if slot in first and slot in second:
                    yield row, first[slot], second[slot]

    def _hold_ties(self) -> None:
        for exam, ties in self._plan.ties.items():
            for other, holds in ties:
                options, home = self.at[other], self._homes[other]
                for slot, there in self.at[exam].items():
                    suitable = holds[slot] & self._plan.allowed[other]
                    ways: list[LiteralT] = [options[each] for each in options if suitable[each]]
                    # An exam without a variable for a timeslot gets there by vanishing.
                    if suitable.sum() == len(ways):
                        self.model.add_bool_or([~there, *ways])
                    elif not ways:
                        self.model.add_bool_or([~there, ~options[home]])

    def _limit_timeslots(self) -> None:
        for slot, exams, most in self._lessons.limits:
            here = self._in_slot[slot]
            self.model.add(LinearExpr.sum([here[e] for e in sorted(exams) if e in here]) <= most)
        for own, timeslots, most in self._lessons.windows:
            within = [self.at[e][slot] for e in own for slot in timeslots if slot in self.at[e]]
            self.model.add(LinearExpr.sum(within) <= most)
        if self._lessons.weightings is None:
            return
        supply, demand, held = self._lessons.weightings
        for slot, here in enumerate(self._in_slot):
            keepers = [exam for exam in here if exam in self._keeps and self._homes[exam] == slot]
            variables = [*here.values(), *(self._keeps[exam] for exam in keepers)]
            for row in sorted(self._lessons.weighed[slot]):
                surplus = held[row, keepers] - demand[row, keepers]
                weights = [*demand[row, list(here)].tolist(), *surplus.tolist()]
                if sum(weights) > supply[row, slot]:
                    self.model.add(LinearExpr.weighted_sum(variables, weights) <= supply[row, slot])

    def _keep_rooms(self) -> None:
        claims = defaultdict(list)
        for exam, keeps in self._keeps.items():
            self.model.add_implication(keeps, self.at[exam][self._homes[exam]])
            for room in self._plan.rooms_of([exam]):
                claims[self._homes[exam], room].append(keeps)
        shared = set(self._plan.instance.shared)
        for (_, room), claimants in claims.items():
            if len(claimants) > 1 and room not in shared:
                self.model.add_at_most_one(claimants)
        for slot, exams, most in self._lessons.keep_limits:
            keeping = [self._keeps[exam] for exam in self._plan.keepers(slot, exams)]
            all_there = [self.at[exam][slot] for exam in sorted(exams)]
            self.model.add(LinearExpr.sum(keeping) <= most).only_enforce_if(all_there)
