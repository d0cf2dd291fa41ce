"""Rules between two exams as tables, so that the searches need not know one kind from another."""

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from solver.model import Flags, Floats, Instance, Ints, Rule

ELSEWHERE = 0
"""The table of exams that only must not share a timeslot."""


class Relations(NamedTuple):
    pairs: Ints
    forth: Ints
    back: Ints
    """Each pair's table, and that of the pair turned round."""
    weights: Floats
    tables: Flags
    """Table × the first exam's timeslot × the second's → whether the rule holds."""


def table_of(instance: Instance, rule: Rule) -> Flags:
    slots, days = np.arange(instance.timeslots), instance.calendar_days
    later, gap = slots[:, None] - slots, days[:, None] - days
    match rule.kind:
        case "together":
            holds = later == 0
        case "apart":
            holds = (later != 0) & (abs(gap) >= rule.days)
        case "after":
            holds = (later > 0) & (gap >= rule.days)
        case "same day":
            holds = gap == 0
        case _:
            overruns = later == -1
            if (starts := instance.slot_starts) is not None and instance.slot_minutes is not None:
                usual = _minutes(instance, rule) or instance.slot_minutes
                ends = starts + (usual * (100 + rule.percent) / 100 + rule.minutes)
                overruns = (later < 0) & (ends[:, None] > starts)
            holds = ~overruns | (gap != 0)
    return np.asarray(holds)


def _minutes(instance: Instance, rule: Rule) -> int:
    is_read = rule.kind == "extra time" and instance.exam_minutes is not None
    return int(np.asarray(instance.exam_minutes)[rule.exams[0]]) if is_read else 0


def relations(instance: Instance, rules: Iterable[Rule]) -> Relations:
    """Of those that have two exams, and can be broken."""
    count = instance.timeslots
    tables = {(~np.eye(count, dtype=np.bool_)).tobytes(): ELSEWHERE}
    numbers: dict[object, list[int]] = {}
    rows, weights = [], []
    for rule in (rule for rule in rules if len(rule.exams) == 2):
        key = rule.kind, rule.days, rule.percent, rule.minutes, _minutes(instance, rule)
        if key not in numbers:
            table = table_of(instance, rule)
            both = () if table.all() else (table, table.T)
            numbers[key] = [tables.setdefault(each.tobytes(), len(tables)) for each in both]
        if numbers[key]:
            rows.append((*rule.exams, *numbers[key]))
            weights.append(rule.weight)
    found = np.array(rows, np.int64).reshape(-1, 4)
    stacked = np.frombuffer(bytearray().join(tables), np.bool_).reshape(-1, count, count)
    return Relations(found[:, :2], found[:, 2], found[:, 3], np.array(weights, np.float64), stacked)


def separations(instance: Instance) -> Relations:
    """All but `together`, whose exams the searches move as one."""
    rules = (rule for rule in instance.rules if rule.kind != "together")
    return relations(instance, sorted(rules, key=lambda rule: rule.kind != "apart"))


class Reach(NamedTuple):
    rule: Rule
    exam: int
    holds: Flags
    """In which of the exam's timeslots."""


def reaches(whole: Instance, rules: Iterable[Rule], held: Mapping[int, int]) -> Iterator[Reach]:
    """Of the rules between an exam that was held in the given timeslot, and one still to come."""
    for rule in rules:
        over = [exam in held for exam in rule.exams]
        if len(over) == 2 and sum(over) == 1 and (slot := held[rule.exams[over[1]]]) >= 0:
            table = table_of(whole, rule)
            yield Reach(rule, rule.exams[over[0]], table[:, slot] if over[1] else table[slot])
