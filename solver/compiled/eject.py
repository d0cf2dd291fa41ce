"""Find a feasible timetable: the paper's greedy rule, and an ejection search for when it fails.

The search places groups, which are exams that must be together; most groups are one exam.
"""

from typing import Any, NamedTuple

from solver.compiled.choosy import Site, fits
from solver.compiled.cover import FITS, Cover, copy, cover, insert_by_size
from solver.compiled.jit import Array, by_type, entry, inline, kernel
from solver.compiled.kempe import Links
from solver.compiled.ledger import Slots
from solver.compiled.primitives import below
from solver.compiled.reference import by_reference
from solver.relations import ELSEWHERE

NOWHERE = -1
_NEVER = 1 << 60
_AT_HOME = 8
"""Ejecting a group from its home costs as much as this many earlier ejections."""


@entry
def greedy(
    largest_first: Array, conflicts: Links, allowed: Array, slots: Slots, used: Array, slot: Array
) -> bool:
    """The paper's start: each exam takes the largest rooms left in the first timeslot it can."""
    for exam in largest_first:
        for link in range(conflicts.first[exam], conflicts.first[exam + 1]):
            if slot[conflicts.others[link]] != NOWHERE:
                allowed[exam, slot[conflicts.others[link]]] = False
        for timeslot in range(len(used)):
            room, missing = used[timeslot], slots.needs[exam]
            while missing > 0 and room < slots.rooms[timeslot]:
                missing -= slots.capacities[timeslot, room]
                room += 1
            if allowed[exam, timeslot] and missing <= 0:
                slot[exam], used[timeslot] = timeslot, room
                break
        if slot[exam] == NOWHERE:
            return False
    return True


@by_reference
class Ejection(NamedTuple):
    now: Any
    """The number of `steps` taken and of groups `waiting`, whether there are `rooms`, and if any
    exam is `choosy` about them."""
    random: Array
    group: Array
    """Exam → its group."""
    exams: Links
    """Group → its exams."""
    rivals: Links
    """The groups that it is bound to, each with the number of one of the `tables`."""
    tables: Array
    allowed: Array
    home: Array
    slot: Array
    weight: Array
    """Grows each time that a group has to be placed, so that hard ones get to stay."""
    barred_until: Array
    """Group × timeslot → the step before which it may not return there."""
    waiting: Array
    """A stack of the groups without a timeslot."""
    cost: Array
    leaving: Array
    evicted: Array
    slots: Slots
    cover: Cover | Site


@inline
def _is_covered(slot: int, size: int, slots: Slots, space: Cover) -> bool:
    capacities = slots.capacities[slot, : slots.rooms[slot]]
    return cover(slots.exam_needs[:size], capacities, space) == FITS


@inline
def _is_packed(slot: int, size: int, slots: Slots, site: Site) -> bool:
    return fits(slot, slots.exams[:size], slots.exam_needs, site)


_CHECKS: dict[type, Any] = {Cover: _is_covered, Site: _is_packed}
_has_rooms = by_type(_CHECKS)


@inline
def _ejection_cost(group: int, slot: Array, home: Array, weight: Array) -> int:
    return int(weight[group] + _AT_HOME * (slot[group] == home[group]))


@kernel
def _fits(
    slot: int, arriving: Array, group: Array, leaving: Array, slots: Slots, space: Cover | Site
) -> int:
    """List the timeslot without the leaving groups and with the arriving exams; -1 if too full."""
    size = 0
    for exam in slots.members[slot, : slots.size[slot]]:
        slots.exams[size] = exam
        size += not leaving[group[exam]]
    for exam in arriving:
        insert_by_size(int(exam), slots.needs, slots.exams, size)
        size += 1
    for index in range(size):
        slots.exam_needs[index] = slots.needs[slots.exams[index]]
    return size if _has_rooms(slot, size, slots, space) else -1


