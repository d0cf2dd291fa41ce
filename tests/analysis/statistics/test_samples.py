import math
from itertools import combinations

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy import stats

from analysis.statistics.samples import best_of_weights, holm, margin, paired, pareto_front

values = st.integers(0, 100_000).map(lambda hundredths: hundredths / 100)
pairs = st.lists(st.tuples(values, values), min_size=2, max_size=30)


def array(*numbers):
    return np.array(numbers, float)


def test_interval_by_hand():
    # Standard deviation 2; with 2 degrees of freedom, t = 0.95 * sqrt(2 / (1 - 0.95²)) = 4.3027.
    assert margin(array(2, 4, 6)) == pytest.approx(4.30265 * 2 / math.sqrt(3), rel=1e-5)


def test_paired_test_by_hand():
    # Differences 1, 2, 3: mean 2, deviation 1, t = 2√3, and p = 1 - t / sqrt(2 + t²).
    result = paired(array(11, 22, 33), array(10, 20, 30))
    assert (result.units, result.difference, result.effect, result.change) == (3, 2, 2, 0.1)
    assert result.p == pytest.approx(1 - math.sqrt(12 / 14))
    assert result.margin == pytest.approx(4.30265 / math.sqrt(3), rel=1e-5)


@given(pairs)
def test_agrees_with_scipy(rows):
    sample, baseline = np.array(rows).T
    assume(np.ptp(sample - baseline) > 1e-3 and np.ptp(sample) > 0)
    ours, theirs = paired(sample, baseline), stats.ttest_rel(sample, baseline)
    ends = (ours.difference - ours.margin, ours.difference + ours.margin)
    assert ends == pytest.approx(tuple(theirs.confidence_interval()), abs=1e-9)
    assert ours.p == pytest.approx(theirs.pvalue)
    assert ours.effect * math.sqrt(len(rows)) == pytest.approx(theirs.statistic, abs=1e-9)
    low, high = stats.ttest_1samp(sample, 0).confidence_interval()
    assert margin(sample) == pytest.approx((high - low) / 2)


@pytest.mark.parametrize("units", [2, 5, 20])
def test_equal_differences_get_the_sign_test(units):
    baseline = np.arange(units) / 10  # adding 0.1 to these rounds differently each time
    result = paired(baseline + 0.1, baseline)
    assert result.p == pytest.approx(stats.binomtest(units, units).pvalue)
    assert (result.margin, result.effect) == (None, None)


def test_no_difference_is_no_evidence():
    result = paired(array(0.1 + 0.2, 5, 7), array(0.3, 5, 7))
    assert (result.difference, result.p, result.margin) == (0, 1, None)


def test_one_unit_and_a_zero_baseline_claim_nothing():
    result = paired(array(4), array(0))
    assert (result.difference, result.change, result.margin, result.p) == (4, None, None, None)
    assert margin(array(0, 0, 0)) is None
    assert margin(array()) is None


def test_holm_by_hand():
    # In order: 0.005 * 4, 0.01 * 3, 0.03 * 2, and 0.04 * 1 raised to the one before it.
    assert holm([0.01, 0.04, 0.03, 0.005]) == pytest.approx([0.03, 0.06, 0.06, 0.02])
    assert holm([0.6, 0.7]) == [1, 1]


@given(st.lists(st.floats(0, 1), min_size=1, max_size=6))
def test_holm_is_the_closure_of_bonferroni(p_values):
    places = range(len(p_values))
    subsets = [subset for size in places for subset in combinations(places, size + 1)]
    closed = [
        max(min(1, len(each) * min(p_values[at] for at in each)) for each in subsets if one in each)
        for one in places
    ]
    assert holm(p_values) == pytest.approx(closed)


@pytest.mark.parametrize(("count", "drawn"), [(1, 1), (5, 1), (5, 2), (8, 3), (8, 8)])
def test_best_of_weights_match_enumeration(count, drawn):
    best = [min(subset) for subset in combinations(range(count), drawn)]
    assert best_of_weights(count, drawn) == pytest.approx(
        np.bincount(best, minlength=count) / len(best)
    )


@given(st.lists(st.tuples(st.integers(0, 5), st.integers(0, 5))))
def test_pareto_front_matches_its_definition(points):
    def dominated(x, y):
        return any(a <= x and b <= y and (a, b) != (x, y) for a, b in points)

    assert pareto_front(points) == sorted({point for point in points if not dominated(*point)})
