"""How near a timeslot's rooms are to overflowing, and what the method charges for that.

A timeslot holds if each room seats its residents, and each split exam's rooms seat all who use
them. That is exact until two split exams meet in a room. There each keeps its present share of its
students, which errs on the safe side.
"""

import math
from typing import Any

from solver.compiled.choosy import fits
from solver.compiled.halls.estate import Halls
from solver.compiled.jit import Array, inline, kernel
from solver.compiled.prices import RISK

AMPLE = 1000.0
"""The margin of a timeslot without students."""
TAIL_REACH, TAIL_STEPS = 6, 64
"""`Halls.tail` goes this many standard deviations each way, in that many steps each."""


@inline
def strain(seats: int, load: int, mean: float, variance: float, terms: Any, tail: Array) -> float:
    """Where risk counts, −log P(they fit), taking their sum as normal.

    Else how far the ratio of seats to students is below a target, and a little for being full.
    """
    if terms.question >= RISK:
        slack = seats + 0.5 - mean
        if slack > 0 and slack * slack >= TAIL_REACH**2 * variance:
            return 0.0
        at = max(slack / math.sqrt(variance + 1e-9) + TAIL_REACH, 0.0) * TAIL_STEPS
        index = int(at)
        return float(tail[index] + (at - index) * (tail[index + 1] - tail[index]))
    if not load:
        return 0.0
    ratio = seats / load
    square = ratio * ratio
    return float(max(terms.target - ratio, 0.0) + terms.evenness / (square * square) ** 2)


@kernel
def tally(slot: int, halls: Halls) -> tuple[float, float]:
    """The timeslot's strain and its margin."""
    total, margin = 0.0, AMPLE
    terms, tail = halls.terms, halls.tail
    for index in range(halls.rooms.shape[1]):
        room = halls.rooms[slot, index]
        if not room.users:
            continue
        load, mean, variance = room.load, room.mean, room.variance
        if room.splits == 1:
            load, mean, variance = room.resident_load, room.resident_mean, room.resident_variance
            more, ratio = _split_exam(room.split, slot, index, halls)
            total, margin = total + more, min(margin, ratio)
        total += strain(room.seats, load, mean, variance, terms, tail)
        if room.seats < margin * load:
            margin = room.seats / load
    return total, margin


@inline
def _split_exam(exam: int, slot: int, asked_in: int, halls: Halls) -> tuple[float, float]:
    """Of the rooms in which it is the only split exam, taken as one. Only the first answers."""
    own, parts = halls.exams[exam], halls.parts
    seats = load = students = 0
    mean = variance = 0.0
    for part in range(parts.count[exam]):
        room = halls.rooms[slot, parts.room[exam, part]]
        if room.splits == 1:
            if parts.room[exam, part] < asked_in:
                return 0.0, AMPLE
            seats, load = seats + room.seats, load + room.load
            mean, variance = mean + room.resident_mean, variance + room.resident_variance
            students += parts.students[exam, part]
    share = students / own.need
    mean, variance = mean + share * own.mean, variance + share * share * own.variance
    found = strain(seats, load, mean, variance, halls.terms, halls.tail)
    return found, seats / load if load else AMPLE


@kernel
def recovery_price(slot: int, samples: Any, halls: Halls) -> float:
    """The weighted share of samples lost, plus the priced budget that mending the others needs.

    A recovery is taken to change one exam for each overfull room.
    """
    if samples is None:
        return 0.0
    terms, timeslot = halls.terms, halls.timeslots[slot]
    exams = halls.members[slot, : timeslot.size]
    _load_samples(slot, exams, samples, halls)
    lost = budget = 0
    for sample in range(len(samples.overfull)):
        changes = samples.overfull[sample]
        is_lost = samples.loads[-1, sample] > timeslot.seats or changes > terms.recovery_budget
        if changes and not (is_lost or terms.is_fluid):
            for index in range(len(exams)):
                samples.needs[index] = samples.counts[exams[index], sample]
            is_lost = not fits(slot, exams, samples.needs, samples.site)
        lost += is_lost
        budget = max(budget, 0 if is_lost else changes)
    return float(terms.weight * lost / len(samples.overfull) + terms.recovery_price * budget)


@inline
def _load_samples(slot: int, exams: Array, samples: Any, halls: Halls) -> None:
    loads, overfull, parts = samples.loads, samples.overfull, halls.parts
    rooms = halls.rooms.shape[1]
    by_room = halls.terms.counts_changes or not halls.terms.is_fluid
    for row in range(0 if by_room else rooms, rooms + 1):
        _add(loads[row], loads[row], -1.0)
    for exam in exams:
        _add(loads[rooms], samples.counts[exam], 1.0)
        for part in range(parts.count[exam] * by_room):
            share = (
                parts.students[exam, part] / halls.exams[exam].need
                if parts.count[exam] > 1
                else 1.0
            )
            _add(loads[parts.room[exam, part]], samples.counts[exam], share)
    for sample in range(len(overfull)):
        overfull[sample] = 0
    for room in range(rooms * by_room):
        if halls.rooms[slot, room].users:
            seats, row = halls.rooms[slot, room].seats, loads[room]
            for sample in range(len(overfull)):
                overfull[sample] += row[sample] > seats


@inline
def _add(sums: Array, values: Array, factor: float) -> None:
    for index in range(len(sums)):
        sums[index] += factor * values[index]
