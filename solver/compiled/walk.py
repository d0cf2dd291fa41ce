"""The state of an annealing run, and the one step that both schedules take."""

import math
from typing import Any, NamedTuple

from solver.compiled.burden import Burdens, note_burdens
from solver.compiled.cover import copy
from solver.compiled.halls.estate import Halls
from solver.compiled.jit import Array, inline
from solver.compiled.keeper import book, move_rooms, note_best, rise
from solver.compiled.kempe import Chains, Layout, Links, swap
from solver.compiled.ledger import Ledger, Move
from solver.compiled.primitives import exponential
from solver.compiled.reference import by_reference

TIE = 1e-9


@by_reference
class Constraints(NamedTuple):
    allowed: Array
    """Exam × timeslot."""
    relations: Links
    """The exams that a rule binds it to, each with the number of one of the `tables`."""
    tables: Array
    most: Array
    """Timeslot → the most exams that it can hold."""


@by_reference
class Convoys(NamedTuple):
    """See `solver.compiled.convoy`."""

    members: Links
    """Convoy → exams that must be on one day."""
    day: Array
    first: Array
    """Day → its first timeslot."""
    unrelated: Constraints
    legs: Array
    """Rows of two timeslots, and where the exams that trade them begin in `Walk.exams`."""
    saved: Array


@by_reference
class Walk(NamedTuple):
    now: Any
    """The `cost`, `temperature`, `iterations`, best values and so on: see `solver.search.state`."""
    random: Array
    conflicts: Links
    constraints: Constraints
    layout: Layout
    chains: Chains
    ledger: Ledger | Halls
    exams: Array
    """The exams of the move under consideration."""
    moving: Array
    best: Array
    """The timeslots of the best timetable, unless `now.at_best`: then it is the current one."""
    burdens: Burdens | None
    convoys: Convoys | None


@inline
def obeys(move: Move, a: int, b: int, count: Array, constraints: Constraints) -> tuple[bool, int]:
    """Whether the move keeps all rules about time, and how many exams it takes from a."""
    leaving, related = 0, constraints.relations
    for exam in move.exams:
        target = a + b - move.slot[exam]
        leaving += target == b
        if not constraints.allowed[exam, target]:
            return False, 0
        for link in range(related.first[exam], related.first[exam + 1]):
            other = related.others[link]
            slot = a + b - move.slot[other] if move.moving[other] else move.slot[other]
            if not constraints.tables[int(related.values[link]), target, slot]:
                return False, 0
    growth = len(move.exams) - 2 * leaving
    fits = count[a] + growth <= constraints.most[a] and count[b] - growth <= constraints.most[b]
    return fits, leaving


@inline
def flag(move: Move, moving: bool) -> None:
    for exam in move.exams:
        move.moving[exam] = moving


@inline
def attempt(size: int, a: int, b: int, delta: float, threshold: float, walk: Walk) -> float:
    """Swap the first `size` of `walk.exams` if that is feasible and rises by at most `threshold`.

    `delta` is the change in student cost. Returns the whole rise, or infinity if nothing moved.
    """
    now, ledger = walk.now, walk.ledger
    if now.cost + delta > now.cost_ceiling:
        return math.inf
    move = Move(walk.exams[:size], walk.moving, walk.layout.slot)
    flag(move, True)
    feasible, leaving = obeys(move, a, b, walk.layout.count, walk.constraints)
    total = now.cost_weight * delta if feasible else math.inf
    if feasible and ledger.totals.active:
        if not leaving:
            a, b = b, a
        headroom = now.cost_ceiling - now.cost - delta
        added = rise(move, a, b, 0 < leaving < size, threshold - total, headroom, ledger)
        total += added
        if added < math.inf:
            book(move, a, b, added, ledger)
    flag(move, False)
    if total < math.inf:
        step(move.exams, a, b, delta, total, walk)
    return float(total)


@inline
def step(exams: Array, a: int, b: int, delta: float, total: float, walk: Walk) -> None:
    """Make an accepted move. The best timetable is copied only when the walk leaves it."""
    now = walk.now
    if now.at_best and total > 0:
        copy(walk.layout.slot, walk.best, len(walk.best))
        now.at_best = False
    swap(exams, a, b, walk.layout, walk.conflicts)
    note_burdens(exams, walk.layout.slot, walk.burdens)
    now.cost += delta
    score = now.cost_weight * now.cost + walk.ledger.totals.term
    if now.at_best or score < now.best_score - TIE:
        now.best_score, now.at_best = score, True
        now.best_room_cost = walk.ledger.totals.room_cost
        now.best_cost = now.cost + now.best_room_cost
        note_best(walk.ledger)


@inline
def rearrange(slot: int, walk: Walk) -> None:
    """Offer one move between the rooms of a timeslot."""
    now = walk.now
    threshold = now.temperature * exponential(walk.random)
    added = move_rooms(slot, threshold, now.cost_ceiling - now.cost, walk.ledger)
    if added < math.inf:
        step(walk.exams[:0], slot, slot, 0.0, added, walk)
