"""Fit the tuned schedule's temperatures to an instance, from one quick cooling."""

from dataclasses import dataclass

import numpy as np

from solver.budget import Budget
from solver.compiled.tuned import tuned_steps
from solver.compiled.walk import Walk
from solver.model import Floats

_LEVELS = 20
_MOLTEN, _MOST_MOLTEN = 0.65, 12.0
"""Cooling starts this far from the frozen score to a random one, or that many frozen scores up."""
_SETTLED, _FROZEN = 0.02, 0.001
"""The score is within these shares of the frozen one at the `settled` and `cold` temperatures."""
_SLOW_PART = 0.88


@dataclass(frozen=True)
class Temperatures:
    """The timetable takes its shape between `hot` and `settled`. Below, it only tidies up."""

    hot: float
    settled: float
    cold: float

    def at(self, progress: float) -> float:
        logs = np.log([self.hot, self.settled, self.cold])
        return float(np.exp(np.interp(progress, [0, _SLOW_PART, 1], logs)))

    def reheated(self, part: float) -> "Temperatures":
        """From only this part of the way up to `hot`, which keeps the coarse shape."""
        hot = self.settled * (self.hot / self.settled) ** part
        return Temperatures(hot, self.settled, self.cold)


def fit_temperatures(walk: Walk, budget: Budget, until: float) -> Temperatures:
    """Cools from where every move passes to where none does, then heats up again.

    So quick a cooling is still improving at its end. Heating shows what temperature alone does.
    """
    levels = _levels(walk)
    cooling = _scores(walk, levels[::-1], budget, (budget.spent + 2 * until) / 3)[::-1]
    scale = walk.now.cost_weight * walk.now.cost + abs(walk.ledger.totals.term) + 10 * levels[0]
    heating = _scores(walk, levels, budget, until)

    def reaching(scores: Floats, excess: float) -> float:
        above = np.maximum.accumulate(scores - np.minimum.accumulate(scores))
        return float(np.exp(np.interp(excess, above, np.log(levels))))

    molten = min(_MOLTEN * np.ptp(cooling), _MOST_MOLTEN * scale)
    hot = max(reaching(cooling, molten), 8 * levels[0])
    settled = min(reaching(heating, _SETTLED * scale), hot / 16)
    return Temperatures(hot, settled, min(reaching(heating, _FROZEN * scale), settled / 8))


def _scores(walk: Walk, levels: Floats, budget: Budget, until: float) -> Floats:
    """The score after a stay at each temperature in turn."""
    now = walk.now
    scores = np.full(len(levels), now.cost_weight * now.cost + walk.ledger.totals.term)
    for size, progress in budget.chunks(until, at_least=3 * len(levels)):
        level = int(progress * len(levels))
        now.temperature = levels[level]
        tuned_steps(walk, now.iterations + size)
        scores[level:] = now.cost_weight * now.cost + walk.ledger.totals.term
    return scores


def _levels(walk: Walk) -> Floats:
    """From a fraction of the smallest rise, to the largest that a typical exam can cause."""
    terms, penalty = walk.ledger.prices.terms, walk.chains.penalty
    largest, smallest = [], []
    if walk.now.cost_weight == 1 and penalty.any() and walk.conflicts.values.any():
        largest.append(penalty.max() * walk.conflicts.values.sum() / len(walk.exams))
        smallest.append(penalty[penalty > 0].min() / 5)
    for price in (terms.weight / 5, terms.recovery_price, terms.conflict_price):
        if price:
            largest.append(price)
            smallest.append(price / 1000)
    return np.geomspace(
        min(smallest, default=0.01), max([*largest, 100 * min(smallest, default=0.01)]), _LEVELS
    )
