"""Room assignments: the compiled search proposes, and CP-SAT assigns what is published.

An assignment within one timeslot gives each room's exam, or FREE.
"""

from collections.abc import Callable, Iterator

import numpy as np

from solver.compiled.cover import cover, new_cover
from solver.compiled.divide import Losses, divide, improve, new_division
from solver.compiled.margin import UNBOUNDED, narrow, new_margin
from solver.cpsat import FREE, Verdict, seats_of, solve_rooms
from solver.model import Instance, Ints, Timetable

__all__ = ["FREE", "Verdict", "fit"]

WORK = 300_000
"""Rooms that a search among many may look at, before CP-SAT is asked instead."""
_EXACT_ROOMS, _TRADES = 13, 2_000_000

Proposal = Callable[[Ints, Ints], Ints]
"""From a timeslot's exams and capacities, both largest first, to an assignment."""


def fit(needs: Ints, capacities: Ints, prove: bool = True) -> tuple[Verdict, Ints]:
    """Whether the exams fit, and how. With `prove`, CP-SAT takes over where the search gives up."""
    exams, rooms = np.argsort(-needs, kind="stable"), np.argsort(-capacities, kind="stable")
    space = new_cover(len(rooms), WORK)
    verdict = Verdict(cover(np.maximum(needs[exams], 1), capacities[rooms], space))
    if verdict == Verdict.UNDECIDED and prove:
        return solve_rooms(np.maximum(needs, 1), capacities)
    owner = np.full(len(rooms), FREE)
    if verdict == Verdict.FITS:
        owner[rooms] = np.r_[exams, FREE][space.owner[: len(rooms)]]
    return verdict, owner


def _must_fit(needs: Ints, capacities: Ints) -> Ints:
    verdict, owner = fit(needs, capacities)
    if verdict != Verdict.FITS:
        raise RuntimeError(f"no rooms found for {needs.tolist()} in {capacities.tolist()}")
    return owner


def first_fit(needs: Ints, capacities: Ints) -> Ints:
    """An assignment from which no room can be dropped: the paper's greedy one, if that works."""
    owner, room = np.full(len(capacities), FREE), 0
    for exam, missing in enumerate(needs.tolist()):
        while missing > 0 and room < len(capacities):
            owner[room] = exam
            missing -= capacities[room]
            room += 1
        if missing > 0:
            return _without_spare_rooms(_must_fit(needs, capacities), needs, capacities)
    return owner


def _without_spare_rooms(owner: Ints, needs: Ints, capacities: Ints) -> Ints:
    seats = seats_of(owner, capacities, len(needs))
    for room, exam in enumerate(owner.tolist()):
        if exam != FREE and seats[exam] - capacities[room] >= needs[exam]:
            seats[exam] -= capacities[room]
            owner[room] = FREE
    return owner


def widest(needs: Ints, capacities: Ints) -> Ints:
    """Maximise the smallest ratio of seats to needs; rooms left over go to the tightest exam."""
    space = new_margin(len(capacities), WORK)
    reached, _ = narrow(needs, capacities, 0.0, UNBOUNDED, 1.0, UNBOUNDED, space)
    owner = space.best[: len(capacities)] if reached else _must_fit(needs, capacities)
    seats = seats_of(owner, capacities, len(needs))
    for room in np.flatnonzero(owner == FREE):
        owner[room] = np.argmin(seats / needs)
        seats[owner[room]] += capacities[room]
    return np.asarray(owner)


def least_loss(losses: Losses, needs: Ints) -> Proposal:
    """Minimise the sum of losses: exactly up to 13 rooms, and beyond from two starts.

    One start is the widest assignment for `needs`. If `losses.needs` were raised to what that
    reaches, they may be too tight for any other search to meet.
    """

    def propose(exams: Ints, capacities: Ints) -> Ints:
        space = new_division(len(capacities), WORK, _EXACT_ROOMS, _TRADES // len(capacities))
        owner: Ints = space.cover.owner[: len(capacities)]
        loss, first = divide(exams, capacities, losses, space), owner.copy()
        if len(capacities) < len(space.least):
            return first
        owner[:] = widest(needs[exams], capacities)
        return owner if improve(exams, capacities, losses, space) < loss else first

    return propose


def timeslots(instance: Instance, slots: Ints, needs: Ints) -> Iterator[tuple[Ints, Ints]]:
    """The exams and the open rooms of each timeslot in use, both largest first."""
    exams = np.argsort(-needs, kind="stable")
    rooms = np.argsort(-instance.capacities, kind="stable")
    is_open = instance.open_rooms()
    for slot in np.unique(slots):
        yield exams[slots[exams] == slot], rooms[is_open[slot, rooms]]


def assign(instance: Instance, slots: Ints, needs: Ints, propose: Proposal) -> Timetable:
    """CP-SAT's rooms for each timeslot, with the proposal as its hint and its bound on seats."""
    assigned: list[tuple[int, ...]] = [()] * instance.exams
    for exams, rooms in timeslots(instance, slots, needs):
        capacities = instance.capacities[rooms]
        hint = propose(exams, capacities)
        bound = np.maximum(needs[exams], seats_of(hint, capacities, len(exams)))
        verdict, owner = solve_rooms(bound, capacities, hint)
        if verdict != Verdict.FITS:
            raise RuntimeError(f"CP-SAT rejects the rooms proposed for exams {exams.tolist()}")
        for index, exam in enumerate(exams):
            assigned[exam] = tuple(sorted(rooms[owner == index].tolist()))
    return Timetable(tuple(slots.tolist()), tuple(assigned))


def assign_widest(instance: Instance, slots: Ints, needs: Ints) -> Timetable:
    return assign(instance, slots, needs, lambda exams, seats: widest(needs[exams], seats))
