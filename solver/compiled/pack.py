"""Do these exams fit into these rooms, where some rooms are shared or some exams are not split?

A depth-first search. First each whole exam takes a room. Then each room that only one exam can use
goes to one of the others. What those still lack can sit in any shared seats, so a sum decides it.
"""

from typing import Any, NamedTuple

import numpy as np

from solver.compiled.cover import FITS, IMPOSSIBLE, UNDECIDED, insert_by_size
from solver.compiled.jit import Array, entry, inline, kernel, record
from solver.compiled.reference import by_reference

TAKEN = -1
"""The free seats of a room that no further exam may enter."""
NOT_GIVEN = -1
_NOBODY, _NO_CHOICE = -2, -1
_FIRST = 1 << 40


@by_reference
class Packing(NamedTuple):
    """Callers fill `needs`, `whole`, `alone`, `free`, `shared` and `users`, largest room first."""

    control: Any
    needs: Array
    whole: Array
    alone: Array
    missing: Array
    rank: Array
    order: Array
    free: Array
    shared: Array
    users: Array
    choice: Array
    """Step → the room of a whole exam, or the exam of a room."""
    tried: Array
    """Step → the key of its latest choice. Choices with equal keys are alike."""
    kinds_tried: Array
    free_before: Array
    spare: Array
    """Step → the seats that may still go to waste."""


def new_packing(exams: int, rooms: int, work_limit: int) -> Packing:
    by_exam, by_room = np.zeros((6, exams + 1), np.int64), np.zeros((3, rooms + 1), np.int64)
    by_step = np.zeros((5, exams + rooms + 1), np.int64)
    return Packing(
        record(work_limit=work_limit, searches=0, wholes=0), *by_exam, *by_room, *by_step
    )


@kernel
def pack(exams: int, rooms: int, space: Packing) -> int:
    """The work limit counts from the first dead end."""
    spare = _prepare(exams, rooms, space)
    if spare < 0:
        return IMPOSSIBLE
    wholes = space.control.wholes
    step = work = 0
    space.spare[0], space.tried[0], space.kinds_tried[0] = spare, -1, 0
    while work <= space.control.work_limit:
        if step == wholes + rooms:
            if _rest_fits(exams, rooms, space):
                return FITS
        else:
            if step < wholes:
                space.choice[step] = _next_room(step, rooms, space)
            else:
                space.choice[step] = _next_exam(step, exams, space)
            if space.choice[step] != _NO_CHOICE:
                space.spare[step + 1] = space.spare[step] - _make(step, 1, space)
                step += 1
                space.tried[step], space.kinds_tried[step] = -1, 0
                work += rooms if work else 0
                if space.spare[step] >= 0:
                    continue
        if step == 0:
            return IMPOSSIBLE
        space.control.searches += not work
        step, work = step - 1, work + 1
        _make(step, -1, space)
    return UNDECIDED


@inline
def _prepare(exams: int, rooms: int, space: Packing) -> int:
    """Order the exams, the whole ones first, and return the seats to spare."""
    spare = space.control.wholes = 0
    for room in range(rooms):
        spare += max(space.free[room], 0)
    for exam in range(exams):
        spare -= space.needs[exam]
    if spare < 0:
        return spare
    for exam in range(exams):
        is_whole = 1 if space.whole[exam] or not space.needs[exam] else 0
        space.control.wholes += is_whole
        space.missing[exam] = space.needs[exam]
        space.rank[exam] = space.needs[exam] + _FIRST * (2 * is_whole + space.alone[exam])
        insert_by_size(exam, space.rank, space.order, exam)
    return spare


