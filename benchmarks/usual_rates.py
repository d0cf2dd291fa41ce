"""Fits the coefficients from which every forecast starts, and prints `usual_rates.py`.

    python -m benchmarks.usual_rates DATA

It reads the development sets alone. So that small terms are served too, each set is also cut
down to fewer students, and to neighbourhoods of few exams.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.random import Generator as Random

from benchmarks.cohorts import DEVELOPED_ON, Students, real
from scenarios.forecast.evidence import evidence_of
from scenarios.forecast.graph import FEATURES
from scenarios.forecast.kinship import Kinship
from scenarios.forecast.learning import joined, samples
from scenarios.forecast.regression import Sample, fit
from solver.model import Floats

EVENTS = 300
"""No term weighs more than this many."""
HEADER = '''\
"""Where each regression starts: a row for each of `graph.FEATURES`, and a column for each part.

`benchmarks/usual_rates.py` fits them to eight real terms.
"""
'''


def variants(students: Students, random: Random) -> Iterator[Students]:
    def some(share: float, among: Students) -> Students:
        return [own for own in among if own and random.random() < share]

    yield from (some(share, students) for share in (0.6, 0.6, 0.15))
    for size in (8, 8, 20, 20, 60):
        exams = set(students[random.integers(len(students))])
        for at in random.permutation(len(students)).tolist() * 3:
            if len(exams) < size and exams & students[at]:
                exams |= students[at]
        yield some(random.choice([0.1, 0.6]), [own & exams for own in students])


def sampled(students: Students) -> Iterator[Sample]:
    numbers = {name: at for at, name in enumerate(sorted(set().union(*students)))}
    evidence = evidence_of(
        len(numbers), [sorted(map(numbers.__getitem__, own)) for own in students]
    )
    assert evidence.enrolments
    for features, base, events, exposure in samples(
        evidence.enrolments, Kinship(evidence), evidence.meets[:, -1]
    ):
        weight = min(EVENTS / max(events[base == 0].sum(), 1), 1)
        yield Sample(features[:, : len(FEATURES)], base, events * weight, exposure * weight)


def fitted(sample: Sample, parts: int) -> Floats:
    found = np.zeros((len(FEATURES), 1))
    found[0] = np.log(sample.events[sample.base == 0].sum() / sample.exposure.sum())
    for _ in range(3):
        found = fit(sample, found, ridge=10)
    shift = np.random.default_rng(0).normal(0, 0.05, (len(FEATURES), parts))
    shift[-1] *= sample.features[:, -1].any()
    shift[0] = -sample.features[:, 1:].mean(axis=0) @ shift[1:] - np.log(parts)
    return fit(sample, fit(sample, found + shift, 3, 150), 3, 150)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="a folder with itc2007 and toronto in it")
    data, random = parser.parse_args().data, np.random.default_rng(0)
    terms = [each for name in DEVELOPED_ON for each in variants(real(data, name)[0], random)]
    kinds = zip(*(sampled(term) for term in terms if len(term) > 1), strict=True)
    print(HEADER)
    for name, parts, kind in zip(("UNSEEN", "SEEN"), (3, 1), kinds, strict=True):
        rows = fitted(joined(list(kind)), parts).round(3).tolist()
        print(f"{name} = (", *(f"    {tuple(row)}," for row in rows), ")", sep="\n")


if __name__ == "__main__":
    main()
