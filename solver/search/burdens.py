"""Lays loads and wishes about extra time out as the sets of `solver.compiled.burden`."""

import math
from collections import Counter, defaultdict

import numpy as np

from solver.breaches import overloads
from solver.compiled.burden import STUDENT, Burdens, open_burdens
from solver.compiled.kempe import Links
from solver.model import Instance, Ints, Takers
from solver.relations import Relations, relations
from solver.search.links import links
from solver.settings import Objective

_LIMIT = np.dtype((np.record, [("most", "i8"), ("days", "i8"), ("price", "f8")]))
Own = tuple[int, ...]


def priced_overruns(instance: Instance, weights: Objective) -> Relations:
    """With their prices as weights."""
    price = weights.price("extra_time")
    wishes = (wish for wish in instance.wishes if price and wish.kind == "extra time")
    found = relations(instance, wishes)
    return found._replace(weights=price * found.weights)


def price_of(related: Relations, slots: Ints) -> float:
    first, second = slots[related.pairs].T
    return float(related.weights @ ~related.tables[related.forth, first, second])


def priced_loads(instance: Instance, weights: Objective) -> list[tuple[int, int, float]]:
    """The most exams, the days, and the price for each student on record."""
    share = instance.takers.weight if instance.takers else 0
    loads = ((most, days, share * weights.price(key)) for key, most, days in weights.loads())
    return [load for load in loads if load[2]]


def load_cost(instance: Instance, weights: Objective, slots: Ints) -> float:
    loads = priced_loads(instance, weights)
    return sum(price * len(overloads(instance, slots, most, days)) for most, days, price in loads)


def new_burdens(
    instance: Instance, weights: Objective, slots: Ints, breach: float = math.inf
) -> Burdens | None:
    """`breach` is the price of going beyond a hard limit."""
    limits = [(rule.most, rule.days, breach) for rule in instance.rules if rule.kind == "at most"]
    limits += priced_loads(instance, weights)
    students = _alike(instance.takers, min(limits)[0]) if limits and instance.takers else Counter()
    overruns = priced_overruns(instance, weights)
    sets = [*(exams for exams, _ in students), *map(tuple, overruns.pairs.tolist())]
    if not sets:
        return None
    exams = _rows(sets)
    owners = np.arange(len(sets)).repeat(np.diff(exams.first))
    burdens = Burdens(
        sets=links(instance.exams, exams.others.astype(np.int64), owners),
        exams=exams,
        earlier=_rows([days for _, days in students]),
        weight=np.r_[np.array([*students.values()], np.float64), overruns.weights],
        table=np.r_[np.full(len(students), STUDENT), overruns.forth],
        tables=overruns.tables,
        limits=np.array(limits, _LIMIT),
        day=instance.calendar_days.copy(),
        price=np.zeros(len(sets)),
        borne=np.zeros(instance.exams),
        seen=np.zeros(len(sets) + 1, np.int64),
        days=np.zeros(max((len(own) + len(days) for own, days in students), default=0), np.int64),
    )
    open_burdens(np.arange(instance.exams), slots, burdens)
    return burdens


def _alike(takers: Takers, most: int) -> Counter[tuple[Own, Own]]:
    """The students with more than `most` exams, by those to come and the days of the others."""
    exams, days = defaultdict(list), defaultdict(list)
    for student, exam in zip(takers.students.tolist(), takers.exams.tolist(), strict=True):
        exams[student].append(exam)
    for student, day in takers.earlier.tolist():
        days[student].append(day)
    return Counter(
        (tuple(sorted(own)), tuple(sorted(days[student])))
        for student, own in exams.items()
        if len(own) + len(days[student]) > most
    )


def _rows(rows: list[Own]) -> Links:
    sources = np.arange(len(rows)).repeat(np.array([len(row) for row in rows], np.int64))
    return links(len(rows), sources, np.array([each for row in rows for each in row], np.int64))
