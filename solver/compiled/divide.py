"""Share a timeslot's rooms out so that the sum of its exams' losses is least."""

import math
from typing import NamedTuple

import numpy as np

from solver.compiled.cover import FITS, FREE, Cover, count_seats, cover, new_cover
from solver.compiled.jit import Array, entry, inline, kernel
from solver.compiled.primitives import lowest_bit
from solver.compiled.reference import by_reference

_NEGLIGIBLE = 1e-9
_ADDED_ROOMS = 8
"""A first assignment gives out this many second and further rooms, and one for each trade."""
_UNSEATED = 1000.0
"""For each missing seat, so that a first assignment may pass through some that do not fit."""


@by_reference
class Losses(NamedTuple):
    """Each exam's loss by its seats: from its need upwards, falling, then constant."""

    needs: Array
    first: Array
    values: Array
    shifts: Array
    """Exam → how many seats each of its values stands for, as a power of two."""


@by_reference
class Division(NamedTuple):
    cover: Cover
    needs: Array
    row: Array
    seats: Array
    open_loss: Array
    """The loss of each exam that may still be improved, and 0 for the others."""
    lower: Array
    """The loss that each exam would have in the next room of the `row`."""
    subset_seats: Array
    least: Array
    """For the first exams and a set of rooms, the least loss that they can have in it."""
    trades: int
    negligible: float
    """An exam with a lower loss gets no further room."""


def new_division(
    rooms: int, work_limit: int, exact_rooms: int, trades: int, negligible: float = _NEGLIGIBLE
) -> Division:
    exact_rooms = min(rooms, exact_rooms)
    subset_seats = np.zeros(1 << exact_rooms, np.int64)
    least = np.zeros((exact_rooms + 1, 1 << exact_rooms))
    needs, row, seats = np.zeros((3, rooms + 1), np.int64)
    loss, lower = np.zeros((2, rooms + 1))
    space = new_cover(rooms, work_limit)
    return Division(space, needs, row, seats, loss, lower, subset_seats, least, trades, negligible)


@inline
def _loss(losses: Losses, exam: int, seats: int) -> float:
    extra = seats - losses.needs[exam]
    if extra < 0:
        return math.inf
    index = losses.first[exam] + (extra >> losses.shifts[exam])
    return float(losses.values[min(index, losses.first[exam + 1] - 1)])


@entry
def divide(exams: Array, capacities: Array, losses: Losses, space: Division) -> float:
    """The loss reached, with the assignment in `space.cover.owner`; infinite if none is found.

    It is the optimum when there are no more rooms than the `exact_rooms` of `new_division`.
    """
    if len(exams) > len(capacities):
        return math.inf
    if len(capacities) < len(space.least):
        return _exactly(exams, capacities, losses, space)
    loss = _in_order(exams, capacities, losses, space)
    if loss >= _UNSEATED:
        for index in range(len(exams)):
            space.needs[index] = losses.needs[exams[index]]
        if cover(space.needs[: len(exams)], capacities, space.cover) != FITS:
            return math.inf
    elif not space.trades:
        return loss
    return improve(exams, capacities, losses, space)


@inline
def _graded_loss(losses: Losses, exam: int, seats: int) -> float:
    missing = losses.needs[exam] - seats
    return float(_UNSEATED * missing) if missing > 0 else _loss(losses, exam, seats)


@inline
def _worst_off(losses: Array, count: int, above: float) -> int:
    """Of the first `count`, or -1 if none has a loss above that."""
    worst = -1
    for index in range(count):
        if losses[index] > above:
            worst, above = index, losses[index]
    return worst


@inline
def _in_order(exams: Array, capacities: Array, losses: Losses, space: Division) -> float:
    """The nth exam has the nth room of a row. The worst-off takes rooms out of it while it can.

    That moves all later exams down by a room, which no trade between two exams does.
    """
    row, added, loss, owner = space.row, space.seats, space.open_loss, space.cover.owner
    count, rooms = len(exams), len(capacities)
    for room in range(rooms):
        row[room], owner[room] = room, FREE
    for index in range(count):
        added[index], loss[index] = 0, _graded_loss(losses, exams[index], capacities[index])
    for length in range(rooms, max(count, rooms - _ADDED_ROOMS - space.trades), -1):
        taker = _worst_off(loss, count, space.negligible)
        if taker < 0:
            break
        seats, best, least, harm = added[taker] + capacities[row[taker]], count, math.inf, 0.0
        for place in range(count, taker, -1):
            if place < count:
                lower = added[place] + capacities[row[place + 1]]
                space.lower[place] = _graded_loss(losses, exams[place], lower)
                harm += space.lower[place] - loss[place]
                if harm >= least:
                    break
            after = _graded_loss(losses, exams[taker], seats + capacities[row[place]])
            if harm + after < least:
                best, least, loss[taker] = place, harm + after, after
        owner[row[best]] = taker
        added[taker] += capacities[row[best]]
        for place in range(best, length - 1):
            row[place] = row[place + 1]
        for place in range(best, count):
            loss[place] = space.lower[place]
    total = 0.0
    for index in range(count):
        owner[row[index]] = index
        total += loss[index]
    return total


