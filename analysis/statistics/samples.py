"""Intervals and tests on plain samples, each value of which is one independent unit."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Sample = NDArray[np.float64]

LEVEL = 0.05


@dataclass(frozen=True)
class Paired:
    """A sample minus its baseline, unit by unit. None marks what the data cannot say."""

    units: int
    difference: float
    margin: float | None
    change: float | None
    """The difference as a share of the baseline's mean, unless that is zero."""
    effect: float | None
    """Cohen's d_z: the mean difference over the standard deviation of the differences."""
    p: float | None


def margin(sample: Sample) -> float | None:
    """Half the width of Student's 95% interval for the mean.

    None when all values are equal: an interval of no width would claim a certainty that a
    sample cannot give.
    """
    from scipy.special import stdtrit

    if _is_constant(sample):
        return None
    quantile = stdtrit(len(sample) - 1, 1 - LEVEL / 2)
    return float(quantile * sample.std(ddof=1) / math.sqrt(len(sample)))


def paired(sample: Sample, baseline: Sample) -> Paired:
    """The two-sided paired t-test.

    When all differences are equal, t is infinite and would make two units a proof. The exact
    sign test then gives p: 2 / 2^n, or 1 if they are all zero.
    """
    from scipy.special import stdtr

    differences = np.where(np.isclose(sample, baseline, rtol=1e-12, atol=0), 0, sample - baseline)
    units, mean, base = len(differences), float(differences.mean()), float(baseline.mean())
    change = mean / base if base else None
    if _is_constant(differences):
        p = None if units == 1 else math.ldexp(2, -units) if mean else 1.0
        return Paired(units, mean, None, change, None, p)
    effect = mean / float(differences.std(ddof=1))
    p = float(2 * stdtr(units - 1, -abs(effect) * math.sqrt(units)))
    return Paired(units, mean, margin(differences), change, effect, p)


def holm(p_values: Sequence[float]) -> list[float]:
    """Holm's step-down adjustment: the k-th smallest of m is multiplied by m − k + 1."""
    adjusted = [0.0] * len(p_values)
    floor = 0.0
    for rank, at in enumerate(sorted(range(len(p_values)), key=p_values.__getitem__)):
        floor = adjusted[at] = min(1.0, max(floor, (len(p_values) - rank) * p_values[at]))
    return adjusted


def best_of_weights(count: int, drawn: int) -> Sample:
    """The chance that each rank of `count` is the best among `drawn` taken without replacement.

    For rank i, from 1, that is C(count − i, drawn − 1) / C(count, drawn).
    """
    worse = np.arange(count - 1, 0, -1)
    steps = np.maximum(worse - drawn + 1, 0) / worse
    return np.cumprod(np.concatenate([[drawn / count], steps]))


def pareto_front(points: Sequence[tuple[float, float]]) -> list[tuple[float, float]]:
    """The points that no other matches in both coordinates and beats in one, left to right."""
    front: list[tuple[float, float]] = []
    for point in sorted(points):
        if not front or point[1] < front[-1][1]:
            front.append(point)
    return front


def _is_constant(sample: Sample) -> bool:
    """But for rounding, which would otherwise pass for a tiny variance."""
    return len(sample) < 2 or bool(np.ptp(sample) <= 1e-10 * np.abs(sample).max())
