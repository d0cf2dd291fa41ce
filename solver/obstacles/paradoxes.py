"""What the rules between exams imply for their timeslots, and where they contradict each other."""

from collections import defaultdict
from collections.abc import Sequence
from graphlib import CycleError, TopologicalSorter
from typing import NoReturn

import numpy as np

from solver.model import Flags, Infeasible, Instance, Ints
from solver.relations import ELSEWHERE, separations
from solver.words import counted, exam_list, listed, with_causes


def narrow_by_rules(instance: Instance, allowed: Flags) -> Flags:
    """`allowed`, less what the rules of two exams rule out. Raises `Infeasible` on a paradox."""
    if not any(len(rule.exams) == 2 for rule in instance.rules):
        return allowed
    leaders = instance.leaders()
    _refuse_separate_yet_together(instance, leaders)
    narrowed = allowed.copy()
    np.logical_and.at(narrowed, leaders, allowed)
    for leader in np.flatnonzero(~narrowed.any(axis=1)).tolist():
        _refuse("no timeslot suits all of {}", instance, leaders, [leader])
    _narrow_by_order(instance, leaders, narrowed)
    if instance.has("same day", "extra time") or any(rule.days for rule in instance.rules):
        _narrow_by_tables(instance, leaders, narrowed)
    return narrowed[leaders]


def _refuse(wording: str, instance: Instance, leaders: Ints, involved: Sequence[int]) -> NoReturn:
    exams = np.flatnonzero(np.isin(leaders, involved))
    reason = wording.format(exam_list(instance, exams))
    raise Infeasible(with_causes(reason, instance, exams), proved=True)


def _refuse_separate_yet_together(instance: Instance, leaders: Ints) -> None:
    conflicts = instance.conflicts
    within = conflicts[leaders[conflicts[:, 0]] == leaders[conflicts[:, 1]]]
    if len(within):
        pairs = [
            f"{exam_list(instance, [a, b])} share {counted(n, 'student')}" for a, b, n in within
        ]
        groups = np.flatnonzero(np.isin(leaders, leaders[within[:, 0]]))
        reason = with_causes(f"{listed(pairs, '; ')}, but must be together", instance, groups)
        raise Infeasible(f"{reason}. If two codes are one paper, a term says `same exam`", True)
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


def _narrow_by_tables(instance: Instance, leaders: Ints, allowed: Flags) -> None:
    """A timeslot stays only while each related exam has one that goes with it."""
    related, codes = separations(instance), np.array([instance.exams, 1])
    pairs, conflicts = leaders[related.pairs], np.sort(leaders[instance.conflicts[:, :2]])
    arcs: dict[tuple[int, int], set[int]] = defaultdict(set)
    for (a, b), forth, back, in_conflict in zip(
        pairs.tolist(),
        related.forth.tolist(),
        related.back.tolist(),
        np.isin(np.sort(pairs) @ codes, conflicts @ codes),
        strict=True,
    ):
        arcs[a, b] |= {forth, ELSEWHERE} if in_conflict else {forth}
        arcs[b, a] |= {back, ELSEWHERE} if in_conflict else {back}
    causes, changed = {a: {a} for a, _ in arcs}, {a for a, _ in arcs}
    while changed:
        due, changed = changed, set()
        for (a, b), numbers in (arc for arc in arcs.items() if arc[0][1] in due):
            table = np.asarray(related.tables[list(numbers)].all(axis=0))
            suitable = table.diagonal() if a == b else table @ allowed[b]
            if (allowed[a] & ~suitable).any():
                allowed[a] &= suitable
                causes[a] |= causes[b]
                changed.add(a)
            if not allowed[a].any():
                _refuse("the timeslots leave no way to place {}", instance, leaders, [*causes[a]])