@entry
def improve(exams: Array, capacities: Array, losses: Losses, space: Division) -> float:
    """From `space.cover.owner`, let the worst-off exam take or trade a room while that helps."""
    owner, seats, open_loss = space.cover.owner, space.seats, space.open_loss
    count_seats(capacities, owner, seats, len(exams))
    total = 0.0
    for index in range(len(exams)):
        open_loss[index] = _loss(losses, exams[index], seats[index])
        total += open_loss[index]
    for _ in range(space.trades):
        taker = _worst_off(open_loss, len(exams), space.negligible + total / (5 * space.trades))
        if taker < 0:
            break
        gain, taken, given = _best_trade(taker, exams, capacities, losses, owner, seats)
        if taken < 0:
            open_loss[taker] = 0.0
            continue
        giver, moved = owner[taken], capacities[taken]
        owner[taken] = taker
        if given >= 0:
            owner[given] = giver
            moved -= capacities[given]
        seats[taker] += moved
        open_loss[taker] = _loss(losses, exams[taker], seats[taker])
        if giver != FREE:
            seats[giver] -= moved
            open_loss[giver] = _loss(losses, exams[giver], seats[giver])
        total -= gain
    return max(total, 0.0)


@inline
def _best_trade(
    taker: int, exams: Array, capacities: Array, losses: Losses, owner: Array, seats: Array
) -> tuple[float, int, int]:
    """The gain, the room to take, and the smaller room to give for it or -1."""
    best, best_taken, best_given = _NEGLIGIBLE / 2, -1, -1
    before = _loss(losses, exams[taker], seats[taker])
    for given in range(-1, len(capacities)):
        if given >= 0 and owner[given] != taker:
            continue
        for taken in range(given if given >= 0 else len(capacities)):
            giver = owner[taken]
            if giver == taker:
                continue
            moved = capacities[taken] - (capacities[given] if given >= 0 else 0)
            gain = before - _loss(losses, exams[taker], seats[taker] + moved)
            if gain <= best:
                break
            if giver != FREE:
                gain += _loss(losses, exams[giver], seats[giver])
                gain -= _loss(losses, exams[giver], seats[giver] - moved)
            if gain > best:
                best, best_taken, best_given = gain, taken, given
    return best, best_taken, best_given


@kernel
def _exactly(exams: Array, capacities: Array, losses: Losses, space: Division) -> float:
    """Dynamic programming over sets of rooms. As losses fall with seats, all rooms are used."""
    seats, least, owner = space.subset_seats, space.least, space.cover.owner
    everything = (1 << len(capacities)) - 1
    for rooms in range(1, everything + 1):
        seats[rooms] = seats[rooms & (rooms - 1)] + capacities[lowest_bit(rooms)]
    for index in range(len(exams)):
        for rooms in range(everything if index == len(exams) - 1 else 0, everything + 1):
            least[index, rooms] = _last_part(index, rooms, exams, losses, seats, least)[0]
    rooms = everything
    for room in range(len(capacities)):
        owner[room] = FREE
    for index in range(len(exams) - 1, -1, -1):
        own = _last_part(index, rooms, exams, losses, seats, least)[1]
        rooms ^= own
        while own:
            owner[lowest_bit(own)] = index
            own &= own - 1
    return float(least[len(exams) - 1, everything]) if len(exams) else 0.0


@inline
def _last_part(
    index: int, rooms: int, exams: Array, losses: Losses, seats: Array, least: Array
) -> tuple[float, int]:
    """The least loss of exams 0 to `index` in these rooms, and the rooms of the last of them."""
    if index == 0:
        return _loss(losses, exams[0], seats[rooms]), rooms
    best, best_own = math.inf, 0
    own = rooms
    while own:
        others = least[index - 1, rooms ^ own]
        if others < best:
            loss = others + _loss(losses, exams[index], seats[own])
            if loss < best:
                best, best_own = loss, own
        own = (own - 1) & rooms
    return best, best_own
