"""Makes a term's forecast, and keeps it sparse: the likeliest pairs, and a rule for the rest."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from scenarios.forecast import history
from scenarios.forecast.attendance import attendance
from scenarios.forecast.evidence import Evidence
from scenarios.forecast.expectation import Expectation, chances, measure_drift
from scenarios.forecast.graph import blocks, columns, matrix_of
from scenarios.forecast.kinship import Kinship, alike
from scenarios.forecast.learning import learn
from scenarios.pairs import without
from solver.model import Floats, Instance, Ints, Overlaps

PARTNERS = 200
"""Each exam lists this many others that it has no conflict with."""
DOUBTS = {"lists": 0.1, "told": 0.5, "nothing": 1.0}
_MOST_THREADS = 4
"""Each holds a block of pairs in memory."""


def with_forecast(instance: Instance, evidence: Evidence, cores: int = 1) -> Instance:
    """`instance` is the estimate from this evidence. The result does not depend on `cores`."""
    coming = attendance(evidence, instance.students)
    # On a busy machine, NumPy's and SciPy's threads wait for each other far longer than they work.
    with threadpool_limits(1):
        overlaps = _overlaps(instance, evidence, coming.centre, min(cores, _MOST_THREADS))
    return replace(instance, attendance=coming, overlaps=overlaps)


def _overlaps(instance: Instance, evidence: Evidence, students: Floats, threads: int) -> Overlaps:
    exams, meets, listed = instance.exams, evidence.meets[:, -1], evidence.enrolments
    learned = learn(listed, Kinship(evidence), meets)
    drift = measure_drift(evidence, learned)
    expectation = Expectation(evidence, students, _told(instance, evidence), learned)
    stated = (
        instance.conflicts[:0] if evidence.stated_conflicts is None else evidence.stated_conflicts
    )
    # Both have 1 added, so that a pair with 0 students stays in the matrix.
    said = matrix_of(stated, stated[:, 2] + 1, exams)
    known = matrix_of(instance.conflicts, instance.conflicts[:, 2] + 1, exams)
    leaders = instance.leaders()

    def listing(block: Ints) -> tuple[Ints, Floats, Floats]:
        """The pairs to list, their students, and each exam's total."""
        expected = expectation.parts(block).expected(drift)
        expected[alike(meets, block)] *= drift.same_time
        says, is_known = columns(said, block), columns(known, block) > 0
        expected = np.minimum(expected, np.minimum.outer(students, students[block]))
        expected = np.maximum(expected, says - 1)
        is_none = ~is_known & ((says == 1) | alike(leaders, block))
        expected[is_none] = 0
        others = np.where(is_known, 0, expected).T.copy()
        least = np.partition(others, -min(PARTNERS + 1, exams))[:, -min(PARTNERS + 1, exams)]
        least *= exams > PARTNERS + 1
        a, b = np.nonzero(is_known | is_none | (least < others.T))
        pairs = np.minimum(a, block[b]) * exams + np.maximum(a, block[b])
        return pairs, expected[a, b], expected.sum(axis=0, where=~alike(meets, block))

    with ThreadPoolExecutor(threads) as pool:
        listings = pool.map(listing, blocks(np.arange(exams), exams))
        pairs, shared, totals = map(np.concatenate, zip(*listings, strict=True))
    codes, first = np.unique(pairs, return_index=True)
    found = np.column_stack(np.divmod(codes, exams))
    is_pair = found[:, 0] < found[:, 1]
    found, values = found[is_pair], _rounded(shared[first[is_pair]])
    rest = _rest(found, values, totals, meets)
    doubt = DOUBTS["lists" if listed else "told" if known.nnz or said.nnz else "nothing"]
    return Overlaps(found, values, _rounded(chances(values, drift.clumping)), rest, meets, doubt)


def _told(instance: Instance, evidence: Evidence) -> Ints:
    """The conflicts that no student list shows."""
    if evidence.enrolments is None:
        return instance.conflicts
    if evidence.stated_conflicts is None and evidence.curriculum is None:
        return instance.conflicts[:0]
    return without(instance.conflicts, history.mean_conflicts(evidence.enrolments, instance.exams))


def _rest(pairs: Ints, shared: Floats, totals: Floats, meets: Ints) -> Floats:
    """Factors whose products over each exam's unlisted pairs add up to what those should."""
    exams, (first, second) = len(totals), meets[pairs].T
    apart = (first != second) | (first < 0)
    left = totals - np.bincount(pairs[apart].ravel(), shared[apart].repeat(2), exams)
    left *= left > 2e-3 * totals  # Less is the error of rounding.
    linked = matrix_of(pairs[apart], np.ones(np.count_nonzero(apart)), exams)
    rest = left / np.sqrt(max(left.sum(), 1e-12))
    for _ in range(20):
        own_time = np.where(meets < 0, rest, np.bincount(meets + 1, rest)[meets + 1])
        partners = np.maximum(rest.sum() - own_time - linked @ rest, 0.01 * rest.sum() + 1e-12)
        rest = np.sqrt(rest * left / partners)
    return np.asarray(rest)


def _rounded(values: Floats) -> Floats:
    """To three digits, so that the last bits of a processor's arithmetic steer no search."""
    fraction, exponent = np.frexp(values)
    return np.asarray(np.ldexp(np.rint(fraction * 1024) / 1024, exponent), np.float64)
