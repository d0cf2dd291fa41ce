"""The tuned schedule: fit temperatures, then race several coolings and refine the winners.

On a small instance, which valley a cooling ends in is decided early and by chance, and cooling
more slowly barely changes the odds. A large one needs all the time for a single cooling.
"""

import math
from collections.abc import Callable

from solver.compiled.tuned import tuned_steps
from solver.compiled.walk import Walk
from solver.search.budget import Budget
from solver.search.temperatures import Temperatures, fit_temperatures

PILOT = 0.03
"""The share of the budget that goes to fitting temperatures."""
LENGTH = 120
"""A cooling in the race has at least this many iterations times the square of the exams."""
FEWEST_RUNNERS, MOST_RUNNERS = 3, 16
ROUNDS = ((0.55, 1, 1.0), (0.85, 3, 0.7), (1.0, 8, 0.5))
"""When each round ends, by what it divides the runners, and how far it reheats them."""


def cool_tuned(walk: Walk, walk_anew: Callable[[Walk], Walk], budget: Budget, until: float) -> Walk:
    """The walk that met the best timetable. `walk_anew` starts one from another's best."""
    began, iterations = budget.spent, budget.iterations
    pilot_ends = began + PILOT * (until - began)
    temperatures = fit_temperatures(walk, budget, pilot_ends)
    expected = (budget.iterations - iterations) / PILOT
    runners = min(MOST_RUNNERS, int(ROUNDS[0][0] * expected / (LENGTH * len(walk.exams) ** 2)))
    if runners < FEWEST_RUNNERS:
        _cool(walk, temperatures, budget, until, walk)
        return walk
    field, since = [walk], pilot_ends
    for ends, divisor, heat in ROUNDS:
        count, round_ends = max(1, runners // divisor), began + ends * (until - began)
        winners = field[: max(1, count * 2 // 3)]
        for runner in range(count):
            walk = walk_anew(winners[runner % len(winners)])
            walk.now.best_score, walk.now.at_best = math.inf, False  # It must earn its own rank.
            end = since + (round_ends - since) * (runner + 1) / count
            _cool(walk, temperatures.reheated(heat), budget, end, field[0])
            field = sorted([*field, walk], key=lambda each: each.now.best_score)[:MOST_RUNNERS]
        since = round_ends
    return field[0]


def _cool(
    walk: Walk, temperatures: Temperatures, budget: Budget, until: float, rival: Walk
) -> None:
    for size, progress in budget.chunks(until, at_least=100):
        best = min(walk.now, rival.now, key=lambda now: now.best_score)
        budget.note(best.best_cost, best.best_score)
        walk.now.temperature = temperatures.at(progress)
        tuned_steps(walk, walk.now.iterations + size)
