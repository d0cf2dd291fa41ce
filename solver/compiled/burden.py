"""Costs of small sets of exams, which no sum over shared students can state.

A set is a student's exams, which pay for being too many in too few days. Or it is two exams, which
pay where a table says so. A move prices every set of its exams anew.
"""

import math
from typing import NamedTuple

from solver.compiled.jit import Array, entry, inline, kernel
from solver.compiled.kempe import Chains, Links
from solver.compiled.reference import by_reference

STUDENT = -1


@by_reference
class Burdens(NamedTuple):
    sets: Links
    """Exam → the sets that it is in."""
    exams: Links
    earlier: Links
    """Set → the days of its exams that are over, rising."""
    weight: Array
    table: Array
    """Set → its number among `tables`, or STUDENT."""
    tables: Array
    limits: Array
    """Records of `most` exams within `days`, and the `price` beyond, which may be infinite."""
    day: Array
    price: Array
    borne: Array
    """Exam → the prices of its sets, which is the most that moving it can save."""
    seen: Array
    """Set → the number of the latest pricing that met it. The last entry is the present number."""
    days: Array


@inline
def _price(number: int, slot: Array, burdens: Burdens) -> float:
    exams = burdens.exams.others[burdens.exams.first[number] : burdens.exams.first[number + 1]]
    if burdens.table[number] != STUDENT:
        holds = burdens.tables[burdens.table[number], slot[exams[0]], slot[exams[1]]]
        return 0.0 if holds else float(burdens.weight[number])
    days, size = burdens.days, 0
    for link in range(burdens.earlier.first[number], burdens.earlier.first[number + 1]):
        days[size] = burdens.earlier.others[link]
        size += 1
    over = size
    for exam in exams:
        day, place = burdens.day[slot[exam]], size
        while place and days[place - 1] > day:
            days[place] = days[place - 1]
            place -= 1
        days[place] = day
        size += 1
    total = 0.0
    for index in range(len(burdens.limits)):
        limit = burdens.limits[index]
        for last in range(max(limit.most, over), size):
            if days[last] - days[last - limit.most] < limit.days:
                total += limit.price
    return float(total * burdens.weight[number])


@kernel
def reprice(exams: Array, slot: Array, keep: bool, burdens: Burdens) -> float:
    """What it adds that these exams are now where `slot` says."""
    sets, seen, added = burdens.sets, burdens.seen, 0.0
    seen[-1] += 1
    for exam in exams:
        for number in sets.others[sets.first[exam] : sets.first[exam + 1]]:
            if seen[number] == seen[-1]:
                continue
            seen[number] = seen[-1]
            change: float = _price(number, slot, burdens) - burdens.price[number]
            added += change
            if change == math.inf:
                return added
            if keep and change:
                burdens.price[number] += change
                for link in range(burdens.exams.first[number], burdens.exams.first[number + 1]):
                    burdens.borne[burdens.exams.others[link]] += change
    return added


@entry
def open_burdens(exams: Array, slot: Array, burdens: Burdens) -> float:
    return reprice(exams, slot, True, burdens)


@inline
def burden_change(exams: Array, a: int, b: int, slot: Array, burdens: Burdens | None) -> float:
    """What it adds if these exams trade timeslots a and b."""
    if burdens is None:
        return 0.0
    for exam in exams:
        slot[exam] = a + b - slot[exam]
    added = reprice(exams, slot, False, burdens)
    for exam in exams:
        slot[exam] = a + b - slot[exam]
    return added


@inline
def note_burdens(exams: Array, slot: Array, burdens: Burdens | None) -> None:
    if burdens is not None:
        reprice(exams, slot, True, burdens)


@inline
def borne_by(chain: int, partner: int, chains: Chains, burdens: Burdens | None) -> float:
    if burdens is None:
        return 0.0
    total = 0.0
    for turn in range(1 + (partner >= 0)):
        which = partner if turn else chain
        for exam in chains.exams[chains.first[which] : chains.first[which + 1]]:
            total += burdens.borne[exam]
    return total
