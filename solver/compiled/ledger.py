"""The robustness term of the whole timetable, and what a move would do to it.

The term is the sum of the timeslots' prices, less a weight times S4. Answers about a set of exams
are remembered under its Zobrist hash. Margins are held as bounds, and narrowed only as far as the
minimum over all timeslots requires.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from solver.compiled.cover import copy, insert_by_size
from solver.compiled.jit import Array, entry, inline, kernel
from solver.compiled.margin import UNBOUNDED, Margin, narrow, settled
from solver.compiled.prices import MARGIN, Prices, price
from solver.compiled.reference import by_reference

ANSWER = np.dtype(
    (np.record, [("key", "i8"), ("low", "f8"), ("high", "f8"), ("price", "f8")]), align=True
)
"""What is known of one set of exams: bounds on its margin, and its price (negative: unknown)."""


@by_reference
class Slots(NamedTuple):
    """Each timeslot's open rooms and its exams, both largest first."""

    capacities: Array
    rooms: Array
    members: Array
    size: Array
    needs: Array
    """Exam → the seats that it must have."""
    exams: Array
    exam_needs: Array
    """With `exams`: the contents of a timeslot as they would be after a move."""


@by_reference
class Ledger(NamedTuple):
    totals: Any
    """`active`, `priced`, `margin_weight`, `s4`, the `tightest` timeslot, and the `term`."""
    slots: Slots
    keys: Array
    answers: Array
    """Timeslot → what is known of it now."""
    proposed: Array
    """The answers for the two timeslots of a move."""
    memory: Array
    margin: Margin
    prices: Prices

    @property
    def terms(self) -> Any:
        return self.prices.terms


class Move(NamedTuple):
    """Exams that trade timeslots a and b."""

    exams: Array
    moving: Array
    """Exam → whether it is one of them."""
    slot: Array
    """Exam → its timeslot before the move."""


@kernel
def _gather(slot: int, move: Move, slots: Slots) -> int:
    """List the timeslot as it would be after the move, and return its size."""
    size = 0
    for index in range(slots.size[slot]):
        slots.exams[size] = slots.members[slot, index]
        size += not move.moving[slots.exams[size]]
    for exam in move.exams:
        if move.slot[exam] != slot:
            insert_by_size(exam, slots.needs, slots.exams, size)
            size += 1
    for index in range(size):
        slots.exam_needs[index] = slots.needs[slots.exams[index]]
    return size


@inline
def _assign(source: Any, target: Any) -> None:
    target.key, target.low = source.key, source.low
    target.high, target.price = source.high, source.price


@inline
def _recall(key: int, answer: Any, memory: Array) -> None:
    _assign(memory[key & (len(memory) - 1)], answer)
    if answer.key != key:
        answer.key, answer.low, answer.high, answer.price = key, 0.0, UNBOUNDED, -1.0


@kernel
def _narrow(
    slot: int, size: int, answer: Any, floor: float, enough: float, slots: Slots, margin: Margin
) -> None:
    needs, capacities = slots.exam_needs[:size], slots.capacities[slot, : slots.rooms[slot]]
    bounds = narrow(needs, capacities, answer.low, answer.high, floor, enough, margin)
    answer.low, answer.high = bounds


@kernel
def tightest_besides(
    a: int, b: int, answers: Array, slots: Slots, margin: Margin
) -> tuple[float, int]:
    """The smallest margin outside two timeslots, and a timeslot that has it."""
    least, tightest = UNBOUNDED, -1
    for slot in range(len(answers)):
        if slot != a and slot != b and answers[slot].high < least:
            least, tightest = answers[slot].high, slot
    for slot in range(len(answers)):
        answer = answers[slot]
        if slot != a and slot != b and answer.low < least:
            for index in range(slots.size[slot]):
                slots.exam_needs[index] = slots.needs[slots.members[slot, index]]
            _narrow(slot, slots.size[slot], answer, answer.low, least, slots, margin)
            if answer.low < least:
                least, tightest = answer.low, slot
    return least, tightest


