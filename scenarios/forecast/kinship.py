"""What the catalogue says of a pair of exams: department, level, curriculum and class time."""

import numpy as np

from scenarios.forecast.evidence import Evidence
from scenarios.forecast.graph import Graph, columns, matrix_of
from solver.model import Flags, Floats, Ints

USUAL_LOG_LIFTS = (0.0, 0.0, 1.5)
"""For the same department, the same level, and a cohort that may sit both. They are assumed."""
ASSUMED_EXAMS = 4
"""For each student, where nothing says who sits what."""
_ASSUMED_LOYALTY = 0.5
_WEIGHT = 20


def alike(labels: Ints, exams: Ints) -> Flags:
    """Every exam × these `exams`."""
    return np.asarray((labels[:, None] == labels[exams]) & (labels[exams] >= 0))


class Kinship:
    def __init__(self, evidence: Evidence) -> None:
        self._labels = evidence.departments, evidence.levels
        pairs = evidence.curriculum.pairs if evidence.curriculum else np.empty((0, 3), np.int64)
        self._cohorts = matrix_of(pairs, np.ones(len(pairs)), len(evidence.stated))

    def features(self, exams: Ints) -> Floats:
        """In the order of `USUAL_LOG_LIFTS`."""
        same = [alike(labels, exams) for labels in self._labels]
        return np.stack([*same, columns(self._cohorts, exams)])


class Gravity:
    """Shared students if sizes, departments and levels alone decide. It serves for new exams.

    A student's other exam is, with some loyalty, one of the same department, and otherwise any.
    """

    def __init__(self, evidence: Evidence, graph: Graph, students: Floats) -> None:
        seen = graph.students.sum()
        usual = graph.strength.sum() / seen if seen else ASSUMED_EXAMS - 1
        self._pull = students * (graph.strength + 3 * usual) / (graph.students + 3)
        self._total = max(self._pull.sum(), 1e-9)
        self._traits = [
            (labels, _loyalty(labels, graph), _shares(labels, self._pull))
            for labels in (evidence.departments, evidence.levels)
            if (labels >= 0).any()
        ]

    def rates(self, exams: Ints) -> Floats:
        found = np.outer(self._pull, self._pull[exams] / self._total)
        for labels, loyalty, shares in self._traits:
            are_known = (labels[:, None] >= 0) & (labels[exams] >= 0)
            found *= 1 + loyalty * (alike(labels, exams) / shares[exams] - are_known)
        return found


def _shares(labels: Ints, weights: Floats) -> Floats:
    """For each exam, the share of the labelled exams' weight that has its label."""
    sums = np.bincount(labels + 1, weights + 1e-9)
    return np.asarray(sums[labels + 1] / sums[1:].sum())


def _loyalty(labels: Ints, graph: Graph) -> float:
    links = graph.shared.tocoo()
    are_known = (labels[links.row] >= 0) & (labels[links.col] >= 0)
    a, b, shared = links.row[are_known], links.col[are_known], links.data[are_known] / 2
    by_chance = shared @ _shares(labels, graph.strength)[a]
    beyond = shared @ (labels[a] == labels[b]) - by_chance + _WEIGHT * _ASSUMED_LOYALTY
    return float(np.clip(beyond / (shared.sum() - by_chance + _WEIGHT), 0, 0.98))