@inline
def _next_room(step: int, rooms: int, space: Packing) -> int:
    """The tightest room not yet tried. Of rooms to have to itself, one of each kind will do."""
    exam, found, least = space.order[step], _NO_CHOICE, _FIRST
    for room in range(rooms):
        key = 4 * space.free[room] + 2 * space.shared[room] + (space.users[room] == 0)
        if space.free[room] < space.needs[exam] or not space.tried[step] < key < least:
            continue
        if (space.alone[exam] or not space.shared[room]) and (
            space.users[room] or space.kinds_tried[step] >> space.shared[room] & 1
        ):
            continue
        found, least = room, key
    if found != _NO_CHOICE:
        space.tried[step] = least
        space.kinds_tried[step] |= 1 << space.shared[found]
    return found


@inline
def _next_exam(step: int, exams: int, space: Packing) -> int:
    """Who gets this step's room to itself: those who lack the most come first."""
    wholes = space.control.wholes
    room, is_first = step - wholes, space.tried[step] < 0
    found, most = _NO_CHOICE, 0
    if space.free[room] > 0 and not space.users[room]:
        for exam in space.order[wholes:exams]:
            if space.shared[room] and not space.alone[exam]:
                break
            key = 2 * space.missing[exam] + space.alone[exam]
            if space.missing[exam] > 0 and key > most and (is_first or key < space.tried[step]):
                found, most = exam, key
    if found == _NO_CHOICE and (is_first or (space.shared[room] and space.tried[step])):
        found = _NOBODY
    space.tried[step] = most
    return int(found)


@inline
def _make(step: int, sign: int, space: Packing) -> int:
    """Make a step's choice, or take it back. Returns the seats that it wastes."""
    wholes = space.control.wholes
    exam, room = space.choice[step], step - wholes
    if step < wholes:
        exam, room = space.order[step], space.choice[step]
    if exam == _NOBODY:
        return 0
    space.users[room] += sign
    if sign > 0:
        space.free_before[step] = space.free[room]
    seats = space.free_before[step]
    is_own = space.alone[exam] or not space.shared[room]
    space.missing[exam] -= sign * (seats if is_own else space.needs[exam])
    if sign < 0:
        space.free[room] = seats
        return 0
    space.free[room] = TAKEN if is_own else seats - space.needs[exam]
    return int(max(-space.missing[exam], 0))


@inline
def _rest_fits(exams: int, rooms: int, space: Packing) -> bool:
    seats = 0
    for room in range(rooms):
        seats += space.shared[room] * max(space.free[room], 0)
    for exam in space.order[space.control.wholes : exams]:
        if space.alone[exam] and space.missing[exam] > 0:
            return False
        seats -= max(space.missing[exam], 0)
    return seats >= 0


@entry
def pack_and_seat(space: Packing, seats: Array) -> int:
    """If they fit, fills `seats`, exam × room → students, which must come all NOT_GIVEN."""
    exams, rooms = seats.shape
    verdict = pack(exams, rooms, space)
    if verdict != FITS:
        return verdict
    wholes, missing = space.control.wholes, space.missing
    for exam in range(exams):
        missing[exam] = space.needs[exam]
    for step in range(wholes):
        seats[space.order[step], space.choice[step]] = space.needs[space.order[step]]
    for room in range(rooms):
        exam = space.choice[wholes + room]
        if exam != _NOBODY:
            seats[exam, room] = min(missing[exam], space.free_before[wholes + room])
            missing[exam] -= seats[exam, room]
    for exam in space.order[wholes:exams]:
        while missing[exam] > 0:
            room = _hall_for(missing[exam], rooms, space)
            seats[exam, room] = min(missing[exam], space.free[room])
            missing[exam] -= seats[exam, room]
            space.free[room] -= seats[exam, room]
    return FITS


@inline
def _hall_for(students: int, rooms: int, space: Packing) -> int:
    """The tightest shared room that seats them all, or else the one with the most seats left."""
    found, best = 0, -_FIRST
    for room in range(rooms):
        free = space.free[room]
        merit = _FIRST - free if free >= students else free
        if space.shared[room] and merit > best:
            found, best = room, merit
    return found
