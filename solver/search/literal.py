"""The paper's literal loop: CP-SAT on both timeslots of every neighbour."""

import numpy as np

from solver.compiled.ledger import Ledger
from solver.compiled.margin import UNBOUNDED
from solver.compiled.paper import cool, exchange, neighbour
from solver.compiled.prices import MARGIN
from solver.compiled.walk import TIE, Walk
from solver.cpsat import Verdict, best_margin, solve_rooms
from solver.model import Ints
from solver.settings import BadSettings


def literal_steps(walk: Walk, until: int) -> None:
    """Takes the same steps as `paper_steps`, and so checks all of that one's shortcuts."""
    now, ledger, totals = walk.now, walk.ledger, walk.ledger.totals
    has_more = walk.layout.soft or walk.burdens or walk.convoys
    if not isinstance(ledger, Ledger) or has_more or ledger.terms.question != MARGIN:
        raise BadSettings(
            'search.rooms: "cpsat" serves nominal, pcbett and strict, with rooms that are not '
            "shared, exams that may be split, no rule about rooms, loads or the same day, and no "
            "forecast or price for clashes, conflicts or people; "
            'use "compiled"'
        )
    margins = ledger.answers["low"]
    if now.iterations == 0:
        margins[:] = [_margin(ledger, walk.layout.slot, slot) for slot in range(len(margins))]
    while now.iterations < until:
        size, a, b, delta, threshold = neighbour(now, walk.random, walk.layout, walk.chains)
        exams, slots = walk.chains.exams[:size], walk.layout.slot.copy()
        slots[exams] = a + b - slots[exams]
        after = margins.copy()
        after[[a, b]] = _margin(ledger, slots, a), _margin(ledger, slots, b)
        added = totals.margin_weight * (margins.min() - after.min())
        accepted = after.min() >= 1 and delta + added <= threshold
        if accepted and exchange(size, a, b, delta, added, walk):
            margins[:] = after
        else:
            accepted = False
        cool(now, bool(accepted and delta + added < -TIE))


def _margin(ledger: Ledger, timetable: Ints, slot: int) -> float:
    slots = ledger.slots
    needs, capacities = slots.needs[timetable == slot], slots.capacities[slot, : slots.rooms[slot]]
    if not len(needs):
        return UNBOUNDED
    if ledger.totals.margin_weight:
        return best_margin(needs, capacities)
    return float(np.any(capacities) and solve_rooms(needs, capacities)[0] == Verdict.FITS)
