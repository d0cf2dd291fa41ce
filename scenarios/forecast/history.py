"""Head counts, conflicts and their uncertainty, from the enrolments of one or more terms."""

from dataclasses import dataclass

import numpy as np

from scenarios.pairs import shared_by
from solver.model import Flags, Floats, Ints, Takers

POOLED_WEIGHT = 4
"""How many terms' worth of evidence the pooled spread is, beside an exam's own."""
ENOUGH_FOR_A_TREND = 30
"""The degrees of freedom from which the pooled spread may depend on an exam's size."""
LEAST_SPREAD = 0.5
MAX_RATIO = 100


@dataclass(frozen=True, eq=False)
class Enrolments:
    """Who sat what. Students are numbered afresh in each term, and their ids are not kept."""

    students: Ints
    """Never decreasing."""
    exams: Ints
    terms: Ints
    labels: tuple[str, ...]
    """The names of the terms, oldest first."""
    marks: Ints | None = None
    """A checksum of each student's id, by which a file of an earlier term is known again."""

    @property
    def term_count(self) -> int:
        return len(self.labels)

    @property
    def student_count(self) -> int:
        return int(self.students.max(initial=-1)) + 1

    @property
    def takers(self) -> Takers:
        return Takers(self.students, self.exams, 1 / max(self.term_count, 1))

    def only(self, rows: Flags) -> "Enrolments":
        """Students and terms that are left with nothing lose their numbers."""
        students = np.unique(self.students[rows], return_inverse=True)[1]
        left, terms = np.unique(self.terms[rows], return_inverse=True)
        return Enrolments(students, self.exams[rows], terms, tuple(self.labels[at] for at in left))


def head_counts(enrolments: Enrolments, exams: int) -> Ints:
    """Exam × term. An exam that nobody sat in a term was not offered in it."""
    terms = enrolments.term_count
    cells = enrolments.exams * terms + enrolments.terms
    return np.bincount(cells, minlength=exams * terms).reshape(exams, terms)


def mean_counts(counts: Ints) -> Floats:
    """Over the terms in which each exam was offered; 0 if there are none."""
    means: Floats = counts.sum(axis=1) / np.maximum((counts > 0).sum(axis=1), 1)
    return means


def whole(means: Floats) -> Ints:
    """The nearest whole number, but never none where there were some."""
    return np.where(means > 0, np.maximum(np.floor(means + 0.5), 1), 0).astype(np.int64)


def terms_in_common(counts: Ints, a: Ints, b: Ints) -> Ints:
    common = np.zeros(len(a), np.int64)
    for offered in (counts > 0).T:
        common += offered[a] & offered[b]
    return common


def mean_conflicts(enrolments: Enrolments, exams: int) -> Ints:
    """Rows of (a, b, shared students), the mean over the terms that offered both exams."""
    a, b, shared = shared_by(exams, enrolments.students, enrolments.exams).T
    common = terms_in_common(head_counts(enrolments, exams), a, b)
    return np.column_stack([a, b, whole(shared / common)])


def spread(counts: Ints, students: Ints) -> Floats | None:
    """The standard deviation of a new term's head count around `students`.

    Two terms say little about one exam, so its own variance is averaged with the one pooled
    over all exams. The factor 1 + 1/n adds the error of a mean of n terms. None if no exam
    was offered twice.
    """
    offered: Flags = counts > 0
    terms = offered.sum(axis=1)
    freedom = np.maximum(terms - 1, 0)
    if not freedom.any():
        return None
    means = np.where(terms > 0, mean_counts(counts), np.maximum(students, 1))
    squares = (offered * (counts - means[:, None]) ** 2).sum(axis=1)
    pooled = _pooled_variance(means, squares, freedom)
    variance = (POOLED_WEIGHT * pooled + squares) / (POOLED_WEIGHT + freedom)
    relative = np.sqrt(variance * (1 + 1 / np.maximum(terms, 1))) / means
    deviations: Floats = np.maximum(relative * students, LEAST_SPREAD)
    return deviations


def _pooled_variance(means: Floats, squares: Floats, freedom: Ints) -> Floats:
    """The likeliest variance of the form c · mean^power, for a power from 1 to 2.

    Power 2 is one relative spread for all. But small exams usually vary more for their size,
    and would then make the large ones look far less certain than they are.
    """
    powers = np.linspace(2, 1, 11) if freedom.sum() >= ENOUGH_FOR_A_TREND else np.array([2.0])
    fits = [means**power * (squares / means**power).sum() / freedom.sum() for power in powers]
    best: Floats = min(fits, key=lambda fit: float(freedom @ np.log(fit + 1e-12)))
    return best


def ratios(counts: Ints) -> Floats | None:
    """Each head count over the mean of the exam's other terms: how wrong an estimate was."""
    terms = (counts > 0).sum(axis=1)
    exam, term = np.nonzero((counts > 0) & (terms > 1)[:, None])
    if not len(exam):
        return None
    others = (counts.sum(axis=1)[exam] - counts[exam, term]) / (terms[exam] - 1)
    return np.sort(np.minimum(counts[exam, term] / others, MAX_RATIO))
