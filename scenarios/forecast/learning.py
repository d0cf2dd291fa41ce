"""Learns what the next students will share, by foretelling some of those on record from the rest.

A pair that has shared w students is expected to share w − 1 + r of as many new ones, and a pair
that has not, r. Each kind of pair has its own regression for r.
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator as Random

from scenarios.forecast import usual_rates
from scenarios.forecast.graph import Graph, blocks, columns, shared_matrix
from scenarios.forecast.history import Enrolments
from scenarios.forecast.kinship import USUAL_LOG_LIFTS, Kinship, alike
from scenarios.forecast.regression import Sample, fit, rates
from solver.model import Floats, Ints

FOLDS = 6
_CELLS_A_FOLD = 1_000_000
_ROWS_A_FOLD = 8_000
"""Of each kind of pair, with events and without."""


class Learned(NamedTuple):
    unseen: Floats
    seen: Floats

    def expected(self, graph: Graph, kinship: Kinship, exams: Ints) -> Floats:
        """Every exam × these `exams`, for as many students as the graph has."""
        shared = columns(graph.shared, exams)
        features, was_seen = _features(graph, kinship, exams, shared), shared > 0
        found = rates(features, self.unseen)
        found[was_seen] = np.maximum(shared[was_seen] - 1, 0) + rates(
            features[:, was_seen], self.seen
        )
        # The regression knows no bound, and a pair unlike any that it was fitted on may need one.
        return np.asarray(np.minimum(found, shared + 2 * np.sqrt(shared + 1)))


def usual() -> Learned:
    kin = np.array(USUAL_LOG_LIFTS)[:, None]
    unseen, seen = np.array(usual_rates.UNSEEN), np.array(usual_rates.SEEN)
    return Learned(np.r_[unseen, kin.repeat(unseen.shape[1], axis=1)], np.r_[seen, 0 * kin])


def learn(enrolments: Enrolments | None, kinship: Kinship, meets: Ints) -> Learned:
    if enrolments is None:
        return usual()
    return Learned(*map(fit, samples(enrolments, kinship, meets), usual()))


def samples(enrolments: Enrolments, kinship: Kinship, meets: Ints) -> tuple[Sample, Sample]:
    """Of unseen and of seen pairs. Those now taught at one time follow another rule."""
    exams, random = len(meets), np.random.default_rng(0)
    folds = random.permutation(enrolments.student_count) % FOLDS
    parts: tuple[list[Sample], list[Sample]] = [], []
    for fold in range(FOLDS):
        is_out = folds[enrolments.students] == fold
        rest = enrolments.only(~is_out)
        graph = Graph(shared_matrix(rest, exams), np.bincount(rest.exams, minlength=exams))
        came = shared_matrix(enrolments.only(is_out), exams)
        chosen = some_exams(np.flatnonzero(graph.students), exams, random)
        for block in blocks(chosen, exams):
            shared, events = columns(graph.shared, block), columns(came, block)
            features = _features(graph, kinship, block, shared)
            counts = (graph.students > 0)[:, None] & ~alike(meets, block)
            counts[chosen] &= chosen[:, None] < block
            most = _ROWS_A_FOLD * len(block) / len(chosen)
            for found, kind in zip(parts, (shared == 0, shared > 0), strict=True):
                for rows in (counts & kind & (events > 0), counts & kind & (events == 0)):
                    chance = min(most / max(int(rows.sum()), 1), 1)
                    cells = np.flatnonzero(rows)
                    cells = cells[random.random(len(cells)) < chance]
                    found.append(
                        Sample(
                            features.reshape(len(features), -1)[:, cells].T,
                            np.maximum(shared.ravel()[cells] - 1, 0),
                            events.ravel()[cells] / chance,
                            np.full(len(cells), 1 / chance / (FOLDS - 1)),
                        )
                    )
    return joined(parts[0]), joined(parts[1])


def joined(parts: list[Sample]) -> Sample:
    if not parts:
        return Sample(*np.empty((4, 0)))
    return Sample(*(np.concatenate(part, dtype=np.float64) for part in zip(*parts, strict=True)))


def some_exams(exams: Ints, width: int, random: Random) -> Ints:
    """Enough of them to learn from, with `width` pairs each."""
    return np.sort(random.permutation(exams)[: max(_CELLS_A_FOLD // width, 100)])


def _features(graph: Graph, kinship: Kinship, exams: Ints, shared: Floats) -> Floats:
    return np.stack([*graph.features(exams, shared), *kinship.features(exams)])
