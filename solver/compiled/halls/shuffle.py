"""Moves that change rooms within one timeslot."""

import math

from solver.compiled.halls.accounts import added_by, appraise, fixed_price, open_trial, settle
from solver.compiled.halls.estate import NOWHERE, Halls, lift, note_best, put, take_back
from solver.compiled.halls.tally import tally
from solver.compiled.halls.usher import any_room, evict_from, force, seat_waiting
from solver.compiled.jit import Array, entry, inline, kernel
from solver.compiled.prices import LOSS
from solver.compiled.primitives import below

_TIE = 1e-9


@inline
def room_moves(slot: int, halls: Halls) -> int:
    """How many are worth trying on one visit to the timeslot."""
    timeslot = halls.timeslots[slot]
    if not timeslot.size or halls.rooms.shape[1] == 1:
        return 0
    can_gain = halls.terms.weight or timeslot.cost or timeslot.extra_rooms
    return int(1 + timeslot.size // 8) if can_gain else 1


@inline
def _disturb(slot: int, halls: Halls) -> bool:
    """An exam takes a random room, perhaps in exchange; or up to three exams choose anew."""
    random, kind = halls.random, below(halls.random, 6)
    exam = halls.members[slot, below(random, halls.timeslots[slot].size)]
    if kind < 3 or not halls.exams[exam].fitting:
        for _ in range(1 + kind % 3):
            evict_from(slot, NOWHERE, halls)
    else:
        room = any_room(exam, halls)
        lift(exam, halls)
        if kind == 3:
            evict_from(slot, room, halls)
        if not force(exam, slot, room, halls):
            return False
    return seat_waiting(slot, halls)


@kernel
def _shuffle(slot: int, allowed: float, most: float, headroom: float, halls: Halls) -> float:
    terms, timeslot = halls.terms, halls.timeslots[slot]
    open_trial(slot, slot, halls)
    before = fixed_price(slot, halls) + (
        terms.weight * tally(slot, halls)[0] if terms.weight else 0
    )
    if _disturb(slot, halls):
        after = fixed_price(slot, halls) + terms.weight * appraise(
            slot, halls.proposed[0], True, halls
        )
        added = added_by(slot, slot, headroom, halls)
        is_narrower = halls.proposed[0].margin < timeslot.margin
        if halls.totals.margin_weight and is_narrower and halls.proposed[0].price >= timeslot.price:
            after = math.inf  # S4 stands for the best rooms, so none are given up for nothing.
        if terms.counts_changes:
            after += halls.proposed[0].risk - timeslot.risk
        if after - before <= allowed and added < most:
            settle(slot, slot, added, halls)
            return added
    take_back(halls)
    return math.inf


@inline
def shuffle(slot: int, allowed: float, headroom: float, halls: Halls) -> float:
    """Try one move, and return what it added to the term; infinite if it was not made.

    It is judged by strain, which still falls where a risk near 1, or a minimum, would not.
    """
    return _shuffle(slot, allowed, math.inf, headroom, halls)


@inline
def _headroom(halls: Halls) -> float:
    """Mere balance is worth no cost."""
    return float(halls.totals.room_cost + _TIE) if halls.terms.question == LOSS else math.inf


@entry
def descend(slot: int, tries: int, halls: Halls) -> None:
    """Only moves that do not raise the term."""
    for _ in range(tries):
        _shuffle(slot, 0.0, _TIE, _headroom(halls), halls)
    note_best(halls)


@entry
def adopt(slot: int, exams: Array, seats: Array, halls: Halls) -> bool:
    """Take the seats, exam × room → students or negative, if they lower the term."""
    parts = halls.parts
    open_trial(slot, slot, halls)
    for exam in exams:
        lift(exam, halls)
    for row in range(len(exams)):
        exam, count = exams[row], 0
        for room in range(seats.shape[1]):
            if seats[row, room] >= 0:
                parts.room[exam, count], parts.students[exam, count] = room, seats[row, room]
                count += 1
        parts.count[exam] = count
        put(exam, slot, halls)
    appraise(slot, halls.proposed[0], True, halls)
    added = added_by(slot, slot, _headroom(halls), halls)
    if added < -_TIE:
        settle(slot, slot, added, halls)
        note_best(halls)
    else:
        take_back(halls)
    return added < -_TIE
