"""Expected students, priced meetings and priced clashes, against sums by hand and enumeration."""

from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from solver.compiled.paper import paper_steps
from solver.compiled.tuned import tuned_steps
from solver.criterion import Criterion
from solver.evaluate import score, violations
from solver.model import Infeasible, Overlaps, Timetable
from solver.search.costs import weighed_pairs
from solver.search.start import complete_slots
from solver.search.state import new_walk
from solver.settings import BadSettings, Robustness
from tests.solver.brute_force import WEIGHTS, best_ratio, solved, tiny_instance
from tests.solver.search.test_anneal import ruled_instance, with_rooms
from tests.solver.tiny_terms import seeds, term

PRICE = 40


def foretold(instance, seed, density=0.4):
    random, known = np.random.default_rng(seed), set(map(tuple, instance.conflicts[:, :2].tolist()))
    every = combinations(range(instance.exams), 2)
    pairs = np.array([pair for pair in every if pair in known or random.random() < density])
    students, chances = random.integers(1, 32, (2, len(pairs))) / [[8], [32]]
    none = np.zeros(instance.exams)
    overlaps = Overlaps(pairs.reshape(-1, 2).astype(int), students, chances, none, none - 1, 0)
    return replace(instance, overlaps=overlaps)


def by_hand(instance, slots, clash):
    total = 0.0
    for (a, b), students, chance in zip(*instance.overlaps[:3], strict=True):
        apart, same_day = (
            abs(slots[a] - slots[b]),
            np.ptp(instance.slot_days[[slots[a], slots[b]]]) == 0,
        )
        if apart:
            total += students * ((apart < 3) + same_day * (30 if apart == 1 else 15))
        else:
            total += students * (clash or 0) + PRICE * chance
    return total


@settings(max_examples=16)
@given(seeds, st.sampled_from([paper_steps, tuned_steps]), st.sampled_from([None, 5, 90]))
def test_deltas_add_up_to_the_expected_cost(seed, steps, clash):
    instance = foretold(ruled_instance(seed, exams=70, rooms=14, density=0.05), seed)
    weights = WEIGHTS.model_copy(update={"clash": clash})
    weighed = weighed_pairs(instance, weights, Robustness(forecast=True, conflict_price=PRICE))
    start = complete_slots(instance, np.full(instance.exams, -1), seed)
    walk = new_walk(instance, weights, Criterion(instance.needs), start, seed, weighed=weighed)
    walk.now.cooling_limit = 10**9
    for temperature in (1e4, 30, 1, 30):
        walk.now.temperature = temperature
        steps(walk, walk.now.iterations + 2000)
        assert walk.now.cost == pytest.approx(by_hand(instance, walk.layout.slot, clash))
        assert violations(weights.binding(instance), with_rooms(instance, walk.layout.slot)) == []
    assert (walk.layout.slot != start).any()


def valid_slots(instance):
    for slots in product(range(instance.timeslots), repeat=instance.exams):
        broken = violations(instance, Timetable(slots, ((),) * instance.exams))
        sets = (instance.needs[np.array(slots) == slot] for slot in set(slots))
        if all(each.constraint == "H2" for each in broken) and all(
            best_ratio(needs, instance.capacities) for needs in sets
        ):
            yield slots


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("clash", [None, 12])
def test_the_search_finds_the_least_expected_cost(seed, clash):
    instance = foretold(tiny_instance(seed, exams=5), seed, density=0.8)
    weights = WEIGHTS.model_copy(update={"clash": clash})
    least = min(by_hand(instance, slots, clash) for slots in valid_slots(weights.binding(instance)))
    timetable, runs = solved(instance, weights=weights, forecast=True, conflict_price=PRICE)
    assert by_hand(instance, timetable.slots, clash) == pytest.approx(least)
    assert min(run.score for run in runs) == pytest.approx(least)


@pytest.mark.parametrize("method", ["nominal", "pcbett", "strict", "light", "stochastic"])
def test_a_price_buys_the_smallest_clash(method):
    triangle = term([9, 9, 9], [20, 20], 2, [(0, 1, 5), (0, 2, 1), (1, 2, 4)])
    with pytest.raises(Infeasible):
        solved(triangle, method=method)
    weights = WEIGHTS.model_copy(update={"clash": 10_000})
    timetable, _ = solved(triangle, weights=weights, method=method)
    assert timetable.slots[0] == timetable.slots[2] != timetable.slots[1]
    # Nine students sit two in a row, at 30 and 1 each.
    assert score(triangle, timetable, weights).objective == 10_000 + 9 * 31


def test_a_forecast_that_was_never_made_is_refused():
    with pytest.raises(BadSettings, match=r"robustness\.forecast"):
        solved(tiny_instance(0), forecast=True)
