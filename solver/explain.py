"""Names a small part of an impossible term that is impossible by itself."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import TypeVar

import numpy as np
from ortools.sat.python import cp_model

from solver.allowance import Allowance
from solver.model import Infeasible, Instance, Timetable
from solver.obstacles import refuse_impossible
from solver.repair.lessons import Lessons
from solver.repair.published import Published
from solver.repair.relaxation import Relaxation
from solver.search.start import complete_slots
from solver.words import counted, exam_list, listed, rule_name, slot_list

Item = TypeVar("Item")

_FIRST_SAMPLE = 8
_SHARING_HELPS = (
    "It can be solved if exams may share rooms: add --set rooms.shared=true, "
    "and clear any no in a term's column `shared`, which overrides it"
)
_CLASHES_HELP = (
    "It can be solved if some students may have two exams at once, and get a special sitting: "
    "give each a price, as in --set objective.clash=10000"
)
_PRICES_HELP = (
    "It can be solved if some students may go beyond the limit: give objective.overload or "
    "objective.three_in_a_day a price, such as 10000"
)


def explained(instance: Instance, failure: Infeasible, seconds: float = 30) -> Infeasible:
    """The failure, with what is in the way if that is proved in time, and what would help."""
    if _has_start(instance):  # What failed is a method that asks for more seats.
        return failure
    if not failure.proved and (core := impossible_core(instance, seconds)):
        failure = Infeasible(_describe(core), proved=True)
    sharing = replace(instance, shared=tuple(range(instance.rooms)))
    if len(instance.shared) < instance.rooms and _has_start(sharing, patience=1):
        return Infeasible(f"{failure.reason}\n{_SHARING_HELPS}", failure.proved)
    lenient = replace(instance, takers=None)
    if instance.has("at most") and _has_start(lenient):
        return Infeasible(f"{failure.reason}\n{_PRICES_HELP}", failure.proved)
    if len(instance.conflicts) and _has_start(replace(instance, conflicts=instance.conflicts[:0])):
        return Infeasible(f"{failure.reason}\n{_CLASHES_HELP}", failure.proved)
    return failure


def _has_start(instance: Instance, patience: float = 0.1) -> bool:
    with suppress(Infeasible):
        refuse_impossible(instance)
        complete_slots(instance, np.full(instance.exams, -1), seed=0, patience=patience)
        return True
    return False


def impossible_core(instance: Instance, seconds: float) -> Instance | None:
    """Part of the instance that has no timetable. Given time, nothing more can be left out."""
    allowance = Allowance(seconds)

    def is_impossible(part: Instance, share: float = 0.03) -> bool:
        return _is_proved_impossible(part, Allowance(share * allowance.seconds))

    order, size = _hardest_first(instance), _FIRST_SAMPLE
    while not is_impossible(instance.part(order[:size]), share=0.3):
        if size >= instance.exams or allowance.is_spent:
            return None
        size *= 2
    # The quick proofs alone go first: where they suffice, little is left for CP-SAT to try.
    exams = _shrink(order[:size], lambda some: is_impossible(instance.part(some), 0), allowance)
    exams = _shrink(exams, lambda some: is_impossible(instance.part(some)), allowance)
    core = instance.part(exams)
    if is_impossible(part := core.without_rooms()):
        core = part
    # To extra time, an exam of no stated length is as long as its timeslot.
    if not core.has("extra time") and is_impossible(part := replace(core, exam_minutes=None)):
        core = part
    rules = _shrink(
        core.rules, lambda some: is_impossible(replace(core, rules=(*some,))), allowance
    )
    core = replace(core, rules=tuple(rules))
    if is_impossible(part := replace(core, conflicts=core.conflicts[:0])):
        core = part
    return core


def _hardest_first(instance: Instance) -> list[int]:
    """Takes turns among the most confined, the most connected and the largest exams."""
    degrees = np.bincount(instance.conflicts[:, :2].ravel(), minlength=instance.exams)
    in_rules = np.array([exam for rule in instance.rules for exam in rule.exams], np.int64)
    rules = np.bincount(in_rules, minlength=instance.exams)
    freedom = instance.allowed_timeslots().sum(axis=1) / (1 + rules)
    orders = [np.lexsort((-degrees, freedom)), np.argsort(-degrees, kind="stable")]
    if instance.rooms:
        orders.append(np.argsort(-instance.students, kind="stable"))
    return list(dict.fromkeys(np.column_stack(orders).ravel().tolist()))


def _is_proved_impossible(instance: Instance, allowance: Allowance) -> bool:
    if not instance.exams:
        return False
    try:
        refuse_impossible(instance)
    except Infeasible:
        return True
    if allowance.is_spent:
        return False
    unplaced = Timetable((-1,) * instance.exams, ((),) * instance.exams)
    lessons = Lessons(Published(instance, unplaced))
    while lessons.are_proved and not allowance.is_spent:
        relaxation = Relaxation(lessons)
        status, solver = allowance.solve(relaxation.model, linearization_level=2)
        if status != cp_model.OPTIMAL or not lessons.learn(relaxation.draft(solver)):
            return status == cp_model.INFEASIBLE
    return False


def _shrink(
    items: Sequence[Item], suffice: Callable[[list[Item]], bool], allowance: Allowance
) -> list[Item]:
    """Drops halves, then quarters and so on, from the end, while the rest still `suffice`."""
    kept, step = list(items), len(items)
    while step:
        step = (step + 1) // 2
        for end in range(len(kept), 0, -step):
            rest = kept[: max(end - step, 0)] + kept[end:]
            if not allowance.is_spent and suffice(rest):
                kept = rest
        if step == 1:
            break
    return kept


def _describe(core: Instance) -> str:
    exams = range(core.exams)
    name = core.exam_name
    causes = []
    if len(core.conflicts):
        pairs = [f"{name(a)} with {name(b)}" for a, b, _ in core.conflicts.tolist()]
        causes.append(f"shared students: {listed(pairs)}")
    if core.rules:
        rules = dict.fromkeys(rule_name(core, rule) for rule in core.rules)
        causes.append(f"rules: {listed([*rules], '; ')}")
    if core.exam_minutes is not None and core.slot_minutes is not None:
        for minutes in np.unique(core.exam_minutes[core.exam_minutes > core.slot_minutes.min()]):
            who = exam_list(core, np.flatnonzero(core.exam_minutes == minutes))
            long_enough = core.slot_minutes >= minutes
            where = f"only {slot_list(core, long_enough)}" if long_enough.any() else "no timeslot"
            causes.append(f"lengths: {minutes} minutes ({who}) fit {where}")
    if core.rooms:
        sizes = listed([f"{name(exam)} ({core.students[exam]:,})" for exam in exams])
        rooms = listed(
            [f"{core.room_name(r)} ({seats:,})" for r, seats in enumerate(core.capacities)]
        )
        causes.append(f"seats: the students of {sizes} must fit {rooms}")
        if core.whole:
            causes.append(f"not to be split: {exam_list(core, core.whole)}")
        if core.shared and core.alone:
            causes.append(f"alone in a room: {exam_list(core, core.alone)}")
        if 0 < len(core.shared) < core.rooms:
            causes.append(f"the only shared rooms: {listed([*map(core.room_name, core.shared)])}")
    supply = counted(core.timeslots, "timeslot")
    headline = f"there is no way to place {exam_list(core, exams)} in the {supply}, given"
    return "\n  ".join([headline, *causes])
