"""Tables whose rows start with a pair of exams (a, b), a < b, such as an instance's conflicts."""

from collections.abc import Collection
from itertools import chain

import numpy as np
from numpy.random import Generator as Random

from solver.model import MAX_CONFLICTS, MAX_EXAMS, Floats, Ints

_EXAMS_AT_ONCE = 250


class TooManyConflicts(ValueError):
    def __str__(self) -> str:
        return f"more than {MAX_CONFLICTS:,} pairs of exams share students, which is the limit"


def random_pairs(factors: Floats, random: Random) -> Ints:
    """Each pair once, with the product of its factors as chance; a row at a time, for memory."""
    partners = []
    for exam, factor in enumerate(factors):
        chances = factor * factors[exam + 1 :]
        partners.append(exam + 1 + np.flatnonzero(random.random(len(chances)) < chances))
    firsts = np.repeat(np.arange(len(factors)), [len(later) for later in partners])
    return np.column_stack([firsts, np.concatenate(partners)])


def without(pairs: Ints, others: Ints) -> Ints:
    """The rows of `pairs` whose two exams are not a row of `others`."""
    return pairs[~np.isin(codes(pairs), codes(others))]


def codes(pairs: Ints) -> Ints:
    """One number for each pair, in the pairs' own order."""
    return pairs[:, 0] * MAX_EXAMS + pairs[:, 1]


def shared_students(exams: int, students: Collection[Collection[int]]) -> Ints:
    """The conflicts among `exams` exams, from each student's distinct exams."""
    numbers = np.arange(len(students)).repeat([len(own) for own in students])
    return shared_by(exams, numbers, np.fromiter(chain.from_iterable(students), np.int64))


def shared_by(exams: int, students: Ints, sat: Ints) -> Ints:
    """The same from enrolments, each once. A block of exams at a time, to stop at the limit."""
    from scipy import sparse

    shape = (exams, int(students.max(initial=0)) + 1)
    by_exam = sparse.csr_array((np.ones(len(sat), np.int32), (sat, students)), shape)
    by_student = by_exam.T.tocsr()
    rows, total = [np.empty((0, 3), np.int64)], 0
    for first in range(0, exams, _EXAMS_AT_ONCE):
        block = by_exam[first : first + _EXAMS_AT_ONCE] @ by_student
        block.sort_indices()
        found = block.tocoo()
        rows.append(np.column_stack([found.row + first, found.col, found.data]).astype(np.int64))
        rows[-1] = rows[-1][rows[-1][:, 0] < rows[-1][:, 1]]
        if (total := total + len(rows[-1])) > MAX_CONFLICTS:
            raise TooManyConflicts
    return np.concatenate(rows)
