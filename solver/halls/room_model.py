"""One timeslot's rooms as a CP-SAT model, to which each user adds its own aim."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from ortools.sat.python import cp_model
from ortools.sat.python.cp_model import IntVar, LinearExpr

from solver.allowance import Allowance
from solver.compiled.pack import NOT_GIVEN
from solver.cpsat import Verdict
from solver.model import Flags, Ints


class Answer(NamedTuple):
    verdict: Verdict
    seats: Ints
    """Exam × room → students, or NOT_GIVEN."""
    is_best: bool


class RoomModel:
    def __init__(
        self,
        counts: Ints,
        whole: Flags,
        alone: Flags,
        capacities: Ints,
        shared: Flags,
        allowed: Flags,
    ) -> None:
        self.model = model = cp_model.CpModel()
        self._counts, self._rooms = counts.tolist(), len(capacities)
        self.given: list[dict[int, IntVar]] = []
        """Exam → room → whether it has that room."""
        self._split_exams: list[int] = []
        self._seated: dict[tuple[int, int], IntVar] = {}
        loads: list[list[LinearExpr]] = [[] for _ in capacities]
        for exam, count in enumerate(self._counts):
            is_whole = whole[exam] or not count
            rooms = np.flatnonzero(allowed[exam] & (capacities >= count * is_whole)).tolist()
            self.given.append({room: model.new_bool_var("") for room in rooms})
            if is_whole:
                model.add_exactly_one(self.given[exam].values())
            else:
                self._split(exam, capacities)
            for room, given in self.given[exam].items():
                loads[room].append(self._seated.get((exam, room), count * given))
        self.loads = [LinearExpr.sum(terms) for terms in loads]
        for room, capacity in enumerate(capacities.tolist()):
            model.add(self.loads[room] <= capacity)
            users = {exam: own[room] for exam, own in enumerate(self.given) if room in own}
            if not shared[room]:
                model.add_at_most_one(users.values())
            for exam in users.keys() & np.flatnonzero(alone & shared[room]).tolist():
                others = [~given for other, given in users.items() if other != exam]
                model.add_bool_and(others).only_enforce_if(users[exam])

    def _split(self, exam: int, capacities: Ints) -> None:
        count, given = self._counts[exam], self.given[exam]
        self._split_exams.append(exam)
        for room, has in given.items():
            most = min(count, int(capacities[room]))
            self._seated[exam, room] = seated = self.model.new_int_var(0, most, "")
            self.model.add(seated <= most * has)
        self.model.add(LinearExpr.sum([self._seated[exam, room] for room in given]) == count)
        # Implied, but it gives the solver its bound on rooms at once.
        fewest = int(np.searchsorted(np.sort(capacities)[::-1].cumsum(), count)) + 1
        self.model.add(LinearExpr.sum(list(given.values())) >= fewest)

    def further_buildings(self, buildings: Ints, among: Flags | None = None) -> Iterator[IntVar]:
        """For each exam that may be split, at least its number of buildings beyond the first."""
        for exam in self._split_exams if buildings.any() else ():
            if among is not None and not among[exam]:
                continue
            used: dict[int, IntVar] = defaultdict(lambda: self.model.new_bool_var(""))
            for room, has in self.given[exam].items():
                self.model.add_implication(has, used[int(buildings[room])])
            further = self.model.new_int_var(0, len(used), "")
            self.model.add(LinearExpr.sum([*used.values()]) <= 1 + further)
            yield further

    def keeps(self, exam: int, rooms: Flags, or_more: bool = False) -> IntVar:
        """True only if the exam has these rooms."""
        keeps, given = self.model.new_bool_var(""), self.given[exam]
        if not given.keys() >= set(np.flatnonzero(rooms).tolist()):
            self.model.add(keeps == 0)
        wanted = [
            has if rooms[room] else ~has
            for room, has in given.items()
            if rooms[room] or not or_more
        ]
        self.model.add_bool_and(wanted).only_enforce_if(keeps)
        return keeps

    def hint(self, seats: Ints) -> None:
        for exam, given in enumerate(self.given):
            for room, has in given.items():
                self.model.add_hint(has, bool(seats[exam, room] >= 0))
        for place, seated in self._seated.items():
            self.model.add_hint(seated, max(int(seats[place]), 0))

    def solve(self, allowance: Allowance, work: float = np.inf, **parameters: object) -> Answer:
        status, solver = allowance.solve(self.model, work, **parameters)
        seats = np.full((len(self._counts), self._rooms), NOT_GIVEN)
        if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            is_proved = status == cp_model.INFEASIBLE
            return Answer(Verdict.IMPOSSIBLE if is_proved else Verdict.UNDECIDED, seats, is_proved)
        values = list(solver.response_proto.solution)
        for exam, given in enumerate(self.given):
            for room, has in given.items():
                if values[has.index]:
                    seated = self._seated.get((exam, room))
                    seats[exam, room] = (
                        self._counts[exam] if seated is None else values[seated.index]
                    )
        return Answer(Verdict.FITS, seats, status == cp_model.OPTIMAL)
