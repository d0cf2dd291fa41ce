"""The paper's literal loop: CP-SAT on both timeslots of every neighbour."""

import numpy as np

from solver.compiled.margin import UNBOUNDED
from solver.compiled.paper import cool, exchange, neighbour
from solver.compiled.prices import MARGIN
from solver.compiled.walk import TIE, Walk
from solver.cpsat import Verdict, best_margin, solve_rooms
from solver.model import Ints
from solver.settings import BadSettings


def literal_steps(walk: Walk, until: int) -> None:
    """Takes the same steps as `paper_steps`, and so checks all of that one's shortcuts."""
    now, totals = walk.now, walk.ledger.totals
    if totals.priced or walk.ledger.prices.terms.question != MARGIN:
        raise BadSettings(
            'search.rooms: "cpsat" serves nominal, pcbett and strict, on instances with rooms '
            'and without a conflict_price; use "compiled"'
        )
    margins = walk.ledger.answers["low"]
    if now.iterations == 0:
        margins[:] = [_margin(walk, walk.layout.slot, slot) for slot in range(len(margins))]
    while now.iterations < until:
        size, a, b, delta, threshold = neighbour(now, walk.random, walk.layout, walk.chains)
        exams, slots = walk.chains.exams[:size], walk.layout.slot.copy()
        slots[exams] = a + b - slots[exams]
        after = margins.copy()
        after[[a, b]] = _margin(walk, slots, a), _margin(walk, slots, b)
        added = totals.margin_weight * (margins.min() - after.min())
        accepted = after.min() >= 1 and delta + added <= threshold
        if accepted and exchange(size, a, b, delta, added, walk):
            margins[:] = after
        else:
            accepted = False
        cool(now, bool(accepted and delta + added < -TIE))


def _margin(walk: Walk, timetable: Ints, slot: int) -> float:
    slots = walk.ledger.slots
    needs, capacities = slots.needs[timetable == slot], slots.capacities[slot, : slots.rooms[slot]]
    if not len(needs):
        return UNBOUNDED
    if walk.ledger.totals.margin_weight:
        return best_margin(needs, capacities)
    return float(np.any(capacities) and solve_rooms(needs, capacities)[0] == Verdict.FITS)
