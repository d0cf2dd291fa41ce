"""Pairs of exams that may share a timeslot, at a price.

A Kempe chain takes along all that its exams conflict with, so a pair within its two timeslots stays
as it is. A soft pair may be parted or brought together. This module adds what that costs.
"""

from typing import NamedTuple

import numpy as np

from solver.compiled.jit import Array, inline, kernel
from solver.compiled.primitives import set_bits
from solver.compiled.reference import by_reference


@by_reference
class Soft(NamedTuple):
    """Every weighted pair, conflicts included, in sorted sparse rows."""

    first: Array
    others: Array
    students: Array
    prices: Array
    """What the pair pays for sharing a timeslot, beyond what its students do."""
    meeting: Array
    """Timeslot × exam → the prices of its pairs with that timeslot."""
    bits: Array
    before: Array
    """Exam × word → its partners as bits, and the place in the rows of the first of those."""
    loose: bool
    """Whether even exams that conflict may meet."""


@inline
def is_loose(soft: Soft | None) -> bool:
    if soft is None:
        return False
    return soft.loose


@inline
def mark_partners(exam: int, slot: int, sign: float, shared: Array, soft: Soft | None) -> None:
    if soft is None:
        return
    meeting = soft.meeting[slot]
    for link in range(soft.first[exam], soft.first[exam + 1]):
        other = soft.others[link]
        shared[other, slot] += sign * soft.students[link]
        meeting[other] += sign * soft.prices[link]


@inline
def least_change(
    exams: Array, alone: bool, a: int, b: int, closer: float, slot: Array, shared: Array, soft: Soft
) -> float:
    """A lower bound on `change`, and that itself for an exam that moves `alone`.

    `closer` is what a shared student pays in one timeslot, less what they pay in a and b.
    """
    total = 0.0
    for exam in exams:
        origin, target = slot[exam], a + b - slot[exam]
        total -= soft.meeting[origin, exam]
        if alone:
            total += soft.meeting[target, exam]
        if alone or closer > 0:
            total -= closer * shared[exam, origin]
        if alone or closer < 0:
            total += closer * shared[exam, target]
    return total


@kernel
def change(
    exams: Array, a: int, b: int, closer: float, slot: Array, shared: Array, soft: Soft
) -> float:
    """What it adds if these exams trade timeslots, for the pairs within a and b."""
    total = least_change(exams, True, a, b, closer, slot, shared, soft)
    # Two that both move stay as they are, though each was counted as if the other stood still.
    for index in range(1, len(exams)):
        exam = exams[index]
        for other in exams[:index]:
            word, bit = soft.bits[exam, other >> 6], np.int64(1) << (other & 63)
            if word & bit:
                link = soft.before[exam, other >> 6] + set_bits(word & ~-bit)
                both = 2.0 * (soft.prices[link] + closer * soft.students[link])
                total += both if slot[exam] == slot[other] else -both
    return total