@inline
def relief(a: int, b: int, ledger: Ledger) -> float:
    """The most that any move between a and b can take off the term. `rise` builds on it."""
    totals = ledger.totals
    totals.others, totals.others_at = totals.s4, totals.tightest
    if totals.margin_weight and (totals.tightest == a or totals.tightest == b):
        found = tightest_besides(a, b, ledger.answers, ledger.slots, ledger.margin)
        totals.others, totals.others_at = found
    prices = ledger.answers[a].price + ledger.answers[b].price
    return float(prices + totals.margin_weight * (totals.others - totals.s4))


@inline
def rise(
    move: Move, a: int, b: int, both_lose: bool, allowed: float, headroom: float, ledger: Ledger
) -> float:
    """What the move adds to the term; infinite if that exceeds `allowed` or the exams do not fit.

    Timeslot a loses exams. Timeslot b gains some, so it is the likelier to refuse, and is asked
    first; if it only gains, it cannot get cheaper. Plain rooms need no `headroom`: they are free.
    """
    totals, slots, memory = ledger.totals, ledger.slots, ledger.memory
    change = 0
    for exam in move.exams:
        change ^= ledger.keys[exam]
    gain = totals.margin_weight * (totals.others - totals.s4)
    if not both_lose and -ledger.answers[a].price - gain > allowed:
        return math.inf
    added = -ledger.answers[a].price - ledger.answers[b].price
    for side in range(1, -1, -1):
        slot, answer = b if side else a, ledger.proposed[side]
        _recall(ledger.answers[slot].key ^ change, answer, memory)
        if not totals.priced:
            answer.price = 0.0
        elif answer.price < 0:
            size = _gather(slot, move, slots)
            capacities = slots.capacities[slot, : slots.rooms[slot]]
            answer.price = price(slots.exams[:size], capacities, ledger.prices)
            _assign(answer, memory[answer.key & (len(memory) - 1)])
        added += answer.price
        if added - gain > allowed:
            return math.inf
    totals.next_s4, totals.next_tightest = totals.others, totals.others_at
    if ledger.prices.terms.question != MARGIN:
        return float(added)
    floor = 1.0
    if totals.margin_weight:
        floor = max(floor, min(totals.others, totals.s4 + (added - allowed) / totals.margin_weight))
    if not both_lose:
        kept = ledger.proposed[0]
        kept.low = max(kept.low, ledger.answers[a].low)
        kept.high = max(kept.low, kept.high)
    for side in (1, 0):
        slot, answer = b if side else a, ledger.proposed[side]
        if not settled(answer.low, answer.high, floor, totals.next_s4):
            size = _gather(slot, move, slots)
            _narrow(slot, size, answer, floor, totals.next_s4, slots, ledger.margin)
            _assign(answer, memory[answer.key & (len(memory) - 1)])
        if answer.low < floor:
            return math.inf
        if answer.low < totals.next_s4:
            totals.next_s4, totals.next_tightest = answer.low, slot
    return float(added - totals.margin_weight * (totals.next_s4 - totals.s4))


@inline
def book(move: Move, a: int, b: int, added: float, ledger: Ledger) -> None:
    """Enter the move that `rise` has just priced."""
    totals, slots = ledger.totals, ledger.slots
    for side in range(2):
        slot = b if side else a
        slots.size[slot] = _gather(slot, move, slots)
        copy(slots.exams, slots.members[slot], slots.size[slot])
        _assign(ledger.proposed[side], ledger.answers[slot])
    totals.s4, totals.tightest = totals.next_s4, totals.next_tightest
    totals.term += added


@entry
def open_books(ledger: Ledger) -> None:
    """Work out the term of a timetable that is known to fit."""
    totals, slots = ledger.totals, ledger.slots
    for slot in range(len(ledger.answers)):
        exams = slots.members[slot, : slots.size[slot]]
        found = price(exams, slots.capacities[slot, : slots.rooms[slot]], ledger.prices)
        # With many rooms, the search can miss the assignment that is known to exist.
        worst = ledger.prices.terms.weight * len(exams)
        ledger.answers[slot].price = found if found < math.inf else worst
        totals.term += ledger.answers[slot].price
    if totals.margin_weight:
        totals.s4, totals.tightest = tightest_besides(-1, -1, ledger.answers, slots, ledger.margin)
        totals.term -= totals.margin_weight * totals.s4
