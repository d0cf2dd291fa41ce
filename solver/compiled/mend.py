"""Recovery within one timeslot: the paper's algorithms 1 and 2, and the fewest changes.

`plan` gives the owner of each room, and `counts` the head counts that really came.
"""

from typing import NamedTuple

import numpy as np

from solver.compiled.cover import (
    EXACT_ROOMS,
    FITS,
    FREE,
    IMPOSSIBLE,
    UNDECIDED,
    Cover,
    copy,
    cover,
    insert_by_size,
    new_cover,
)
from solver.compiled.jit import Array, entry, inline, kernel
from solver.compiled.reference import by_reference

HEURISTIC, COMPLETE, MINIMAL = 0, 1, 2
VERDICT, CHANGED = 0, 1
_SHRINK_STEPS = 1 << 17


@by_reference
class Mend(NamedTuple):
    cover: Cover
    mended: Array
    """The owner of each room after the latest recovery that succeeded."""
    kept: Array
    wanted: Array
    """The seats that each exam asks of the free rooms."""
    chosen: Array
    order: Array
    needs: Array
    pool: Array
    pool_capacities: Array
    picks: Array
    others: Array


def new_mend(rooms: int, work_limit: int) -> Mend:
    return Mend(new_cover(rooms, work_limit), *np.zeros((10, rooms + 1), np.int64))


@kernel
def _share_free_rooms(exams: int, capacities: Array, space: Mend) -> int:
    """Meet `wanted` from the rooms that are free in `kept`."""
    asking = rooms = 0
    for exam in range(exams):
        if space.wanted[exam] > 0:
            insert_by_size(exam, space.wanted, space.order, asking)
            asking += 1
    for index in range(asking):
        space.needs[index] = space.wanted[space.order[index]]
    for room in range(len(capacities)):
        space.pool[rooms], space.pool_capacities[rooms] = room, capacities[room]
        rooms += space.kept[room] == FREE
    verdict = cover(space.needs[:asking], space.pool_capacities[:rooms], space.cover)
    if verdict == FITS:
        copy(space.kept, space.mended, len(capacities))
        for index in range(rooms):
            if space.cover.owner[index] != FREE:
                space.mended[space.pool[index]] = space.order[space.cover.owner[index]]
    return verdict


@inline
def _reassign_chosen(counts: Array, capacities: Array, plan: Array, space: Mend) -> int:
    for exam in range(len(counts)):
        space.wanted[exam] = counts[exam] * space.chosen[exam]
    for room in range(len(capacities)):
        space.kept[room] = FREE if plan[room] == FREE or space.chosen[plan[room]] else plan[room]
    return _share_free_rooms(len(counts), capacities, space)


@kernel
def _shrink(exam: int, students: int, capacities: Array, space: Mend) -> None:
    """Free all but the fewest of an exam's rooms that seat it; of those sets, the smallest."""
    own, picks, best = space.pool, space.picks, space.others
    owned = size = best_seats = 0
    for room in range(len(capacities)):
        if space.kept[room] == exam:
            space.kept[room] = FREE
            own[owned] = room
            if best_seats < students:
                best_seats += capacities[room]
                picks[size] = best[size] = owned
                size += 1
            owned += 1
    for _ in range(_SHRINK_STEPS):
        if not _next_subset(picks, size, owned):
            break
        seats = 0
        for index in range(size):
            seats += capacities[own[picks[index]]]
        if students <= seats < best_seats:
            best_seats = seats
            copy(picks, best, size)
    for index in range(size):
        space.kept[own[best[index]]] = exam


@inline
def _next_subset(picks: Array, size: int, among: int) -> bool:
    for index in range(size - 1, -1, -1):
        if picks[index] < among - size + index:
            picks[index] += 1
            for later in range(index + 1, size):
                picks[later] = picks[later - 1] + 1
            return True
    return False


@inline
def heuristic_recovery(
    counts: Array, seats: Array, capacities: Array, plan: Array, space: Mend
) -> int:
    """Algorithm 1: exams that fit give up what they can; the others keep theirs and add."""
    copy(plan, space.kept, len(capacities))
    for exam in range(len(counts)):
        space.wanted[exam] = counts[exam] - seats[exam]
        if space.wanted[exam] <= 0:
            _shrink(exam, counts[exam], capacities, space)
    return _share_free_rooms(len(counts), capacities, space)


