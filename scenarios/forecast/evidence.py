"""All that a source says about who will sit its exams."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np

from scenarios.forecast.history import Enrolments, head_counts
from solver.model import Floats, Ints


@dataclass(frozen=True, eq=False)
class Curriculum:
    eligible: Ints
    """The students whose cohort may sit each exam; 0 for an exam outside the curriculum."""
    pairs: Ints
    """Rows of (a, b, students who may sit both), with a < b."""

    def take_up(self, students: Floats) -> Floats:
        """The share of the eligible who sit each exam. Where `students` is NaN, the usual one."""
        known = (self.eligible > 0) & ~np.isnan(students)
        usual = students[known].sum() / self.eligible[known].sum() if known.any() else 1.0
        shares = np.where(known, students / np.maximum(self.eligible, 1), usual)
        return np.minimum(shares, 1.0)


@dataclass(frozen=True, eq=False)
class Evidence:
    """Departments, levels and class times are numbers that stand for their names; -1 for none."""

    stated: Floats
    """The office's own estimate of each head count, or NaN."""
    terms: tuple[str, ...]
    """The earlier terms, oldest first."""
    counts: Ints
    """Exam × earlier term. An exam that nobody sat in a term was not offered in it."""
    departments: Ints
    levels: Ints
    meets: Ints
    """Exam × term, the coming one last."""
    enrolments: Enrolments | None = None
    stated_conflicts: Ints | None = None
    """Rows of (a, b, shared students), those that state 0 included."""
    curriculum: Curriculum | None = None


def evidence_of(exams: int, students: Sequence[Collection[int]]) -> Evidence:
    """Of a source that lists each student's distinct exams in one term, and nothing else."""
    numbers = np.arange(len(students)).repeat([len(own) for own in students])
    sat = np.fromiter(chain.from_iterable(students), np.int64)
    enrolments, none = Enrolments(numbers, sat, np.zeros_like(sat), ("",)), np.full(exams, -1)
    counts, meets = head_counts(enrolments, exams), np.full((exams, 2), -1)
    return Evidence(np.full(exams, np.nan), ("",), counts, none, none, meets, enrolments)