@kernel
def _make_space(group: int, slot: int, worth: int, search: Ejection) -> tuple[int, int, int]:
    """Choose groups to evict, besides the rivals, so that the group's exams fit the rooms.

    Prefers the cheapest one that is enough; failing that, the largest goes and it tries again.
    Returns their cost, their number in `evicted`, and the timeslot's new size in `slots.exams`.
    """
    slots, leaving, rivals = search.slots, search.leaving, search.rivals
    arriving = search.exams.others[search.exams.first[group] : search.exams.first[group + 1]]
    for link in range(rivals.first[group], rivals.first[group + 1]):
        leaving[rivals.others[link]] |= not search.tables[int(rivals.values[link]), slot, slot]
    cost = count = 0
    size = _fits(slot, arriving, search.group, leaving, slots, search.cover)
    while size < 0 and cost < worth:
        victim, least, enough = NOWHERE, _NEVER, False
        for exam in slots.members[slot, : slots.size[slot]]:
            other = search.group[exam]
            price = _ejection_cost(other, search.slot, search.home, search.weight)
            if leaving[other] or (enough and price >= least):
                continue
            leaving[other] = True
            helps = _fits(slot, arriving, search.group, leaving, slots, search.cover) >= 0
            leaving[other] = False
            if helps or victim == NOWHERE:
                victim, least, enough = other, price, helps
            if not (helps or search.now.choosy):
                break  # Evicting a smaller exam would not help either.
        if victim == NOWHERE:
            break
        leaving[victim], search.evicted[count] = True, victim
        cost, count = cost + least, count + 1
        size = _fits(slot, arriving, search.group, leaving, slots, search.cover)
    for link in range(rivals.first[group], rivals.first[group + 1]):
        leaving[rivals.others[link]] = False
    for other in search.evicted[:count]:
        leaving[other] = False
    return cost if size >= 0 else _NEVER, count, size


@inline
def _cheapest_slot(group: int, search: Ejection) -> int:
    cost, rivals, timeslots = search.cost, search.rivals, len(search.cost)
    for slot in range(timeslots):
        cost[slot] = 0
    for link in range(rivals.first[group], rivals.first[group + 1]):
        rival, relation = rivals.others[link], int(rivals.values[link])
        there = search.slot[rival]
        if there != NOWHERE:
            first, last = (there, there) if relation == ELSEWHERE else (0, timeslots - 1)
            for slot in range(first, last + 1):
                if not search.tables[relation, slot, there]:
                    cost[slot] += _ejection_cost(rival, search.slot, search.home, search.weight)
    for slot in range(timeslots):
        if search.barred_until[group, slot] > search.now.steps:
            cost[slot] += _NEVER >> 20
        if not search.allowed[group, slot]:
            cost[slot] = _NEVER
    start = search.home[group] if search.home[group] != NOWHERE else below(search.random, timeslots)
    best, least = NOWHERE, _NEVER
    while True:
        # In order of their rivals' cost, so that few timeslots need a look at their rooms.
        slot = start
        for turn in range(timeslots):
            if cost[(start + turn) % timeslots] < cost[slot]:
                slot = (start + turn) % timeslots
        total, cost[slot] = cost[slot], _NEVER
        if total >= least:
            return best
        if search.now.rooms:
            total += _make_space(group, slot, least - total, search)[0]
        if total < least:
            best, least = slot, total


@kernel
def _evict(group: int, search: Ejection) -> None:
    slots, slot, now = search.slots, search.slot[group], search.now
    size = 0
    for exam in slots.members[slot, : slots.size[slot]]:
        slots.members[slot, size] = exam
        size += search.group[exam] != group
    slots.size[slot], search.slot[group] = size, NOWHERE
    search.barred_until[group, slot] = now.steps + 2 + below(search.random, 10)
    # Anywhere near the top of the stack: always on top, it could go round in circles.
    place = now.waiting - below(search.random, min(now.waiting, 8) + 1)
    search.waiting[now.waiting] = search.waiting[place]
    search.waiting[place] = group
    now.waiting += 1


@entry
def eject(search: Ejection, until: int) -> bool:
    """Place waiting groups where they eject the least weight. False if one can go nowhere."""
    now, slots, rivals = search.now, search.slots, search.rivals
    while now.waiting and now.steps < until:
        now.steps += 1
        group = search.waiting[now.waiting - 1]
        slot = _cheapest_slot(group, search)
        if slot == NOWHERE:
            return False
        now.waiting -= 1
        if now.rooms:
            _, count, size = _make_space(group, slot, _NEVER + now.steps, search)
            for other in search.evicted[:count]:
                _evict(other, search)
        for link in range(rivals.first[group], rivals.first[group + 1]):
            there = search.slot[rivals.others[link]]
            if there != NOWHERE and not search.tables[int(rivals.values[link]), slot, there]:
                _evict(int(rivals.others[link]), search)
        if now.rooms:
            copy(slots.exams, slots.members[slot], size)
            slots.size[slot] = size
        search.slot[group] = slot
        search.weight[group] += 1
    return True
