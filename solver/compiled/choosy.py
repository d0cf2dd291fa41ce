"""Do these exams fit a timeslot, where some cannot take just any rooms?

`pack` tells rooms apart by their size alone. So the choosy exams are seated first, the tightest way
and then in random ways, and `pack` takes the rest. Failing at that proves nothing.
"""

from typing import Any, NamedTuple

from solver.compiled.cover import FITS, IMPOSSIBLE
from solver.compiled.jit import Array, entry, inline, kernel
from solver.compiled.pack import TAKEN, Packing, pack
from solver.compiled.primitives import below
from solver.compiled.reference import by_reference

EASY, CONFINED, PICKY, ROOMLESS = range(4)
"""An exam takes any rooms; any in one building; only certain ones; or none."""
_NONE = -1


@by_reference
class Tastes(NamedTuple):
    kind: Array
    allowed: Array
    """Exam × room."""
    confines: Array
    """Room → a number below that of the rooms, which all rooms of an exam must have in common."""
    attempts: int
    random: Array
    supply: Array


@by_reference
class Site(NamedTuple):
    """What `fits` must know of a whole instance."""

    seats: Array
    """Timeslot × room → its seats, or TAKEN if it is closed."""
    shared: Array
    whole: Array
    alone: Array
    control: Any
    packing: Packing
    tastes: Tastes | None


@kernel
def fits(slot: int, exams: Array, needs: Array, site: Site) -> bool:
    return _fits(slot, exams, needs, site, site.tastes)


@inline
def _fits(slot: int, exams: Array, needs: Array, site: Site, tastes: Tastes | None) -> bool:
    rooms, space = len(site.shared), site.packing
    _open_rooms(slot, site)
    verdict = pack(_list_exams(exams, needs, PICKY, site, tastes), rooms, space)
    if tastes is None:
        return verdict == FITS
    for attempt in range(0 if verdict == IMPOSSIBLE else tastes.attempts):
        _open_rooms(slot, site)
        if _seat_choosy(attempt, exams, needs, site.whole, site.alone, tastes, space, None):
            easy = _list_exams(exams, needs, EASY, site, tastes)
            if pack(easy, rooms, space) == FITS:
                return True
    return False


@inline
def _open_rooms(slot: int, site: Site) -> None:
    space = site.packing
    for room in range(len(site.shared)):
        space.free[room], space.shared[room] = site.seats[slot, room], site.shared[room]
        space.users[room] = 0


@inline
def _list_exams(exams: Array, needs: Array, up_to: int, site: Site, tastes: Tastes | None) -> int:
    space, count = site.packing, 0
    for index in range(len(exams)):
        space.needs[count] = needs[index]
        space.whole[count], space.alone[count] = site.whole[exams[index]], site.alone[exams[index]]
        if tastes is None:
            count += 1
        else:
            count += tastes.kind[exams[index]] <= up_to
    return count


@entry
def seat_choosy(
    attempt: int,
    exams: Array,
    needs: Array,
    whole: Array,
    alone: Array,
    tastes: Tastes,
    space: Packing,
    seats: Array,
) -> bool:
    """Takes their rooms out of `space`, and enters them in `seats`."""
    return _seat_choosy(attempt, exams, needs, whole, alone, tastes, space, seats)


@kernel
def _seat_choosy(
    attempt: int,
    exams: Array,
    needs: Array,
    whole: Array,
    alone: Array,
    tastes: Tastes,
    space: Packing,
    seats: Array | None,
) -> bool:
    tastes.random[0] = attempt
    shift = below(tastes.random, len(exams)) if attempt else 0
    for kind in (PICKY, CONFINED):
        for turn in range(len(exams)):
            index = (turn + shift) % len(exams)
            exam, missing, confine = exams[index], needs[index], _NONE
            at_random = attempt > 0 and below(tastes.random, len(exams) + 1) < 2
            while tastes.kind[exam] == kind and (missing or confine == _NONE):
                least = missing if whole[exam] else min(missing, 1)
                room = _room(exam, missing, least, alone[exam], confine, at_random, tastes, space)
                if room == _NONE:
                    return False
                students, confine = min(missing, space.free[room]), tastes.confines[room]
                is_own = alone[exam] or not space.shared[room]
                space.free[room] = TAKEN if is_own else space.free[room] - students
                space.users[room] += 1
                missing -= students
                if seats is not None:
                    seats[exam, room] = students
    return True


@inline
def _room(
    exam: int,
    missing: int,
    least: int,
    alone: bool,
    confine: int,
    at_random: bool,
    tastes: Tastes,
    space: Packing,
) -> int:
    """The tightest that is enough, or else the roomiest, in a building that has enough in all."""
    rooms, supply = len(tastes.confines), tastes.supply
    for room in range(rooms):
        supply[room] = 0
    found, best = _NONE, -(1 << 40)
    for is_summed in (False, True):
        for room in range(rooms):
            free, there = space.free[room], tastes.confines[room]
            if free < least or not tastes.allowed[exam, room] or (alone and space.users[room]):
                continue
            if not is_summed:
                supply[there] += free
            elif supply[there] >= missing and confine in (_NONE, there):
                merit = (1 << 30) - free if free >= missing else free
                merit = below(tastes.random, 1 << 20) if at_random else merit
                if merit > best:
                    found, best = room, merit
    return found
