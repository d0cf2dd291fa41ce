"""How many students will come to each exam: a recent mean, and errors with long tails."""

from collections.abc import Sequence

import numpy as np

from scenarios.forecast.evidence import Evidence
from solver.model import Attendance, Floats, Instance, Ints

HIGH_LEVELS = (0.9, 0.99)
POWER = 0.75
"""Errors grow with this power of a head count: faster than by chance, slower than in proportion."""
USUAL_ERRORS = {
    0: -5.0,
    0.001: -3.1,
    0.01: -2.1,
    0.1: -0.9,
    0.25: -0.4,
    0.5: 0.0,
    0.75: 0.5,
    0.9: 1.3,
    0.97: 2.5,
    0.99: 4.2,
    0.997: 6.5,
    0.999: 10.0,
    1: 25.0,
}
"""Their quantiles at Illinois from 2013 to 2016, which stand in as far as a term has too few."""
_WIDTHS = np.array([1.4, 1.1, 1.0])
"""Errors are this much wider for an exam with 0, 1 or more earlier terms. The first is assumed."""
_USUAL_WEIGHT = 10
"""A term's own errors count for half once there are this many, or this many beyond a quantile."""


def attendance(evidence: Evidence, students: Ints) -> Attendance:
    """`students` are the estimates, which serve where stated and where there is no history."""
    counts = evidence.counts
    is_learned = counts.any(axis=1) & np.isnan(evidence.stated)
    centre = np.where(is_learned, recent_means(counts), students)
    levels, usual = np.array(list(USUAL_ERRORS.items())).T
    return Attendance(
        centre, _scale(centre, counts), _blend(usual, own_errors(counts), levels), levels
    )


def high_counts(instance: Instance, levels: Sequence[float]) -> Ints:
    """Exam × level: the head count that suffices so often, and at least the estimate."""
    assert instance.attendance
    counts = np.rint(instance.attendance.quantiles(np.array(levels))).astype(np.int64)
    return np.maximum(counts, instance.students[:, None])


def recent_means(counts: Ints) -> Floats:
    """Over the terms that offered the exam, each of which counts twice as much as the last."""
    offered = counts > 0
    weights = offered * 0.5 ** (offered.sum(axis=1, keepdims=True) - offered.cumsum(axis=1))
    return np.asarray((weights * counts).sum(axis=1) / np.maximum(weights.sum(axis=1), 1))


def own_errors(counts: Ints) -> Floats:
    """Those of foretelling each term from the ones before it."""
    errors = [np.empty(0)]
    for term in range(1, counts.shape[1]):
        rows = counts[(counts[:, term] > 0) & counts[:, :term].any(axis=1)]
        centre = recent_means(rows[:, :term])
        errors.append((rows[:, term] - centre) / _scale(centre, rows[:, :term]))
    return np.concatenate(errors)


def _scale(centre: Floats, counts: Ints) -> Floats:
    terms = np.minimum(np.count_nonzero(counts, axis=1), len(_WIDTHS) - 1)
    return np.asarray(centre**POWER * _WIDTHS[terms])


def _blend(usual: Floats, own: Floats, levels: Floats) -> Floats:
    """The usual errors are scaled to the term's own, which then take over from the middle out."""
    if not len(own):
        return usual
    usual_size = np.abs(np.interp(np.linspace(0.001, 0.999, 999), levels, usual)).mean()
    usual = usual * (np.abs(own).sum() / usual_size + _USUAL_WEIGHT) / (len(own) + _USUAL_WEIGHT)
    beyond = len(own) * np.minimum(levels, 1 - levels)
    share = beyond / (beyond + _USUAL_WEIGHT)
    return np.maximum.accumulate(share * np.quantile(own, levels) + (1 - share) * usual)
