"""Do these exams fit into these rooms? Needs and capacities come largest first."""

from typing import Any, NamedTuple

import numpy as np

from solver.compiled.jit import Array, entry, inline, kernel, record
from solver.compiled.reference import by_reference

IMPOSSIBLE, FITS, UNDECIDED = 0, 1, 2
FREE = -1
EXACT_ROOMS = 16
"""With no more rooms than this, the search ignores its work limit and always decides."""


@by_reference
class Cover(NamedTuple):
    """The answer of the latest search, and its working space."""

    owner: Array
    """For each room, the exam that has it, or FREE."""
    path: Array
    """The rooms taken so far, in order."""
    missing: Array
    """For each step of the path, the seats that its exam still lacked."""
    tolerated: Array
    """For each step of the path, the most seats that its exam may leave empty."""
    vacant: Array
    dead_ends: Array
    """For each set of taken rooms: the search, and the exam, that could not go on from it."""
    control: Any


def new_cover(rooms: int, work_limit: int) -> Cover:
    owner, path, missing, tolerated, vacant = np.zeros((5, rooms + 1), np.int64)
    dead_ends = np.zeros(1 << min(rooms, EXACT_ROOMS), np.int64)
    control = record(work_limit=work_limit, searches=0)
    return Cover(owner, path, missing, tolerated, vacant, dead_ends, control)


@entry
def cover(needs: Array, capacities: Array, space: Cover) -> int:
    """Give each exam rooms of its own with enough seats. None of them can be dropped."""
    if len(needs) > len(capacities):
        return IMPOSSIBLE
    if best_fit(needs, capacities, space.owner, space.vacant):
        return FITS
    return _search(needs, capacities, space)


@kernel
def best_fit(needs: Array, capacities: Array, owner: Array, large_enough: Array) -> bool:
    """Each exam takes the largest rooms until one can finish it, then the smallest such one."""
    rooms = len(capacities)
    for room in range(rooms):
        owner[room] = FREE
    stacked = largest = 0
    for exam in range(len(needs)):
        missing = needs[exam]
        while largest < rooms and capacities[largest] >= missing:
            large_enough[stacked] = largest
            stacked += owner[largest] == FREE
            largest += 1
        if stacked:
            stacked -= 1
            owner[large_enough[stacked]] = exam
            continue
        while missing > 0:
            while largest < rooms and owner[largest] != FREE:
                largest += 1
            if largest == rooms:
                return False
            room = max(largest, _smallest_holding(missing, largest, capacities, owner))
            owner[room] = exam
            missing -= capacities[room]
    return True


@inline
def _smallest_holding(students: int, first: int, capacities: Array, owner: Array) -> int:
    """The last free room from `first` on that seats them all, or -1."""
    found = -1
    for room in range(first, len(capacities)):
        if capacities[room] < students:
            break
        if owner[room] == FREE:
            found = room
    return found


@inline
def _hopeless(needs: Array, first: int, capacities: Array, owner: Array, vacant: Array) -> bool:
    """Two bounds on the largest exams from `first` on, each smaller one taking a room away."""
    rooms = 0
    for room in range(len(capacities)):
        vacant[rooms] = capacities[room]
        rooms += owner[room] == FREE
    spare = rooms - (len(needs) - first)
    if spare < 0:
        return True
    surplus = singles = 0
    for room in range(spare):
        surplus += vacant[room]
    for rank in range(len(needs) - first):
        surplus += vacant[spare + rank] - needs[first + rank]
        while singles < rooms and vacant[singles] >= needs[first + rank]:
            singles += 1
        if surplus < 0 or rank + 1 - singles > spare:
            return True
    return False


@inline
def _next_partial(students: int, after: int, capacities: Array, owner: Array, tried: int) -> int:
    """The next free room that is too small alone, skipping those as large as the one `tried`."""
    found, seats = -1, 0
    for room in range(after + 1, len(capacities)):
        if owner[room] == FREE and capacities[room] < students:
            if found < 0 and capacities[room] == tried:
                continue
            if found < 0:
                found = room
            seats += capacities[room]
            if seats >= students:
                return found
    return -1


@kernel
def _search(needs: Array, capacities: Array, space: Cover) -> int:
    """Depth-first search over minimal covers, one room a step.

    Of the rooms that would finish an exam, only the smallest is tried, and after it only sets of
    rooms that waste fewer seats: any other solution turns into one of these by an exchange.
    """
    owner, path, control = space.owner, space.path, space.control
    exact = len(capacities) <= EXACT_ROOMS
    control.searches += 1
    stamp = control.searches * (EXACT_ROOMS + 1)
    surplus = 0
    for room in range(len(capacities)):
        owner[room] = FREE
        surplus += capacities[room]
    for need in needs:
        surplus -= need
    exam = depth = taken = work = 0
    missing, tolerated, after = needs[0], surplus, -1
    returned_from = -1
    while exact or work < control.work_limit:
        work += len(capacities)
        room = -1
        if returned_from >= 0:
            tried = capacities[returned_from]
            room = _next_partial(missing, returned_from, capacities, owner, tried)
        elif after >= 0 or not (
            (exact and space.dead_ends[taken] >= stamp + exam)
            or _hopeless(needs, exam, capacities, owner, space.vacant)
        ):
            room = _smallest_holding(missing, after + 1, capacities, owner)
            if room >= 0 and capacities[room] - missing <= tolerated:
                tolerated = capacities[room] - missing - 1
            else:
                room = _next_partial(missing, after, capacities, owner, -1)
        if room >= 0 and (tolerated >= 0 or capacities[room] >= missing):
            path[depth], space.missing[depth], space.tolerated[depth] = room, missing, tolerated
            depth += 1
            owner[room] = exam
            taken ^= 1 << (room & 63)
            missing -= capacities[room]
            after, returned_from = room, -1
            if missing <= 0:
                exam += 1
                if exam == len(needs):
                    return FITS
                surplus += missing
                missing, tolerated, after = needs[exam], surplus, -1
            continue
        if depth == 0:
            return IMPOSSIBLE
        depth -= 1
        returned_from = path[depth]
        missing, tolerated = space.missing[depth], space.tolerated[depth]
        if owner[returned_from] != exam:
            if exact:
                space.dead_ends[taken] = max(space.dead_ends[taken], stamp + exam)
            exam -= 1
            surplus += capacities[returned_from] - missing
        owner[returned_from] = FREE
        taken ^= 1 << (returned_from & 63)
    return UNDECIDED


@inline
def insert_by_size(exam: int, sizes: Array, exams: Array, count: int) -> None:
    """Add an exam to the first `count` of `exams`, which stay largest first."""
    while count > 0 and sizes[exams[count - 1]] < sizes[exam]:
        exams[count] = exams[count - 1]
        count -= 1
    exams[count] = exam


@inline
def count_seats(capacities: Array, owner: Array, seats: Array, exams: int) -> None:
    for exam in range(exams):
        seats[exam] = 0
    for room in range(len(capacities)):
        if owner[room] != FREE:
            seats[owner[room]] += capacities[room]


@inline
def copy(source: Array, target: Array, count: int) -> None:
    for index in range(count):
        target[index] = source[index]
