"""Fit the tuned schedule's temperatures to an instance, from one quick cooling."""

from dataclasses import dataclass

import numpy as np

from solver.compiled.burden import STUDENT
from solver.compiled.halls.estate import Halls
from solver.compiled.tuned import tuned_steps
from solver.compiled.walk import Walk
from solver.model import Floats
from solver.search.budget import Budget

_LEVELS = 20
_MOLTEN, _MOST_MOLTEN = 0.72, 12.0
"""Cooling starts this far from the frozen score to a random one, or that many frozen scores up."""
_SETTLED, _FROZEN = 0.02, 0.001
"""The score is within these shares of the frozen one at the `settled` and `cold` temperatures."""
_SLOW_PART = 0.88
_SAMPLE = 1000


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
    """Cools from where every move passes to where none does, and looks at where that ends."""
    levels = _levels(walk)
    scores = _scores(walk, levels[::-1], budget, until)[::-1]
    scale = walk.now.cost_weight * walk.now.cost + abs(walk.ledger.totals.term) + 10 * levels[0]

    def reaching(excesses: Floats, excess: float) -> float:
        rising = np.maximum.accumulate(excesses - excesses[0])
        return float(np.exp(np.interp(excess, rising, np.log(levels))))

    molten = min(_MOLTEN * np.ptp(scores), _MOST_MOLTEN * scale)
    hot = max(reaching(scores, molten), 8 * levels[0])
    thermal = _thermal_cost(walk, levels)
    settled = min(reaching(thermal, _SETTLED * scale), hot / 16)
    return Temperatures(hot, settled, min(reaching(thermal, _FROZEN * scale), settled / 8))


def _thermal_cost(walk: Walk, levels: Floats) -> Floats:
    """What each temperature would add to the student cost, were each exam to move on its own.

    So quick a cooling is still improving at its end, which hides this small effect.
    """
    timeslots = len(walk.layout.count)
    step = -(-len(walk.exams) // _SAMPLE)
    shared = walk.layout.shared[::step, :timeslots].astype(np.float64)
    costs = walk.now.cost_weight * np.einsum(
        "es,ts->et", shared, walk.chains.penalty[:, :timeslots]
    )
    free = shared == 0
    if soft := walk.layout.soft:
        costs += walk.now.cost_weight * soft.meeting.T[::step]
        free = ~walk.layout.touches[:, :, ::step].any(axis=0).T | soft.loose
    free &= walk.constraints.allowed[::step]
    rises = np.where(free, costs - costs.min(axis=1, where=free, initial=np.inf)[:, None], 0)
    odds = (free * np.exp(-rises / level) for level in levels)
    return np.array([step * ((rises * row).sum(axis=1) / row.sum(axis=1)).sum() for row in odds])


def _scores(walk: Walk, levels: Floats, budget: Budget, until: float) -> Floats:
    """The score after a stay at each temperature in turn."""
    now = walk.now
    scores = np.full(len(levels), now.cost_weight * now.cost + walk.ledger.totals.term)
    for size, progress in budget.chunks(until, at_least=2 * len(levels)):
        level = int(progress * len(levels))
        now.temperature = levels[level]
        tuned_steps(walk, now.iterations + size)
        scores[level:] = now.cost_weight * now.cost + walk.ledger.totals.term
    return scores


def _levels(walk: Walk) -> Floats:
    """From a fraction of the smallest rise, to the largest that a typical exam can cause."""
    terms, penalty = walk.ledger.terms, walk.chains.penalty
    largest, smallest, soft = [], [], walk.layout.soft
    students = soft.students if soft else walk.conflicts.values
    if walk.now.cost_weight == 1 and penalty.any() and students.any():
        largest.append(penalty.max() * students.sum() / len(walk.exams))
        smallest.append(penalty[penalty > 0].min() / 5)
    meeting = float(soft.prices.max(initial=0)) if soft and walk.now.cost_weight == 1 else 0.0
    for price in (terms.weight / 5, terms.recovery_price, meeting):
        if price:
            largest.append(price)
            smallest.append(price / 1000)
    for price in _place_prices(walk):
        largest.append(price)
        smallest.append(price / 5)
    return np.geomspace(
        min(smallest, default=0.01), max([*largest, 100 * min(smallest, default=0.01)]), _LEVELS
    )


def _place_prices(walk: Walk) -> list[float]:
    """The highest of each kind of price for an exam's timeslot, rooms or burdens."""
    costs, halls = walk.chains.slot_costs, walk.ledger
    prices = [costs.max(initial=0)]
    if isinstance(halls, Halls):
        prices += [halls.rooms["penalty"].max(), halls.terms.mixed_durations]
        prices.append(halls.terms.building * (halls.terms.buildings > 0))
    if burdens := walk.burdens:
        prices += [price for price in burdens.limits["price"] if price < np.inf]
        prices.append(burdens.weight[burdens.table != STUDENT].max(initial=0))
    return [float(price) for price in prices if price and walk.now.cost_weight == 1]
