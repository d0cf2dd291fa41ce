"""Takes the aims in turn: the relaxed model finds a better repair, or shows that there is none."""

import math

from ortools.sat.python import cp_model

from solver.allowance import Allowance
from solver.repair.aims import Aims
from solver.repair.descent import Incumbent
from solver.repair.draft import Draft
from solver.repair.harm import NEW_TIME_PRICE, Harm
from solver.repair.lessons import KeepLimit, Lessons
from solver.repair.relaxation import Relaxation

AIMS = Harm._fields
ROOMS, COST = AIMS.index("room_changes"), AIMS.index("cost")
_SECONDS_ON_COST = 2


class Proof:
    def __init__(self, best: Incumbent, least_moves: int) -> None:
        """`least_moves` is known of the exams that have a timeslot."""
        self._best, self._lessons = best, Lessons(best.plan)
        plan, scales = best.plan, best.scales
        published = Draft(plan, plan.homes)
        self._watched = {exam for slot in published.disturbed() for exam in published.members[slot]}
        self._watched.update(scales.meeting(plan.homes)[:, :2].ravel().tolist())
        stays = plan.allowed[range(len(plan.homes)), plan.homes] & (plan.homes >= 0)
        must_move = (scales.due >= 0) & ~stays
        told = scales.told(must_move)
        moves = max(least_moves + int((must_move & (plan.homes < 0)).sum()), int(must_move.sum()))
        price = 0 if scales.clash is None else NEW_TIME_PRICE * told
        self._floors: list[float] = list(Harm(price, moves, told))
        self.least = Harm(price, moves, told)
        """Each is proved for the repairs that are no worse than the best in the aims before it."""
        self.reached = 0
        """The aims in which the best repair cannot be bettered, as far as the lessons hold."""

    @property
    def is_complete(self) -> bool:
        """In all that comes before the cost."""
        return self._best.harm()[:COST] == self.least[:COST]

    def advance(self, allowance: Allowance) -> None:
        while self.reached < COST and self._settle(self.reached, allowance):
            self.reached += 1
        if self.reached == COST and self._best.draft.displaced():
            self.reached += self._settle(COST, Allowance(min(allowance.seconds, _SECONDS_ON_COST)))

    def _settle(self, aim: int, allowance: Allowance) -> bool:
        seen = set()
        if aim >= ROOMS:
            self._seat(self._best.draft, allowance)
        while self._floors[aim] < (harm := self._harm(aim))[aim] - 1e-6:
            if allowance.is_spent:
                return False
            if (relaxation := self._relaxation(aim, harm)) is None:
                return False
            status, solver = allowance.solve(relaxation.model, linearization_level=2)
            if status == cp_model.INFEASIBLE:
                self._raise(aim, harm[aim])
                break
            bound = solver.best_objective_bound
            self._raise(aim, min(bound if aim == COST else math.ceil(bound - 1e-6), harm[aim]))
            if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
                return False
            draft, kept = relaxation.draft(solver), relaxation.kept(solver)
            if (answer := (draft.slots.tobytes(), kept)) in seen:  # Its lesson did not help.
                return False
            seen.add(answer)
            self._learn(draft, kept, aim, allowance)
        return True

    def _harm(self, aim: int) -> Harm:
        best = self._best
        return best.harm() if aim >= ROOMS else best.scales.of(best.draft.slots)

    def _relaxation(self, aim: int, harm: Harm) -> Relaxation | None:
        relaxation = Relaxation(self._lessons, count_rooms=aim >= ROOMS)
        aims = Aims(relaxation, self._lessons, self._best.scales, self._watched)
        *earlier, last = (getattr(aims, name)() for name in AIMS[: aim + 1])
        if last is None:
            return None
        for expression, reached in zip(earlier, harm, strict=False):
            relaxation.model.add(expression <= reached)
        if aim < COST:
            relaxation.model.add(last < harm[aim])
        relaxation.model.minimize(last)
        return relaxation

    def _raise(self, aim: int, floor: float) -> None:
        self._floors[aim] = max(self._floors[aim], floor)
        if self._lessons.are_proved:
            self.least = self.least._replace(**{AIMS[aim]: self._floors[aim]})  # type: ignore[arg-type]

    def _learn(self, draft: Draft, kept: frozenset[int], aim: int, allowance: Allowance) -> None:
        lessons = self._lessons
        lessons.clashes.update(map(tuple, self._best.scales.meeting(draft.slots)[:, :2].tolist()))
        for slot, exams in enumerate(draft.members if aim >= ROOMS else ()):
            lessons.weigh(slot, exams, kept & exams)
        is_valid = not lessons.learn(draft)
        if aim >= ROOMS:
            self._seat(draft, allowance)
        if is_valid:
            self._best.offer(draft.slots)

    def _seat(self, draft: Draft, allowance: Allowance) -> None:
        """Seats each timeslot that fits as well as possible, and tells the model how well."""
        plan, lessons = self._best.plan, self._lessons
        for slot, exams in enumerate(draft.members if plan.instance.rooms else ()):
            if plan.fits(slot, exams):
                seating = self._best.seatings.exact(slot, exams, allowance)
                if len(seating.kept) < len(plan.keepers(slot, exams)):
                    for exam in exams:
                        if plan.homes[exam] != slot:
                            lessons.activate(exam)
                    lessons.keep_limits.add(KeepLimit(slot, exams, len(seating.kept)))
                    lessons.are_proved &= seating.proved
