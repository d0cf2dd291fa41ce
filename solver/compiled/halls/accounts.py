"""The term of a whole timetable with halls, and what a move does to it: `ledger`'s counterpart.

The term is the sum of the timeslots' prices, less a weight times S4. A price covers the rooms'
costs, rooms beyond an exam's fewest, and the method's risk.
"""

import math
from typing import Any

from solver.compiled.halls.estate import Halls, keep, lift, put, take_back
from solver.compiled.halls.tally import AMPLE, recovery_price, tally
from solver.compiled.halls.usher import queue, seat_waiting
from solver.compiled.jit import Array, entry, inline, kernel
from solver.compiled.ledger import Move
from solver.compiled.prices import LOSS, RECOVERY, RISK

_AHEAD = 1.25
"""No single move aims to raise S4 by a larger factor."""


@inline
def fixed_price(slot: int, halls: Halls) -> float:
    """The part of a price that is kept up as exams come and go."""
    timeslot, terms = halls.timeslots[slot], halls.terms
    return float(terms.cost_weight * timeslot.cost + terms.split_price * timeslot.extra_rooms)


@inline
def _least_besides(a: int, b: int, halls: Halls) -> float:
    totals, timeslots = halls.totals, halls.timeslots
    if min(timeslots[a].margin, timeslots[b].margin) > totals.s4:
        return float(totals.s4)
    least = AMPLE
    for slot in range(len(timeslots)):
        if slot != a and slot != b:
            least = min(least, timeslots[slot].margin)
    return least


@inline
def _margin_relief(a: int, b: int, halls: Halls) -> float:
    weight = halls.totals.margin_weight
    return float(weight * (_least_besides(a, b, halls) - halls.totals.s4)) if weight else 0.0


@inline
def relief(a: int, b: int, halls: Halls) -> float:
    return float(halls.timeslots[a].price + halls.timeslots[b].price + _margin_relief(a, b, halls))


@kernel
def appraise(slot: int, found: Any, same_exams: bool, halls: Halls) -> float:
    """Note the timeslot's risk, margin and price in `found`, and return its strain."""
    terms = halls.terms
    strained, found.margin, risk = 0.0, AMPLE, 0.0
    if terms.weight and (same_exams or terms.question != RECOVERY):
        strained, found.margin = tally(slot, halls)
    if terms.question == LOSS:
        risk = terms.weight * strained
    elif terms.question == RISK:
        risk = -terms.weight * math.expm1(-strained)
    elif terms.question == RECOVERY:
        risk = halls.timeslots[slot].risk
        if terms.counts_changes or not same_exams:
            risk = recovery_price(slot, halls.samples, halls)
    found.risk, found.price = risk, risk + fixed_price(slot, halls)
    return strained


@inline
def added_by(a: int, b: int, headroom: float, halls: Halls) -> float:
    """What the appraised move on trial adds to the term; infinite if it is out of bounds."""
    totals, added = halls.totals, 0.0
    totals.next_room_cost, totals.next_s4 = totals.room_cost, AMPLE
    for side in range(1 + (a != b)):
        now, after = halls.timeslots[b if side else a], halls.proposed[side]
        if after.margin < min(halls.terms.floor, now.margin):
            return math.inf
        added += after.price - now.price
        totals.next_room_cost += now.cost - after.cost
        totals.next_s4 = min(totals.next_s4, after.margin)
    if totals.margin_weight:
        totals.next_s4 = min(totals.next_s4, _least_besides(a, b, halls))
        added -= totals.margin_weight * (totals.next_s4 - totals.s4)
    return float(added) if totals.next_room_cost <= headroom else math.inf


@inline
def open_trial(a: int, b: int, halls: Halls) -> None:
    """`proposed` remembers what it takes to tell the change."""
    halls.totals.waiting = 0
    if halls.totals.margin_weight:  # A margin gains or loses only below that of the others.
        s4, others = halls.totals.s4, _least_besides(a, b, halls)
        halls.terms.target = min(max(others, halls.terms.ambition * s4), _AHEAD * s4)
    for side in range(2):
        halls.proposed[side].cost = halls.timeslots[b if side else a].cost


@inline
def rise(
    move: Move, a: int, b: int, both_lose: bool, allowed: float, headroom: float, halls: Halls
) -> float:
    """As `ledger.rise`. The rooms' costs may come to `headroom` in all."""
    first, second, growth = halls.timeslots[a], halls.timeslots[b], 0
    for exam in move.exams:
        growth += halls.exams[exam].need * (1 if move.slot[exam] == b else -1)
    if first.load + growth > first.seats or second.load - growth > second.seats:
        return math.inf
    open_trial(a, b, halls)
    added = _try(move, a, b, allowed + relief(a, b, halls), headroom, halls)
    if added <= allowed:
        return added
    take_back(halls)
    return math.inf


@kernel
def _try(move: Move, a: int, b: int, most: float, headroom: float, halls: Halls) -> float:
    """Gives up as soon as the two prices come to more than `most`."""
    for exam in move.exams:
        lift(exam, halls)
    for slot in (b, a):
        if fixed_price(a, halls) + fixed_price(b, halls) > most:
            return math.inf
        for exam in move.exams:
            if move.slot[exam] != slot:
                queue(exam, halls)
        if not seat_waiting(slot, halls):
            return math.inf
    appraise(b, halls.proposed[1], False, halls)
    if halls.proposed[1].price + fixed_price(a, halls) > most:
        return math.inf
    appraise(a, halls.proposed[0], False, halls)
    return added_by(a, b, headroom, halls)


@inline
def book(move: Move, a: int, b: int, added: float, halls: Halls) -> None:
    settle(a, b, added, halls)


@kernel
def settle(a: int, b: int, added: float, halls: Halls) -> None:
    """Keep the move on trial."""
    keep(halls)
    enter(a, b, added, halls)


@inline
def enter(a: int, b: int, added: float, halls: Halls) -> None:
    for side in range(1 + (a != b)):
        now, after = halls.timeslots[b if side else a], halls.proposed[side]
        now.risk, now.margin, now.price = after.risk, after.margin, after.price
    totals = halls.totals
    totals.term += added
    totals.room_cost, totals.s4 = totals.next_room_cost, totals.next_s4


@entry
def open_halls(slots: Array, halls: Halls) -> None:
    """Seat every exam as its parts say, and work out the term."""
    totals = halls.totals
    for exam in range(len(slots)):
        put(exam, slots[exam], halls)
    for slot in range(len(halls.timeslots)):
        timeslot = halls.timeslots[slot]
        appraise(slot, timeslot, False, halls)
        totals.term += timeslot.price
        totals.room_cost += timeslot.cost
        totals.s4 = min(totals.s4, timeslot.margin)
    totals.term -= totals.margin_weight * totals.s4
