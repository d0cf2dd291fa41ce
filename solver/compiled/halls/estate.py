"""Who sits where. A move is made on trial, exam by exam, and then kept or taken back."""

from typing import Any, NamedTuple

import numpy as np

from solver.compiled.choosy import Site
from solver.compiled.jit import Array, inline, kernel
from solver.compiled.pack import TAKEN
from solver.compiled.reference import by_reference

NOWHERE = -1
GRAIN = 1024
"""Means and variances are whole multiples of one over this, so that their sums never drift."""


def _record(whole: str, real: str) -> Any:
    fields = [(name, "i8") for name in whole.split()] + [(name, "f8") for name in real.split()]
    return np.dtype((np.record, fields))


ROOM = _record(
    "free seats shared building load users lengths splits split resident_load",
    "penalty mean variance resident_mean resident_variance",
)
"""One room in one timeslot. Residents have no other room; of the `splits` that do, `split` is the
exclusive or, which names one that is alone."""
EXAM = _record(
    "need whole alone picky length fewest fitting slot place was_in stale", "mean variance"
)
"""It needs at least `fewest` rooms, and the first `fitting` rooms would each hold it. If it is
`picky`, that is its row in `Halls.allowed`."""
TIMESLOT = _record("seats load size extra_rooms", "cost risk margin price")
"""`price` is its part of the term, and `risk` is the part of that which the method adds."""


@by_reference
class Parts(NamedTuple):
    """Exam e has `students[e, p]` in `room[e, p]`, for each p below `count[e]`."""

    count: Array
    room: Array
    students: Array


@by_reference
class Samples(NamedTuple):
    counts: Array
    """Exam × sample → head count."""
    loads: Array
    """Room × sample, and a last row for the whole timeslot."""
    overfull: Array
    needs: Array
    site: Site


@by_reference
class Halls(NamedTuple):
    """Rooms are numbered from the largest."""

    totals: Any
    terms: Any
    """See `solver.halls.books` for both."""
    random: Array
    rooms: Array
    exams: Array
    allowed: Array
    timeslots: Array
    proposed: Array
    """The `risk`, `margin` and `price` of a move's two timeslots."""
    members: Array
    """Timeslot × place → exam."""
    lengths: Array
    """Timeslot × room × length → exams."""
    parts: Parts
    before: Parts
    touched: Array
    """The exams that the move on trial has lifted."""
    best: Parts
    stale: Array
    """The exams whose parts may differ from those in `best`."""
    waiting: Array
    patience: Array
    """Exam → a number that is lowest for the one to be seated first."""
    picked: Array
    tail: Array
    """−log Φ, as a table."""
    samples: Samples | None


@inline
def copy_parts(exam: int, source: Parts, target: Parts) -> None:
    target.count[exam] = source.count[exam]
    for part in range(source.count[exam]):
        target.room[exam, part] = source.room[exam, part]
        target.students[exam, part] = source.students[exam, part]


@inline
def may_enter(exam: int, index: int, halls: Halls) -> bool:
    row = halls.exams[exam].picky
    return bool(row == 0 or halls.allowed[row, index])


@inline
def further_buildings(rooms: Array, count: int, halls: Halls) -> int:
    found = 0
    for part in range(1, count):
        is_new = True
        for room in rooms[:part]:
            is_new &= halls.rooms[0, room].building != halls.rooms[0, rooms[part]].building
        found += is_new
    return found


@inline
def _count(exam: int, slot: int, sign: int, halls: Halls) -> None:
    """Add the exam's parts to its rooms' sums, or take them off."""
    own, timeslot, parts = halls.exams[exam], halls.timeslots[slot], halls.parts
    count = parts.count[exam]
    timeslot.load += sign * own.need
    timeslot.extra_rooms += sign * max(count - own.fewest, 0)
    if count > 1 and halls.terms.building:
        further = further_buildings(parts.room[exam], count, halls)
        timeslot.cost += sign * halls.terms.building * further
    for part in range(count):
        index, students = parts.room[exam, part], parts.students[exam, part]
        room = halls.rooms[slot, index]
        room.load += sign * students
        room.users += sign
        is_full = room.users and (own.alone or not room.shared)
        room.free = TAKEN if is_full else room.seats - room.load
        mean, variance = own.mean, own.variance
        if count == 1:
            room.resident_load += sign * students
            room.resident_mean += sign * mean
            room.resident_variance += sign * variance
        else:
            room.splits += sign
            room.split ^= exam
            share = students / own.need
            mean = int(share * mean * GRAIN) / GRAIN
            variance = int(share * share * variance * GRAIN) / GRAIN
        room.mean += sign * mean
        room.variance += sign * variance
        timeslot.cost += sign * room.penalty
        if halls.terms.mixed_durations:
            halls.lengths[slot, index, own.length] += sign
            if halls.lengths[slot, index, own.length] == (sign > 0):
                timeslot.cost += sign * halls.terms.mixed_durations * (room.lengths > (sign < 0))
                room.lengths += sign


@kernel
def put(exam: int, slot: int, halls: Halls) -> None:
    """Seat a lifted exam as its parts say."""
    own, timeslot = halls.exams[exam], halls.timeslots[slot]
    own.slot, own.place = slot, timeslot.size
    halls.members[slot, timeslot.size] = exam
    timeslot.size += 1
    _count(exam, slot, 1, halls)


@kernel
def lift(exam: int, halls: Halls) -> None:
    own = halls.exams[exam]
    slot, timeslot = own.slot, halls.timeslots[own.slot]
    if own.was_in == NOWHERE:
        own.was_in = slot
        copy_parts(exam, halls.parts, halls.before)
        halls.touched[halls.totals.touched] = exam
        halls.totals.touched += 1
    _count(exam, slot, -1, halls)
    timeslot.size -= 1
    last = halls.members[slot, timeslot.size]
    halls.members[slot, own.place], halls.exams[last].place = last, own.place
    own.slot = NOWHERE


@kernel
def take_back(halls: Halls) -> None:
    touched = halls.touched[: halls.totals.touched]
    for exam in touched:
        if halls.exams[exam].slot != NOWHERE:
            lift(exam, halls)
    for exam in touched:
        copy_parts(exam, halls.before, halls.parts)
        put(exam, halls.exams[exam].was_in, halls)
        halls.exams[exam].was_in = NOWHERE
    halls.totals.touched = 0


@inline
def keep(halls: Halls) -> None:
    totals = halls.totals
    for exam in halls.touched[: totals.touched]:
        own = halls.exams[exam]
        if not own.stale:
            halls.stale[totals.stale] = exam
            totals.stale += 1
        own.was_in, own.stale = NOWHERE, 1
    totals.touched = 0


@inline
def note_best(halls: Halls) -> None:
    for exam in halls.stale[: halls.totals.stale]:
        copy_parts(exam, halls.parts, halls.best)
        halls.exams[exam].stale = 0
    halls.totals.stale = 0
