"""A first feasible timetable."""

import numpy as np

from solver import watch
from solver.compiled.cover import new_cover
from solver.compiled.eject import NOWHERE, Ejection, eject, greedy
from solver.compiled.jit import record
from solver.compiled.primitives import random_state
from solver.halls.books import new_site
from solver.halls.sitting import Building
from solver.model import Infeasible, Instance, Ints
from solver.relations import ELSEWHERE, separations
from solver.search.links import both_ways, conflict_links, links
from solver.search.relief import relieved
from solver.search.state import LOOP_WORK, empty_slots

_STEPS_PER_EXAM = 300
_LEAST_STEPS = 200_000
_SEARCHES_PER_STEP = 20
"""Room searches count towards the limit too, as on a tight term they take most of the time."""
_CHUNK = 500


def greedy_slots(instance: Instance, needs: Ints) -> Ints | None:
    """The paper's rule, where it succeeds. It knows no halls, and of rules only the simplest."""
    is_ruled = instance.has("together", "after", "same day", "extra time", "at most")
    if is_ruled or not instance.plain_rooms or any(rule.days for rule in instance.rules):
        return None
    slots = empty_slots(instance, needs if instance.rooms else np.zeros_like(needs))
    found, used = np.full(instance.exams, NOWHERE), np.zeros(instance.timeslots, np.int64)
    order = np.argsort(-needs, kind="stable")
    placed = greedy(
        order, conflict_links(instance), instance.allowed_timeslots(), slots, used, found
    )
    return found if placed else None


def complete_slots(
    instance: Instance, slots: Ints, seed: int, needs: Ints | None = None, patience: float = 1.0
) -> Ints:
    """Feasible timeslots that mostly keep the given ones, which may be -1, clash or overflow."""
    needs = instance.needs if needs is None else needs
    search = _new_search(instance, needs, slots, seed)
    steps = max(min(_LEAST_STEPS, 100 * instance.exams**2), _STEPS_PER_EXAM * instance.exams)
    limit = instance.exams + patience * steps
    fewest = int(search.now.waiting)
    while search.now.waiting:
        if not eject(search, search.now.steps + _CHUNK):
            exam = np.flatnonzero(search.group == search.waiting[search.now.waiting - 1])[0]
            raise Infeasible(f"{instance.exam_name(exam)} fits no timeslot", proved=False)
        fewest = min(fewest, int(search.now.waiting))
        work = search.now.steps + search.cover.control.searches / _SEARCHES_PER_STEP
        # The first steps place each exam once, which is often enough.
        is_cut_short = search.now.steps > 2 * instance.exams and watch.must_end()
        if search.now.waiting and (work >= limit or is_cut_short):
            hardest = np.argsort(-search.weight[search.group], kind="stable")[:3]
            raise Infeasible(
                f"about {fewest:,} of {instance.exams:,} exams had no place after "
                f"{search.now.steps:,} steps; hardest to place: "
                + ", ".join(map(instance.exam_name, hardest)),
                proved=False,
            )
    return relieved(instance, search.slot[search.group], needs, seed, patience)


def _new_search(instance: Instance, needs: Ints, homes: Ints, seed: int) -> Ejection:
    group = np.unique(instance.leaders(), return_inverse=True)[1]
    count = int(group.max()) + 1
    allowed = np.ones((count, instance.timeslots), np.bool_)
    np.logical_and.at(allowed, group, instance.allowed_timeslots())
    related, elsewhere = separations(instance), np.full(len(instance.conflicts), ELSEWHERE)
    pairs = group[np.r_[instance.conflicts[:, :2], related.pairs]]
    forth, back = np.r_[elsewhere, related.forth], np.r_[elsewhere, related.back]
    within = pairs[:, 0] == pairs[:, 1]
    np.logical_and.at(allowed, pairs[within, 0], related.tables.diagonal(0, 1, 2)[forth[within]])
    rivals = both_ways(count, pairs, forth, back)
    home = np.full(count, NOWHERE)
    np.maximum.at(home, group, homes)
    degree = np.diff(rivals.first) / max(np.diff(rivals.first).max(), 1)
    seats = np.bincount(group, needs) / max(instance.capacities.sum(), 1) * (instance.rooms > 0)
    difficulty = degree + seats + 1 - allowed.mean(axis=1)
    return Ejection(
        now=record(
            steps=0,
            waiting=count,
            rooms=instance.rooms > 0,
            choosy=instance.has("needs", "one building"),
        ),
        random=random_state(seed),
        group=group,
        exams=links(count, group, np.arange(instance.exams), needs),
        rivals=rivals,
        tables=related.tables,
        allowed=allowed,
        home=home,
        slot=np.full(count, NOWHERE),
        weight=np.ones(count, np.int64),
        barred_until=np.zeros((count, instance.timeslots), np.int64),
        waiting=np.lexsort((difficulty, home != NOWHERE)),
        cost=np.zeros(instance.timeslots, np.int64),
        leaving=np.zeros(count, np.bool_),
        evicted=np.zeros(count, np.int64),
        slots=empty_slots(instance, needs),
        cover=new_cover(instance.rooms, LOOP_WORK)
        if instance.plain_rooms
        else new_site(Building(instance), LOOP_WORK),
    )
