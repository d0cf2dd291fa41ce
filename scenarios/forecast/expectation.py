"""The students that each pair of exams will share in one term, from the terms before it."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from scenarios.forecast.attendance import recent_means
from scenarios.forecast.evidence import Evidence
from scenarios.forecast.graph import Graph, blocks, columns, matrix_of, shared_matrix
from scenarios.forecast.history import head_counts
from scenarios.forecast.kinship import Gravity, Kinship, alike
from scenarios.forecast.learning import Learned, some_exams
from scenarios.forecast.regression import mix
from solver.model import Flags, Floats, Ints


class Drift(NamedTuple):
    """What one more year does to the rates: factors that only a second term can measure."""

    seen: Floats = np.array([1.0, 0.0])
    unseen: Floats = np.array([1.0, 0.0])
    """Each for the learned rate and for gravity."""
    new: Floats = np.array([0.9, 0.3])
    """For gravity, as far as two exams were never offered together, and for their novelty."""
    same_time: float = 0.03
    clumping: float = 1.0
    """The variance of a pair's true rate over its squared forecast."""


class Ingredients(NamedTuple):
    """Every exam × some exams."""

    learned: Floats
    gravity: Floats
    novelty: Floats
    """Gravity if those who sit a new exam sat new ones only, as in a new programme."""
    together: Floats
    """How much of the two exams' history is common to both, from 0 to 1."""
    was_seen: Flags

    def expected(self, drift: Drift) -> Floats:
        learned, gravity, novelty, together, was_seen = self
        kept = np.where(was_seen, drift.seen[0], drift.unseen[0])
        strayed = np.where(was_seen, drift.seen[1], drift.unseen[1])
        pull = strayed * together + drift.new[0] * (1 - together)
        return np.asarray(kept * learned + pull * gravity + drift.new[1] * novelty)


class Expectation:
    """`told` are conflicts that the office or the curriculum gives; they count as if seen."""

    def __init__(self, evidence: Evidence, students: Floats, told: Ints, learned: Learned) -> None:
        exams, listed = len(students), evidence.enrolments
        counts = head_counts(listed, exams) if listed else np.zeros((exams, 1), np.int64)
        is_told = np.isin(np.arange(exams), told[:, :2])
        is_told |= evidence.stated_conflicts is not None and not listed
        if evidence.curriculum:
            is_told |= evidence.curriculum.eligible > 0
        counts = np.where((is_told & ~counts.any(axis=1))[:, None], students[:, None], counts)
        terms = np.count_nonzero(counts, axis=1)
        shared = matrix_of(told, told[:, 2] * np.sqrt(terms[told[:, :2]].prod(axis=1)), exams)
        if listed:
            shared = shared.maximum(shared_matrix(listed, exams))
        self._graph = Graph(shared, counts.sum(axis=1))
        self._offered = (counts > 0) / np.sqrt(np.maximum(terms, 1))[:, None]
        self._growth = np.sqrt(students / np.maximum(counts.sum(axis=1), 1)) * (terms > 0)
        self._gravity = Gravity(evidence, self._graph, students)
        # A few new exams do not make a programme, so they count as ten.
        new = students[terms == 0]
        share = new.sum() * max(10 / max(len(new), 1), 1) / max(students.sum(), 1)
        self._novelty = (terms == 0) / np.sqrt(np.clip(share, 1e-9, 1))
        self._kinship, self._learned = Kinship(evidence), learned

    def parts(self, exams: Ints) -> Ingredients:
        together = np.minimum(self._offered @ self._offered[exams].T, 1)
        was_seen = columns(self._graph.shared, exams) > 0
        learned = self._learned.expected(self._graph, self._kinship, exams)
        learned = learned * np.outer(self._growth, self._growth[exams])
        learned *= np.where(was_seen, 1, together)
        gravity = self._gravity.rates(exams)
        novelty = gravity * np.outer(self._novelty, self._novelty[exams])
        return Ingredients(learned, gravity, novelty, together, was_seen)


def chances(students: Floats, clumping: float) -> Floats:
    """That a negative binomial number with this mean is not 0. A mean above 1 is known better."""
    variance = clumping / np.maximum(students, 1)
    return np.asarray(-np.expm1(-np.log1p(students * variance) / variance))


def measure_drift(evidence: Evidence, learned: Learned) -> Drift:
    """From foretelling the latest student lists by those before them."""
    listed, exams, usual = evidence.enrolments, len(evidence.stated), Drift()
    if listed is None:  # Stated conflicts and a curriculum leave out those who resit.
        return Drift(unseen=np.array([1.0, 0.02]))
    if listed.term_count < 2:
        return usual
    counts, is_last = head_counts(listed, exams), listed.terms == listed.term_count - 1
    students = np.where(counts[:, :-1].any(axis=1), recent_means(counts[:, :-1]), counts[:, -1])
    was_offered = counts[:, -1] > 0
    before = replace(evidence, enrolments=listed.only(~is_last), curriculum=None)
    expectation = Expectation(before, students * was_offered, np.empty((0, 3), np.int64), learned)
    came = shared_matrix(listed.only(is_last), exams)
    meets_then = evidence.meets[:, evidence.terms.index(listed.labels[-1])]
    meets = meets_then if (meets_then >= 0).any() else evidence.meets[:, -1]
    chosen, found = some_exams(np.flatnonzero(was_offered), exams, np.random.default_rng(0)), []
    for block in blocks(chosen, exams):
        count = was_offered[:, None].repeat(len(block), axis=1)
        count[chosen] &= chosen[:, None] < block
        cells = (*expectation.parts(block), columns(came, block), alike(meets, block))
        found.append([each[count] for each in cells])
    *fields, events, at_once = map(np.concatenate, zip(*found, strict=True))
    parts = Ingredients(*fields)
    is_new = parts.together == 0

    def factors(rows: Flags, prior: Floats, *rates: Floats) -> Floats:
        return mix(np.array([rate[rows] for rate in rates]), events[rows], prior)

    strays, unexplained = parts.gravity * parts.together, parts.gravity * (1 - parts.together)
    new = factors(is_new & ~at_once, usual.new, parts.gravity, parts.novelty)
    seen, unseen = (
        factors(rows & ~at_once, np.array([1, 0.02, new[0]]), parts.learned, strays, unexplained)[
            :2
        ]
        for rows in (parts.was_seen, ~parts.was_seen & ~is_new)
    )
    drift = Drift(seen, unseen, new)
    expected, surprises = parts.expected(drift), ~parts.was_seen & ~at_once
    if meets is meets_then:
        [same_time] = mix(expected[None, at_once], events[at_once], np.array([usual.same_time]), 30)
        drift = drift._replace(same_time=float(same_time))
    return drift._replace(clumping=_clumping(expected[surprises], events[surprises] > 0))


def _clumping(expected: Floats, occurred: Flags) -> float:
    """The likeliest of a few, with a prior that prefers the usual one."""

    def merit(clumping: float) -> float:
        chance = chances(expected, clumping).clip(1e-12, 1 - 1e-12)
        prior = np.log(clumping / Drift().clumping) ** 2
        return float(np.log(np.where(occurred, chance, 1 - chance)).sum() - prior)

    return max((Drift().clumping * 2.0**power for power in range(-3, 5)), key=merit)
