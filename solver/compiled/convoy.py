"""Moves exams that must be on one day to another, which no single Kempe exchange can.

Each of their timeslots has an exchange, a leg, with one of the other day. The legs are made one by
one, judged together, and then kept or taken back.
"""

import math

from solver.compiled.burden import Burdens, note_burdens, reprice
from solver.compiled.cover import copy
from solver.compiled.halls.accounts import enter, rise
from solver.compiled.halls.estate import Halls, keep, take_back
from solver.compiled.jit import Array, by_type, inline, kernel
from solver.compiled.kempe import between, claim, follows, grow, open_pair, swap
from solver.compiled.ledger import Ledger, Move
from solver.compiled.primitives import another, below, exponential
from solver.compiled.walk import Constraints, Convoys, Walk, flag, obeys, step

_ANY_RISE = 1e30
_EXAMS_A_TURN = 16
"""On a large term a leg is two whole timeslots. So convoys miss a turn for so many exams tried."""


@inline
def _seat_in_halls(move: Move, a: int, b: int, halls: Halls) -> float:
    added = rise(move, a, b, True, _ANY_RISE, math.inf, halls)
    if added < math.inf:
        enter(a, b, added, halls)
    return added


@inline
def _save_halls(saved: Array, halls: Halls) -> None:
    for slot in range(len(halls.timeslots)):
        own = halls.timeslots[slot]
        saved[slot, 0], saved[slot, 1], saved[slot, 2] = own.risk, own.margin, own.price
    totals = halls.totals
    saved[-1, 0], saved[-1, 1], saved[-1, 2] = totals.term, totals.room_cost, totals.s4


@inline
def _end_in_halls(accepted: bool, saved: Array, halls: Halls) -> None:
    if accepted:
        keep(halls)
        return
    take_back(halls)
    for slot in range(len(halls.timeslots)):
        own = halls.timeslots[slot]
        own.risk, own.margin, own.price = saved[slot, 0], saved[slot, 1], saved[slot, 2]
    totals = halls.totals
    totals.term, totals.room_cost, totals.s4 = saved[-1, 0], saved[-1, 1], saved[-1, 2]


# A `Ledger` meets convoys only where there are no rooms.
@inline
def _seat_nobody(move: Move, a: int, b: int, ledger: Ledger) -> float:
    return 0.0


@inline
def _save_nothing(saved: Array, ledger: Ledger) -> None:
    return


@inline
def _end_nothing(accepted: bool, saved: Array, ledger: Ledger) -> None:
    return


_seat = by_type({Ledger: _seat_nobody, Halls: _seat_in_halls})
_save = by_type({Ledger: _save_nothing, Halls: _save_halls})
_end = by_type({Ledger: _end_nothing, Halls: _end_in_halls})


@inline
def _plan_legs(members: Array, walk: Walk, convoys: Convoys) -> int:
    """Their number; 0 if the other day has too few timeslots."""
    slot, legs, count = walk.layout.slot, convoys.legs, 0
    day = another(walk.random, len(convoys.first) - 1, convoys.day[slot[members[0]]])
    first, width = convoys.first[day], convoys.first[day + 1] - convoys.first[day]
    for exam in members:
        if _is_among(slot[exam], legs[:count, 0]):
            continue
        if count == width:
            return 0
        place = below(walk.random, width)
        while _is_among(first + place, legs[:count, 1]):
            place = (place + 1) % width
        legs[count, 0], legs[count, 1] = slot[exam], first + place
        count += 1
    return count


@inline
def _is_among(slot: int, slots: Array) -> bool:
    found = False
    for index in range(len(slots)):
        found |= slots[index] == slot
    return found


@inline
def _make_leg(leg: int, members: Array, walk: Walk, convoys: Convoys) -> tuple[float, float]:
    """Its student cost, and what its rooms add. That is infinite if it was not made."""
    layout, chains, legs = walk.layout, walk.chains, convoys.legs
    a, b, count, delta = legs[leg, 0], legs[leg, 1], 0, 0.0
    follow = follows(walk.random, layout)
    open_pair(a, b, layout, chains)
    for exam in members:
        if layout.slot[exam] == a and claim(exam, layout, chains):
            grow(int(exam), count, a, b, follow, layout, chains)
            delta += chains.delta[count]
            count += 1
    legs[leg + 1, 2] = legs[leg, 2] + chains.first[count]
    move = Move(walk.exams[legs[leg, 2] : legs[leg + 1, 2]], walk.moving, layout.slot)
    copy(chains.exams, move.exams, len(move.exams))
    delta += between(move.exams, a, b, layout, chains, layout.soft)
    flag(move, True)
    is_allowed = obeys(move, a, b, layout.count, convoys.unrelated)[0]
    added = _seat(move, a, b, walk.ledger) if is_allowed else math.inf
    flag(move, False)
    if added < math.inf:
        swap(move.exams, a, b, layout, walk.conflicts)
    return delta, added


@inline
def _hold(exams: Array, slot: Array, constraints: Constraints) -> bool:
    related, holds = constraints.relations, True
    for exam in exams:
        for link in range(related.first[exam], related.first[exam + 1]):
            there = slot[related.others[link]]
            holds &= constraints.tables[int(related.values[link]), slot[exam], there]
    return holds


@inline
def _burden(exams: Array, slot: Array, burdens: Burdens | None) -> float:
    if burdens is None:
        return 0.0
    return reprice(exams, slot, False, burdens)


@kernel
def _travel(members: Array, walk: Walk, convoys: Convoys) -> None:
    now, layout, legs = walk.now, walk.layout, convoys.legs
    count = _plan_legs(members, walk, convoys)
    if now.at_best:
        copy(layout.slot, walk.best, len(walk.best))
        now.at_best = False
    _save(convoys.saved, walk.ledger)
    made, delta, added = 0, 0.0, 0.0
    while made < count:
        cost, rooms = _make_leg(made, members, walk, convoys)
        if rooms == math.inf:
            break
        made, delta, added = made + 1, delta + cost, added + rooms
    exams, total = walk.exams[: legs[made, 2]], math.inf
    now.convoys_rest = legs[min(made + 1, count), 2] // _EXAMS_A_TURN
    if 0 < made == count and _hold(exams, layout.slot, walk.constraints):
        delta += _burden(exams, layout.slot, walk.burdens)
        if now.cost + delta + walk.ledger.totals.room_cost <= now.cost_ceiling:
            total = now.cost_weight * delta + added
    accepted = total <= now.temperature * exponential(walk.random)
    _end(accepted, convoys.saved, walk.ledger)
    if accepted:
        note_burdens(exams, layout.slot, walk.burdens)
        step(exams[:0], 0, 0, delta, total, walk)
        return
    for leg in range(made):
        exams = walk.exams[legs[leg, 2] : legs[leg + 1, 2]]
        swap(exams, legs[leg, 0], legs[leg, 1], layout, walk.conflicts)


@inline
def offer_convoy(every: int, walk: Walk, convoys: Convoys | None) -> None:
    """Each gets its turn once in so many calls, if there are no more of them than that."""
    if convoys is None:
        return
    if walk.now.convoys_rest:
        walk.now.convoys_rest -= 1
        return
    first = convoys.members.first
    convoy = below(walk.random, max(every, len(first) - 1))
    if convoy < len(first) - 1:
        _travel(convoys.members.others[first[convoy] : first[convoy + 1]], walk, convoys)
