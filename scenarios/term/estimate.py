"""Joins the office's own numbers, earlier terms and the curriculum into one estimate."""

from dataclasses import replace

import numpy as np

from scenarios.forecast import history
from scenarios.pairs import TooManyConflicts, codes, without
from scenarios.term.sheets.curriculum import Curriculum
from scenarios.term.sheets.exams import Exams
from solver.model import MAX_CONFLICTS, MAX_SEATS, Floats, Instance, Ints, Rule


def estimate(exams: Exams, capacities: Ints, slot_days: Ints, rules: tuple[Rule, ...]) -> Instance:
    """A stated head count goes before the mean of earlier terms, and that before the curriculum."""
    counts = np.zeros((len(exams.stated), 1), np.int64)
    conflicts = np.empty((0, 3), np.int64)
    if exams.enrolments:
        counts = history.head_counts(exams.enrolments, len(counts))
        conflicts = history.mean_conflicts(exams.enrolments, counts)
    if exams.stated_conflicts is not None:
        conflicts = _merged(conflicts, exams.stated_conflicts)
    means = np.where(counts.any(axis=1), history.mean_counts(counts), np.nan)
    means = np.where(np.isnan(exams.stated), means, exams.stated)
    instance = Instance(
        history.whole(np.nan_to_num(means)), capacities, slot_days, conflicts, rules
    )
    if exams.curriculum:
        instance = _with_curriculum(instance, exams, exams.curriculum, means, counts)
    instance = replace(instance, conflicts=instance.conflicts[instance.conflicts[:, 2] > 0])
    if len(instance.conflicts) > MAX_CONFLICTS:
        raise TooManyConflicts
    if exams.enrolments:
        students = int(exams.enrolments.students.max(initial=-1)) + 1
        instance = replace(instance, enrolled=round(students / exams.enrolments.term_count) or None)
    return replace(
        instance, spread=history.spread(counts, instance.students), ratios=history.ratios(counts)
    )


def _with_curriculum(
    instance: Instance, exams: Exams, curriculum: Curriculum, means: Floats, counts: Ints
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
    seen = history.terms_in_common(counts, a, b) > 0
    if exams.stated_conflicts is not None:
        covered = ~np.isnan(means)
        covered[exams.stated_conflicts[exams.stated_conflicts[:, 2] > 0, :2]] = True
        seen |= covered[a] & covered[b]
    shared = history.whole(eligible * take_up[a] * take_up[b])
    guessed = ~seen & (shared > 0)
    # Students who resit belong to another cohort, so a count can exceed the curriculum's bound.
    bounds = np.maximum.reduce([curriculum.eligible, students, counts.max(axis=1)])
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
