"""Finds rooms for the exams that wait, one at a time, and makes space where there is none."""

import math

from solver.compiled.cover import insert_by_size
from solver.compiled.halls.estate import NOWHERE, Halls, further_buildings, lift, may_enter, put
from solver.compiled.halls.tally import strain
from solver.compiled.jit import inline, kernel
from solver.compiled.pack import TAKEN
from solver.compiled.primitives import below

_EVICTIONS = 2
_SNUGNESS = 1e-6
"""Between equal rooms the tighter wins, by this share of the method's weight for each seat."""


@inline
def queue(exam: int, halls: Halls) -> None:
    insert_by_size(exam, halls.patience, halls.waiting, halls.totals.waiting)
    halls.totals.waiting += 1


@inline
def _entry_cost(exam: int, slot: int, index: int, halls: Halls) -> float:
    room, terms = halls.rooms[slot, index], halls.terms
    cost = room.penalty
    if terms.mixed_durations and room.users:
        cost += terms.mixed_durations * (not halls.lengths[slot, index, halls.exams[exam].length])
    return float(terms.cost_weight * cost)


@inline
def _choose(exam: int, slot: int, halls: Halls) -> int:
    """Leaves the rooms in the exam's parts, and returns their number."""
    terms, best = halls.terms, NOWHERE
    count, least = _cheapest(exam, slot, NOWHERE, halls)
    further = further_buildings(halls.parts.room[exam], count, halls) if terms.buildings else 0
    if not further:
        return count
    least += math.inf if terms.one_building else terms.cost_weight * terms.building * further
    for building in range(terms.buildings):
        price = _cheapest(exam, slot, building, halls)[1]
        if price < least:
            best, least = building, price
    return _cheapest(exam, slot, best, halls)[0] if least < math.inf else 0


@kernel
def _cheapest(exam: int, slot: int, building: int, halls: Halls) -> tuple[int, float]:
    """Of: one room; the roomiest and one more; the two roomiest and one more; ..."""
    own, terms, tail, chosen = halls.exams[exam], halls.terms, halls.tail, halls.parts.room[exam]
    seats, load, mean, variance = 0, own.need, own.mean, own.variance
    paid, strained, least, count, last = 0.0, 0.0, math.inf, 0, NOWHERE
    snugness = _SNUGNESS * (terms.weight if terms.weight else 1.0)
    taken, is_choosy = 0, own.picky > 0 or building != NOWHERE
    while True:
        roomiest, most = NOWHERE, 0
        for index in range(own.fitting if own.whole else halls.rooms.shape[1]):
            room = halls.rooms[slot, index]
            if room.free == TAKEN or (own.alone and room.users) or halls.picked[index]:
                continue
            if is_choosy and not (
                may_enter(exam, index, halls) and building in (NOWHERE, room.building)
            ):
                continue
            if room.free > most:
                roomiest, most = index, room.free
            all_seats, all_load = seats + room.seats, load + room.load
            if all_seats < terms.floor * all_load:
                continue
            price = paid + _entry_cost(exam, slot, index, halls) + snugness * (all_seats - all_load)
            if terms.weight and price < least:
                after = strain(
                    all_seats, all_load, mean + room.mean, variance + room.variance, terms, tail
                )
                if after > strained:
                    after -= strain(room.seats, room.load, room.mean, room.variance, terms, tail)
                    price += terms.weight * max(after - strained, 0.0)
            if price < least:
                least, count, last = price, taken + 1, index
        if own.whole or roomiest == NOWHERE or taken + 1 == len(chosen):
            break
        paid += terms.split_price + _entry_cost(exam, slot, roomiest, halls)
        if paid + snugness * terms.largest_room >= least:
            break
        room = halls.rooms[slot, roomiest]
        seats, load = seats + room.seats, load + room.load
        mean, variance = mean + room.mean, variance + room.variance
        strained += strain(room.seats, room.load, room.mean, room.variance, terms, tail)
        chosen[taken], halls.picked[roomiest] = roomiest, True
        taken += 1
    for part in range(taken):
        halls.picked[chosen[part]] = False
    if count:
        chosen[count - 1] = last
    return count, least


@inline
def any_room(exam: int, halls: Halls) -> int:
    """One that would hold it, of which there must be one."""
    room = below(halls.random, halls.exams[exam].fitting)
    while not may_enter(exam, room, halls):
        room = below(halls.random, halls.exams[exam].fitting)
    return room


@inline
def _share_out(exam: int, slot: int, count: int, halls: Halls) -> None:
    """In proportion to the free seats if the method wants some left; else room after room."""
    parts, missing, free = halls.parts, halls.exams[exam].need, 0
    for part in range(count):
        free += halls.rooms[slot, parts.room[exam, part]].free
    for part in range(count):
        here = halls.rooms[slot, parts.room[exam, part]].free
        students = min(missing, here)
        if halls.terms.weight and here < free:
            students = (missing * here + free - 1) // free
        parts.students[exam, part] = students
        missing, free = missing - students, free - here
    parts.count[exam] = count


@kernel
def evict_from(slot: int, index: int, halls: Halls) -> None:
    """Any one exam in that room, or in any room if it is NOWHERE, goes back to wait."""
    size, parts = halls.timeslots[slot].size, halls.parts
    start = below(halls.random, size)
    for turn in range(size):
        exam = halls.members[slot, start + turn - size * (start + turn >= size)]
        for part in range(parts.count[exam]):
            if index == NOWHERE or parts.room[exam, part] == index:
                lift(exam, halls)
                queue(exam, halls)
                return


@kernel
def force(exam: int, slot: int, index: int, halls: Halls) -> bool:
    """Seat the exam in this room alone, evicting others until it may enter."""
    own, room, parts = halls.exams[exam], halls.rooms[slot, index], halls.parts
    if room.seats < own.need:
        return False
    while room.free < own.need or (own.alone and room.users):
        evict_from(slot, index, halls)
    parts.count[exam], parts.room[exam, 0], parts.students[exam, 0] = 1, index, own.need
    put(exam, slot, halls)
    return True


@kernel
def seat_waiting(slot: int, halls: Halls) -> bool:
    totals, evictions = halls.totals, 0
    while totals.waiting:
        totals.waiting -= 1
        exam = halls.waiting[totals.waiting]
        fewest, fitting = halls.exams[exam].fewest, halls.exams[exam].fitting
        count = _choose(exam, slot, halls) if fewest else 0
        if count or not fewest:
            _share_out(exam, slot, count, halls)
            put(exam, slot, halls)
            continue
        evictions += 1
        if evictions > _EVICTIONS:
            return False
        if not fitting:
            evict_from(slot, NOWHERE, halls)
            queue(exam, halls)
        elif not force(exam, slot, any_room(exam, halls), halls):
            return False
    return True
