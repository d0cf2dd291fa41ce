"""What the relaxed model of `relaxation` has been told so far, and how it learns more."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from solver.repair.draft import Draft
from solver.repair.loads import Window
from solver.repair.published import NOBODY, ExamSet, Published
from solver.repair.weights import ALWAYS_USED, weightings
from solver.rooms import Verdict

_WEIGHTINGS_AT_ONCE = 2


class Limit(NamedTuple):
    """At most `most` of the exams are in the timeslot."""

    slot: int
    exams: ExamSet
    most: int


class KeepLimit(NamedTuple):
    """While all the exams are in the timeslot, at most `most` of them keep their rooms."""

    slot: int
    exams: ExamSet
    most: int


class Lessons:
    """Facts that hold for every valid timetable, as long as `are_proved`."""

    def __init__(self, plan: Published) -> None:
        self.plan = plan
        self.are_proved = True
        self.active: set[int] = set()
        """The exams that need a real timeslot when they leave home. The rest may just vanish."""
        self.clashes: set[tuple[int, int]] = set()
        """Pairs that met away from home."""
        self.limits: list[Limit] = []
        self.windows: dict[Window, None] = {}
        self.keep_limits: set[KeepLimit] = set()
        self.weightings = weightings(plan) if plan.instance.rooms else None
        self.weighed: dict[int, set[int]] = defaultdict(lambda: set(ALWAYS_USED))
        """The weightings that are checked in each timeslot."""
        self._published = Draft(plan, plan.homes)
        for exam, home in enumerate(plan.homes.tolist()):
            if home < 0 or not plan.allowed[exam, home]:
                self.activate(exam)
        for slot, exams in enumerate(self._published.members):
            self.weigh(slot, exams)

    def learn(self, draft: Draft) -> bool:
        """Rules out whatever is wrong with a relaxed answer. False if nothing is."""
        vanished = np.flatnonzero(draft.slots < 0).tolist()
        for exam in vanished:
            self.activate(exam)
        clashes = self.plan.clashes(draft.slots).tolist()
        self.clashes.update((a, b) for a, b in clashes)
        overfull = [self._learn_rooms(slot, exams) for slot, exams in enumerate(draft.members)]
        windows = dict.fromkeys(self.plan.loads.windows(draft.slots))
        self.windows |= windows
        return bool(vanished or clashes or windows or any(overfull))

    def activate(self, exam: int) -> None:
        if exam in self.active:
            return
        self.active.add(exam)
        # Saying at once which timeslots are too full for it saves a round for each of them.
        neighbours = set(self.plan.neighbours(exam)[0].tolist())
        for slot, residents in enumerate(self._published.members):
            exams = residents | {exam}
            is_in_reach = self.plan.allowed[exam, slot] and neighbours.isdisjoint(residents)
            if is_in_reach and self.plan.verdict(slot, exams) == Verdict.IMPOSSIBLE:
                self.limits.append(Limit(slot, exams, len(exams) - 1))

    def weigh(self, slot: int, exams: ExamSet, kept: ExamSet = NOBODY) -> None:
        """Starts checking the weightings that these exams exceed most."""
        if self.weightings is None:
            return
        supply, demand, held = self.weightings
        used = demand[:, list(exams - kept)].sum(axis=1) + held[:, list(kept)].sum(axis=1)
        load = used / np.maximum(supply[:, slot], 0.5)
        worst = np.argsort(-load, kind="stable")[:_WEIGHTINGS_AT_ONCE]
        self.weighed[slot].update(worst[load[worst] > 1].tolist())

    def _learn_rooms(self, slot: int, exams: ExamSet) -> bool:
        plan = self.plan
        verdict = plan.verdict(slot, exams, prove=True)
        if verdict == Verdict.FITS:
            return False
        self.are_proved &= verdict == Verdict.IMPOSSIBLE
        self.weigh(slot, exams)
        is_choosy = plan.instance.has("needs", "one building")
        for exam in sorted(exams, key=lambda exam: (plan.needs[exam], exam)):
            if plan.verdict(slot, exams - {exam}, prove=is_choosy) == Verdict.IMPOSSIBLE:
                exams -= {exam}
        # An exam at least as large and as demanding as all of these can stand in for any of them.
        stand_ins = set(np.flatnonzero(plan.needs >= plan.needs[list(exams)].max()).tolist())
        for demanding in (plan.instance.whole, plan.instance.alone):
            if not exams.isdisjoint(demanding):
                stand_ins.intersection_update(demanding)
        stand_ins.difference_update(plan.instance.roomless)
        if plan.building and plan.building.picky[list(exams)].any():
            stand_ins.clear()
        self.limits.append(Limit(slot, exams | stand_ins, len(exams) - 1))
        return True
