"""The tuned moves: pick two timeslots, and offer a swap to every Kempe chain between them.

Chains between the same two timeslots affect each other's cost only through soft pairs. Finding them
all at once visits each exam one time, where drawing exams finds the long, hopeless chains over and
over.
"""

import math

from solver.compiled.burden import borne_by, burden_change
from solver.compiled.convoy import offer_convoy
from solver.compiled.jit import Array, entry, inline
from solver.compiled.keeper import relief, room_moves
from solver.compiled.kempe import Chains, between, follows, least_between, split
from solver.compiled.primitives import another, below, exponential
from solver.compiled.walk import Walk, attempt, rearrange

_HOPELESS = 14.0
"""A rise of this many temperatures would pass once in a million tries, so nothing is drawn."""


@inline
def _append(chain: int, chains: Chains, exams: Array, size: int) -> int:
    for index in range(chains.first[chain], chains.first[chain + 1]):
        exams[size] = chains.exams[index]
        size += 1
    return size


@entry
def tuned_steps(walk: Walk, until: int) -> None:
    """Each neighbour that is weighed counts as one iteration. The temperature stays as it is."""
    now, layout, chains, random = walk.now, walk.layout, walk.chains, walk.random
    timeslots = len(layout.count)
    b = below(random, timeslots)
    while now.iterations < until:
        a, b = b, another(random, timeslots, b)  # One timeslot stays in the processor's cache.
        count = split(a, b, follows(random, layout), layout, chains)
        most_relief = relief(a, b, walk.ledger)
        chain, partner = 0, -1
        threshold = 0.0
        while chain < count and now.iterations < until:
            now.iterations += 1
            delta = chains.delta[chain] + (chains.delta[partner] if partner >= 0 else 0.0)
            soft = least_between(chain, partner, a, b, layout, chains, layout.soft)
            borne = borne_by(chain, partner, chains, walk.burdens)
            least = now.cost_weight * (delta + soft - borne) - most_relief
            hopeful = least < _HOPELESS * now.temperature
            if hopeful and partner < 0:
                threshold = now.temperature * exponential(random)
            if hopeful and least <= threshold:
                size = _append(chain, chains, walk.exams, 0)
                if partner >= 0:
                    size = _append(partner, chains, walk.exams, size)
                delta += between(walk.exams[:size], a, b, layout, chains, layout.soft)
                delta += burden_change(walk.exams[:size], a, b, layout.slot, walk.burdens)
                hopeful = now.cost_weight * delta - most_relief <= threshold
                if hopeful and attempt(size, a, b, delta, threshold, walk) < math.inf:
                    chains.delta[chain] *= -1
                    if partner >= 0:
                        chains.delta[partner] *= -1
                    most_relief = relief(a, b, walk.ledger)
                elif hopeful and partner < 0 and count > 1 and walk.ledger.totals.active:
                    # The rooms were in the way: another chain may make space in return.
                    partner = another(random, count, chain)
                    continue
            chain, partner = chain + 1, -1
        for _ in range(min(room_moves(b, walk.ledger), until - now.iterations)):
            now.iterations += 1
            rearrange(b, walk)
        offer_convoy(timeslots, walk, walk.convoys)
