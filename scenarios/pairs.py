"""Tables whose rows start with a pair of exams (a, b), a < b, such as an instance's conflicts."""

from collections.abc import Collection, Iterable

import numpy as np
from numpy.random import Generator as Random

from solver.model import MAX_CONFLICTS, MAX_EXAMS, Floats, Ints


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


def shared_students(exams: int, students: Iterable[Collection[int]]) -> Ints:
    """The conflicts among `exams` exams, from each student's distinct exams."""
    classmates: list[list[Ints]] = [[] for _ in range(exams)]
    for taken in students:
        if len(taken) > 1:
            ordered = np.array(sorted(taken))
            for position, exam in enumerate(ordered[:-1].tolist(), 1):
                classmates[exam].append(ordered[position:])
    rows, total = [np.empty((0, 3), np.int64)], 0
    for exam, later in enumerate(classmates):
        if later:
            others, shared = np.unique(np.concatenate(later), return_counts=True)
            rows.append(np.column_stack([np.full_like(others, exam), others, shared]))
            total += len(others)
            if total > MAX_CONFLICTS:
                raise TooManyConflicts
    return np.concatenate(rows)
