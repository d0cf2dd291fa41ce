"""Joins the office's own numbers, earlier terms and the curriculum into one estimate."""

from dataclasses import replace

import numpy as np

from scenarios.forecast import history
from scenarios.forecast.evidence import Curriculum, Evidence
from scenarios.pairs import TooManyConflicts, codes, without
from solver.model import MAX_CONFLICTS, MAX_SEATS, Floats, Instance, Ints


def estimate(frame: Instance, evidence: Evidence) -> Instance:
    """`frame` with its students.

    A stated head count goes before the mean of earlier terms, and that before the curriculum.
    """
    counts, enrolments, enrolled = evidence.counts, evidence.enrolments, None
    conflicts = none = np.empty((0, 3), np.int64)
    if enrolments:
        conflicts = history.mean_conflicts(enrolments, len(counts))
        enrolled = round(enrolments.student_count / enrolments.term_count) or None
    if evidence.stated_conflicts is not None:
        conflicts = _merged(conflicts, evidence.stated_conflicts)
    means = np.where(counts.any(axis=1), history.mean_counts(counts), np.nan)
    means = np.where(np.isnan(evidence.stated), means, evidence.stated)
    instance = replace(
        frame,
        students=history.whole(np.nan_to_num(means)),
        conflicts=conflicts,
        possible_conflicts=none,
        upper_bounds=None,
        enrolled=enrolled,
        takers=enrolments.takers if enrolments else None,
    )
    if evidence.curriculum:
        instance = _with_curriculum(instance, evidence, evidence.curriculum, means)
    instance = replace(instance, conflicts=instance.conflicts[instance.conflicts[:, 2] > 0])
    if len(instance.conflicts) > MAX_CONFLICTS:
        raise TooManyConflicts
    return replace(
        instance, spread=history.spread(counts, instance.students), ratios=history.ratios(counts)
    )


def _with_curriculum(
    instance: Instance, evidence: Evidence, curriculum: Curriculum, means: Floats
) -> Instance:
    """Two exams open to one cohort conflict, unless other data shows that nobody sits both.

    Then they are only a possible conflict. They are neither if the office says that they share
    0 students, or holds them together.
    """
    take_up = curriculum.take_up(means)
    expected = np.where(np.isnan(means), take_up * curriculum.eligible, means)
    students = np.minimum(history.whole(expected), MAX_SEATS)
    fresh = without(curriculum.pairs, instance.conflicts)
    group = instance.leaders()
    fresh = fresh[group[fresh[:, 0]] != group[fresh[:, 1]]]
    a, b, eligible = fresh.T
    seen = np.zeros(len(fresh), np.bool_)
    if enrolments := evidence.enrolments:
        seen = history.terms_in_common(history.head_counts(enrolments, len(means)), a, b) > 0
    if (stated := evidence.stated_conflicts) is not None:
        covered = ~np.isnan(means)
        covered[stated[stated[:, 2] > 0, :2]] = True
        seen |= covered[a] & covered[b]
    shared = history.whole(eligible * take_up[a] * take_up[b])
    guessed = ~seen & (shared > 0)
    # Students who resit belong to another cohort, so a count can exceed the curriculum's bound.
    bounds = np.maximum.reduce(
        [curriculum.eligible, students, evidence.counts.max(axis=1, initial=0)]
    )
    return replace(
        instance,
        students=students,
        conflicts=_merged(instance.conflicts, np.column_stack([a, b, shared])[guessed]),
        possible_conflicts=fresh[~guessed],
        upper_bounds=np.where(curriculum.eligible > 0, np.minimum(bounds, MAX_SEATS), 0),
    )


def _merged(first: Ints, second: Ints) -> Ints:
    """Sorted, and each pair once with its larger number."""
    pairs = np.concatenate([first, second])
    pairs = pairs[np.argsort(-pairs[:, 2], kind="stable")]
    return pairs[np.unique(codes(pairs), return_index=True)[1]]
