from collections import Counter
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from scipy import stats

from scenarios.disturbance import MODELS, Disturbance, draw_head_counts
from scenarios.disturbance.conflicts import UncertainConflicts
from scenarios.errors import BadInput
from solver.model import Attendance
from tests.solver.tiny_terms import term

EVEN = Attendance(np.array([1e4, 2e4]), np.full(2, 99), np.array([-1, 1]), np.array([0, 1]))
LARGE = term([10_000, 20_000], [], 1, attendance=EVEN)


def draws(instance=LARGE, count=20_000, **keys):
    return draw_head_counts(instance, Disturbance(**keys), np.random.default_rng(0), count)


@pytest.mark.parametrize(
    ("keys", "distribution", "correlation"),
    [
        ({}, stats.norm(10_000, 2_000), 0),
        ({"relative_sd": 0.05}, stats.norm(10_000, 500), 0),
        ({"model": "biased", "bias": 0.3}, stats.norm(13_000, 2_000), 0),
        ({"model": "common-shock", "correlation": 0.6}, stats.norm(10_000, 2_000), 0.6),
        # The variance of t(3) is 3.
        ({"model": "heavy-tails"}, stats.t(3, 10_000, 2_000 / np.sqrt(3)), 0),
    ],
)
def test_models_follow_their_distributions(keys, distribution, correlation):
    counts = draws(**keys)
    assert stats.kstest(counts[:, 0], distribution.cdf).statistic < 0.015
    assert np.corrcoef(counts.T)[0, 1] == pytest.approx(correlation, abs=0.03)


def test_the_instances_own_spread_is_used_unless_one_is_stated():
    instance = replace(LARGE, spread=np.array([100.0, 700.0]))
    assert draws(instance).std(axis=0) == pytest.approx([100, 700], rel=0.03)
    assert draws(instance, relative_sd=0.1).std(axis=0) == pytest.approx([1000, 2000], rel=0.03)


def test_head_counts_are_rounded_and_at_least_one():
    instance = term([0, 10], [], 1, ratios=np.array([0.0, 1.26]))
    assert set(map(tuple, draws(instance, model="empirical"))) == {(1, 1), (1, 13)}
    assert set(draws(instance, model="empirical", ratios=[2])[:, 1]) == {20}
    with pytest.raises(BadInput, match=r"disturbance\.ratios"):
        draws(model="empirical")


@pytest.mark.parametrize("model", MODELS)
def test_a_draw_does_not_depend_on_how_many_follow(model):
    keys = {"model": model, "ratios": [0.5, 1, 2]}
    assert draws(count=3, **keys).tolist() == draws(count=9, **keys)[:3].tolist()


def test_keys_of_other_models_are_irrelevant():
    assert Disturbance(bias=0.5).relevant() == Disturbance().relevant()
    assert Disturbance(model="biased", bias=0.5).relevant()["bias"] == 0.5


FORESEEN = term([50] * 5, [], 1, [(0, 1, 20), (2, 4, 20)], possible_conflicts=np.array([[0, 4, 3]]))


def conflict_draws(head_counts=FORESEEN.students, **keys):
    uncertain = UncertainConflicts(FORESEEN, Disturbance(**keys))
    tables = (uncertain.draw(np.random.default_rng(draw), head_counts) for draw in range(1000))
    return [{(a, b): shared for a, b, shared in table.tolist()} for table in tables]


def test_conflict_sizes_vary_within_the_head_counts():
    drawn = conflict_draws(np.array([50, 50, 18, 50, 50]), conflict_sd=0.25)
    sizes = [each.get((0, 1), 0) for each in drawn]
    assert (np.mean(sizes), np.std(sizes)) == pytest.approx((20, 5), abs=0.5)
    assert max(each.get((2, 4), 0) for each in drawn) == 18


def test_possible_conflicts_appear_with_their_chance():
    sizes = Counter(each.get((0, 4), 0) for each in conflict_draws(possible_conflict_chance=0.3))
    assert sizes == pytest.approx({0: 700, 1: 100, 2: 100, 3: 100}, abs=40)


def test_unexpected_conflicts_fall_evenly_on_the_other_pairs():
    seen = Counter(pair for each in conflict_draws(unexpected_conflicts=1.4) for pair in each)
    expected = dict.fromkeys(combinations(range(5), 2), 200) | {(0, 1): 1000, (2, 4): 1000}
    del expected[0, 4]
    assert seen == pytest.approx(expected, abs=45)
