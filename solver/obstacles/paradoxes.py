"""What the rules between exams imply for their timeslots, and where they contradict each other."""

from collections import defaultdict
from collections.abc import Sequence
from graphlib import CycleError, TopologicalSorter
from typing import NoReturn

import numpy as np

from solver.model import Flags, Infeasible, Instance, Ints
from solver.words import counted, exam_list, with_causes


def narrow_by_rules(instance: Instance, allowed: Flags) -> Flags:
    """`allowed`, less what `together` and `after` rule out. Raises `Infeasible` on a paradox."""
    if not any(len(rule.exams) == 2 for rule in instance.rules):
        return allowed
    leaders = instance.leaders()
    _refuse_separate_yet_together(instance, leaders)
    narrowed = allowed.copy()
    np.logical_and.at(narrowed, leaders, allowed)
    for leader in np.flatnonzero(~narrowed.any(axis=1)).tolist():
        _refuse("no timeslot suits all of {}", instance, leaders, [leader])
    _narrow_by_order(instance, leaders, narrowed)
    return narrowed[leaders]


def _refuse(wording: str, instance: Instance, leaders: Ints, involved: Sequence[int]) -> NoReturn:
    exams = np.flatnonzero(np.isin(leaders, involved))
    reason = wording.format(exam_list(instance, exams))
    raise Infeasible(with_causes(reason, instance, exams), proved=True)


def _refuse_separate_yet_together(instance: Instance, leaders: Ints) -> None:
    conflicts = instance.conflicts
    for a, b, shared in conflicts[leaders[conflicts[:, 0]] == leaders[conflicts[:, 1]]].tolist():
        reason = f"{exam_list(instance, [a, b])} share {counted(shared, 'student')}"
        group = np.flatnonzero(leaders == leaders[a])
        raise Infeasible(with_causes(f"{reason}, but must be together", instance, group), True)
    for a, b in instance.pairs("apart").tolist():
        if leaders[a] == leaders[b]:
            _refuse("{} must be both together and apart", instance, leaders, [leaders[a]])


def _narrow_by_order(instance: Instance, leaders: Ints, allowed: Flags) -> None:
    """Pushes the earliest timeslots forward along `after` rules, and the latest ones back."""
    before = defaultdict(list)
    for later, earlier in leaders[instance.pairs("after")].tolist():
        before[later].append(earlier)
    try:
        order = list(TopologicalSorter(before).static_order())
    except CycleError as cycle:
        _refuse("the order of {} goes round in a circle", instance, leaders, cycle.args[1])
    chains: dict[int, list[int]] = {}
    for later in order:
        chains[later] = [later]
        if before[later]:
            blocker = max(before[later], key=lambda earlier: allowed[earlier].argmax())
            too_early = allowed[later, : allowed[blocker].argmax() + 1]
            if too_early.any():
                chains[later] += chains[blocker]
            too_early[:] = False
        if not allowed[later].any():
            _refuse("the timeslots leave no way to order {}", instance, leaders, chains[later])
    for later in reversed(order):
        allowed[before[later], np.flatnonzero(allowed[later])[-1] :] = False