@inline
def complete_recovery(counts: Array, capacities: Array, plan: Array, space: Mend) -> int:
    """Algorithm 2: all rooms are assigned anew."""
    for exam in range(len(counts)):
        space.chosen[exam] = 1
    return _reassign_chosen(counts, capacities, plan, space)


@inline
def _choose_changed(exams: int, rooms: int, plan: Array, space: Mend) -> int:
    """Choose the exams whose rooms differ between the plan and `mended`, and count them."""
    for exam in range(exams):
        space.chosen[exam] = 0
    for room in range(rooms):
        if plan[room] != space.mended[room]:
            for exam in (plan[room], space.mended[room]):
                if exam != FREE:
                    space.chosen[exam] = 1
    changed = 0
    for exam in range(exams):
        changed += space.chosen[exam]
    return changed


@kernel
def minimal_recovery(
    counts: Array, seats: Array, capacities: Array, plan: Array, space: Mend
) -> tuple[int, int]:
    """Improve the recovery in `mended` until as few exams as possible have other rooms.

    Tries the exams that overflow with ever more of the others. Returns the number changed, after
    FITS if that is proved least and UNDECIDED if the work limit came first.
    """
    exams, rooms = len(counts), len(capacities)
    known = _choose_changed(exams, rooms, plan, space)
    others = work = 0
    for exam in range(exams):
        space.others[others] = exam
        others += counts[exam] <= seats[exam]
    verdict = FITS
    for size in range(known - (exams - others)):
        for index in range(size):
            space.picks[index] = index
        while True:
            for exam in range(exams):
                space.chosen[exam] = counts[exam] > seats[exam]
            for index in range(size):
                space.chosen[space.others[space.picks[index]]] = 1
            found = _reassign_chosen(counts, capacities, plan, space)
            if found == FITS:
                return verdict, _choose_changed(exams, rooms, plan, space)
            if found == UNDECIDED:
                verdict = UNDECIDED
            work += rooms if found == IMPOSSIBLE else space.cover.control.work_limit // 4
            if rooms > EXACT_ROOMS and work > space.cover.control.work_limit:
                changed = _spare_greedily(counts, seats, capacities, plan, space)
                return verdict if changed == exams - others + size else UNDECIDED, changed
            if not _next_subset(space.picks, size, others):
                break
    return verdict, known


@inline
def _spare_greedily(
    counts: Array, seats: Array, capacities: Array, plan: Array, space: Mend
) -> int:
    """Leave one changed exam after another in its planned rooms, where the rest still fit."""
    _choose_changed(len(counts), len(capacities), plan, space)
    work_limit = space.cover.control.work_limit
    space.cover.control.work_limit = work_limit // len(counts)
    for exam in range(len(counts)):
        if space.chosen[exam] and counts[exam] <= seats[exam]:
            space.chosen[exam] = 0
            space.chosen[exam] = _reassign_chosen(counts, capacities, plan, space) != FITS
    space.cover.control.work_limit = work_limit
    return _choose_changed(len(counts), len(capacities), plan, space)


@entry
def recover_draws(
    draws: Array, seats: Array, capacities: Array, plan: Array, known: bool, space: Mend, out: Array
) -> None:
    """Fill `out[draw, recovery]` with VERDICT and CHANGED, for draws in which an exam overflows.

    With `known`, there is one draw, and `mended` already holds a complete recovery of it.
    """
    exams, rooms = len(seats), len(capacities)
    for draw in range(len(draws)):
        counts, result = draws[draw], out[draw]
        verdict = FITS
        if not known:
            result[HEURISTIC, VERDICT] = heuristic_recovery(counts, seats, capacities, plan, space)
            if result[HEURISTIC, VERDICT] == FITS:
                result[HEURISTIC, CHANGED] = _choose_changed(exams, rooms, plan, space)
            verdict = complete_recovery(counts, capacities, plan, space)
            if result[HEURISTIC, VERDICT] == FITS:
                verdict = FITS  # Had that search given up, `mended` would still hold this one's.
        result[COMPLETE, VERDICT] = verdict
        if verdict == FITS:
            result[COMPLETE, CHANGED] = _choose_changed(exams, rooms, plan, space)
            verdict, changed = minimal_recovery(counts, seats, capacities, plan, space)
            result[MINIMAL, VERDICT], result[MINIMAL, CHANGED] = verdict, changed
