"""What a method charges for the exams that share one timeslot."""

import math
from typing import Any, NamedTuple

from solver.compiled.cover import FITS, count_seats
from solver.compiled.divide import Division, Losses, divide
from solver.compiled.jit import Array, inline, kernel
from solver.compiled.kempe import Links
from solver.compiled.mend import Mend, complete_recovery, minimal_recovery

NO_ROOMS, MARGIN, LOSS, RISK, RECOVERY = range(5)
"""What is asked of a timeslot's rooms.

MARGIN: that the exams fit, and how well (S4). LOSS: the least sum of their losses. RISK: the
chance that one overflows, given losses of −log P(it fits). RECOVERY: the share of sampled head
counts that cannot be mended.
"""


class Prices(NamedTuple):
    terms: Any
    """`question`, `weight`, `recovery_budget`, `recovery_price` and `conflict_price`."""
    losses: Losses
    samples: Array
    """Exam × sample → head count."""
    possible_conflicts: Links
    present: Array
    counts: Array
    division: Division
    mend: Mend


@kernel
def price(exams: Array, capacities: Array, prices: Prices) -> float:
    """Infinite if the exams were found not to fit."""
    terms = prices.terms
    total = 0.0
    if terms.question >= LOSS and len(exams):
        loss = divide(exams, capacities, prices.losses, prices.division)
        if loss == math.inf:
            return loss
        if terms.question == RECOVERY:
            total = _recovery_price(exams, capacities, prices)
        else:
            total = terms.weight * (loss if terms.question == LOSS else -math.expm1(-loss))
    if terms.conflict_price:
        total += terms.conflict_price * _pairs(exams, prices.possible_conflicts, prices.present)
    return total


@inline
def _pairs(exams: Array, links: Links, present: Array) -> int:
    pairs = 0
    for exam in exams:
        for link in range(links.first[exam], links.first[exam + 1]):
            pairs += present[links.others[link]]
        present[exam] = 1
    for exam in exams:
        present[exam] = 0
    return pairs


@inline
def _recovery_price(exams: Array, capacities: Array, prices: Prices) -> float:
    """The weighted share of samples lost, plus the priced budget that mending the others needs."""
    terms, plan, seats = prices.terms, prices.division.cover.owner, prices.division.seats
    count_seats(capacities, plan, seats, len(exams))
    counts = prices.counts[: len(exams)]
    counts_changes = terms.recovery_price > 0 or terms.recovery_budget < len(exams)
    lost = budget = 0
    for sample in range(prices.samples.shape[1]):
        overflowing = 0
        for index in range(len(exams)):
            counts[index] = prices.samples[exams[index], sample]
            overflowing += counts[index] > seats[index]
        if not overflowing:
            continue
        if (
            overflowing > terms.recovery_budget
            or complete_recovery(counts, capacities, plan, prices.mend) != FITS
        ):
            lost += 1
        elif counts_changes:
            changed = minimal_recovery(counts, seats, capacities, plan, prices.mend)[1]
            if changed > terms.recovery_budget:
                lost += 1
            else:
                budget = max(budget, changed)
    return float(terms.weight * lost / prices.samples.shape[1] + terms.recovery_price * budget)
