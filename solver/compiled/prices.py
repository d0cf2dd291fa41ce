"""What a method charges for the exams that share one timeslot."""

import math
from typing import Any, NamedTuple

from solver.compiled.cover import FITS, count_seats
from solver.compiled.divide import Division, Losses, divide
from solver.compiled.jit import Array, inline, kernel
from solver.compiled.mend import Mend, complete_recovery, minimal_recovery
from solver.compiled.reference import by_reference

NO_ROOMS, MARGIN, LOSS, RISK, RECOVERY = range(5)
"""What is asked of a timeslot's rooms.

MARGIN: that the exams fit, and how well (S4). LOSS: the least sum of their losses. RISK: the
chance that one overflows, given losses of −log P(it fits). RECOVERY: the share of sampled head
counts that cannot be mended.
"""


@by_reference
class Recovery(NamedTuple):
    samples: Array
    """Exam × sample → head count."""
    counts: Array
    mend: Mend


@by_reference
class Prices(NamedTuple):
    """A part that is None is not compiled."""

    terms: Any
    """`question`, `weight`, `recovery_budget` and `recovery_price`."""
    losses: Losses | None
    division: Division | None
    recovery: Recovery | None


@kernel
def price(exams: Array, capacities: Array, prices: Prices) -> float:
    """Infinite if the exams were found not to fit."""
    return _room_price(
        exams, capacities, prices.terms, prices.losses, prices.division, prices.recovery
    )


@inline
def _room_price(
    exams: Array, capacities: Array, terms: Any, losses: Any, division: Any, recovery: Any
) -> float:
    """Takes the parts one by one, as Numba drops a branch only for an argument that is None."""
    if losses is None:
        return 0.0
    if not len(exams):
        return 0.0
    loss = divide(exams, capacities, losses, division)
    if loss == math.inf:
        return loss
    if recovery is not None:
        return _recovery_price(exams, capacities, terms, division, recovery)
    return float(terms.weight * (loss if terms.question == LOSS else -math.expm1(-loss)))


@inline
def _recovery_price(
    exams: Array, capacities: Array, terms: Any, division: Division, recovery: Recovery
) -> float:
    """The weighted share of samples lost, plus the priced budget that mending the others needs."""
    plan, seats = division.cover.owner, division.seats
    count_seats(capacities, plan, seats, len(exams))
    counts = recovery.counts[: len(exams)]
    counts_changes = terms.recovery_price > 0 or terms.recovery_budget < len(exams)
    lost = budget = 0
    for sample in range(recovery.samples.shape[1]):
        overflowing = 0
        for index in range(len(exams)):
            counts[index] = recovery.samples[exams[index], sample]
            overflowing += counts[index] > seats[index]
        if not overflowing:
            continue
        if (
            overflowing > terms.recovery_budget
            or complete_recovery(counts, capacities, plan, recovery.mend) != FITS
        ):
            lost += 1
        elif counts_changes:
            changed = minimal_recovery(counts, seats, capacities, plan, recovery.mend)[1]
            if changed > terms.recovery_budget:
                lost += 1
            else:
                budget = max(budget, changed)
    return float(terms.weight * lost / recovery.samples.shape[1] + terms.recovery_price * budget)
