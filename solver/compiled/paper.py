"""The paper's schedule: one random Kempe exchange an iteration, with reheating."""

from typing import Any

from solver.compiled.burden import burden_change
from solver.compiled.convoy import offer_convoy
from solver.compiled.cover import copy
from solver.compiled.jit import Array, entry, inline
from solver.compiled.keeper import relief, room_moves
from solver.compiled.kempe import Chains, Layout, between, claim, follows, grow, open_pair
from solver.compiled.ledger import Move
from solver.compiled.primitives import another, below, exponential, lowest_bit
from solver.compiled.walk import TIE, Walk, attempt, flag, obeys, rearrange, step

HOT, COLD = 100.0, 1.0
_ROOM_MOVE_EVERY = 4
"""Where rooms are state, which they are not in the paper."""


@entry
def neighbour(
    now: Any, random: Array, layout: Layout, chains: Chains
) -> tuple[int, int, int, float, float]:
    """An exam, another timeslot and, half the time, an exam in it.

    Leaves their chains in `chains.exams`, and returns their size, timeslots and delta, and the
    largest rise to accept. Drawing that first spares most neighbours any question about rooms.
    """
    exam = below(random, len(layout.slot))
    a = layout.slot[exam]
    b = another(random, len(layout.count), a)
    open_pair(a, b, layout, chains)
    count, delta, follow = 0, 0.0, follows(random, layout)
    for turn in range(1 + below(random, 2) * (layout.count[b] > 0)):
        if turn:
            exam = _member(b, below(random, layout.count[b]), layout)
        if claim(exam, layout, chains):
            grow(exam, count, a, b, follow, layout, chains)
            delta += chains.delta[count]
            count += 1
    size = chains.first[count]
    delta += between(chains.exams[:size], a, b, layout, chains, layout.soft)
    return size, a, b, delta, now.temperature * exponential(random)


@inline
def _member(slot: int, rank: int, layout: Layout) -> int:
    word, places = 0, layout.occupied[slot, 0]
    while rank or not places:
        if places:
            places &= places - 1
            rank -= 1
        else:
            word += 1
            places = layout.occupied[slot, word]
    return int(layout.occupant[slot, 64 * word + lowest_bit(places)])


@entry
def cool(now: Any, improved: bool) -> None:
    """One geometric step, and a second after an improvement; back to HOT at the cooling limit."""
    now.iterations += 1
    now.temperature *= now.cooling**2 if improved else now.cooling
    now.temperature = max(now.temperature, COLD)
    if now.iterations % now.cooling_limit == 0:
        now.temperature = HOT


@entry
def paper_steps(walk: Walk, until: int) -> None:
    now = walk.now
    while now.iterations < until:
        size, a, b, delta, threshold = neighbour(now, walk.random, walk.layout, walk.chains)
        delta += burden_change(walk.chains.exams[:size], a, b, walk.layout.slot, walk.burdens)
        improved = False
        if now.cost_weight * delta - relief(a, b, walk.ledger) <= threshold:
            copy(walk.chains.exams, walk.exams, size)
            improved = attempt(size, a, b, delta, threshold, walk) < -TIE
        if room_moves(a, walk.ledger) and now.iterations % _ROOM_MOVE_EVERY == 0:
            rearrange(a, walk)
        offer_convoy(len(walk.exams), walk, walk.convoys)
        cool(now, improved)


@entry
def exchange(size: int, a: int, b: int, delta: float, added: float, walk: Walk) -> bool:
    """Move to the latest neighbour, whose rooms were settled elsewhere, if the rules allow it."""
    move = Move(walk.chains.exams[:size], walk.moving, walk.layout.slot)
    flag(move, True)
    feasible = obeys(move, a, b, walk.layout.count, walk.constraints)[0]
    flag(move, False)
    if feasible:
        walk.ledger.totals.term += added
        step(move.exams, a, b, delta, delta + added, walk)
    return feasible
