"""The students that exams have shared so far, and what that says about each pair."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import coo_array, csr_array, diags_array

from scenarios.forecast.history import Enrolments
from solver.model import Floats, Ints

FEATURES = (
    "constant",
    "all shared students",
    "all conflicts",
    "students",
    "shared students",
    "partners",
    "partners seen once",
    "partners' size",
    "partners that conflict with each other",
    "unequal sizes",
    "unequal partners' sizes",
    "2 steps",
    "3 steps",
    "4 steps",
    "6 steps",
    "2 steps, unweighted",
    "2 steps, fully weighted",
    "3 steps, fully weighted",
    "the pair's own students",
)
"""Each is a logarithm. Those of an exam are added for the two."""
_CELLS_AT_ONCE = 500_000


def blocks(exams: Ints, width: int) -> Iterator[Ints]:
    """So few at a time that an array with `width` numbers for each stays small."""
    size = max(_CELLS_AT_ONCE // width, 1)
    return (exams[at : at + size] for at in range(0, len(exams), size))


def matrix_of(pairs: Ints, values: Floats | Ints, exams: int) -> csr_array:
    half = coo_array((values.astype(np.float32), (pairs[:, 0], pairs[:, 1])), (exams, exams))
    return csr_array(half + half.T)


def shared_matrix(enrolments: Enrolments, exams: int) -> csr_array:
    """Exam × exam, summed over the terms."""
    cells = enrolments.students, enrolments.exams
    shape = enrolments.student_count, exams
    sits = csr_array((np.ones(len(enrolments.exams), np.float32), cells), shape)
    both = csr_array(sits.T @ sits)
    return csr_array(both - diags_array(both.diagonal()))


class Graph:
    def __init__(self, shared: csr_array, students: Ints | Floats) -> None:
        self.shared, self.students = shared, students
        linked = (shared > 0).astype(np.float32)
        self.strength: Floats = shared.sum(axis=1)
        sums = self.strength, linked.sum(axis=1), (shared == 1).sum(axis=1)
        company = shared @ np.log1p(students) / (self.strength + 1) + 0.1
        closeness = _triangles(linked) / (sums[1] ** 2 + 1) + 0.02
        own = [students + 0.3, *(each + 1 for each in sums), company, closeness]
        self._own = np.log(own).astype(np.float32)
        self._totals = [np.float32(np.log(each.sum() + 1)) for each in sums[:2]]
        self._walks = [
            (_Walk(shared.sqrt()), (2, 3, 4, 6)),
            (_Walk(linked), (2,)),
            (_Walk(shared), (2, 3)),
        ]

    def features(self, exams: Ints, shared: Floats) -> list[Floats]:
        """Each is every exam × these `exams`, given their columns of `shared`."""
        own = self._own
        found = [
            np.float32(1),
            *self._totals,
            *(each[:, None] + each[exams] for each in own),
            *(abs(each[:, None] - each[exams]) for each in (own[0], own[4])),
            *(lift for walk, steps in self._walks for lift in walk.log_lifts(exams, steps)),
            np.log(np.maximum(shared, 1)),
        ]
        return list(np.broadcast_arrays(*found))


def _triangles(linked: csr_array) -> Floats:
    """Twice those at each exam. Partners in common are counted on rows of bits."""
    exams = linked.shape[0]
    rows = (linked[block].toarray() > 0 for block in blocks(np.arange(exams), exams))
    packed = np.concatenate([np.packbits(some, axis=1) for some in rows])
    bits = np.pad(packed, ((0, 0), (0, -packed.shape[1] % 8))).view(np.uint64)
    partners = np.split(linked.indices, linked.indptr[1:-1])
    found = [np.bitwise_count(bits[own] & bits[exam]).sum() for exam, own in enumerate(partners)]
    return np.array(found, np.float32)


def columns(matrix: csr_array, exams: Ints) -> Floats:
    """Of a symmetric matrix."""
    return np.ascontiguousarray(matrix[exams].toarray().T)


class _Walk:
    """A random walk along the links, which ends at an exam now and then."""

    def __init__(self, links: csr_array) -> None:
        self._links, self._weights = links, links.sum(axis=1) + 1
        self._step = csr_array(diags_array(1 / self._weights) @ links)

    def log_lifts(self, exams: Ints, steps: tuple[int, ...]) -> Iterator[Floats]:
        """How much likelier it is to lead from one exam to the other than from anywhere."""
        weights = self._weights
        lifts = columns(self._links, exams) * (weights.sum() / weights[exams]) / weights[:, None]
        for step in range(2, max(steps) + 1):
            lifts = self._step @ lifts
            if step in steps:
                yield np.log(lifts + np.float32(0.01))
