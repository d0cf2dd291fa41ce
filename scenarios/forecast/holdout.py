"""Keeps some students out of planning, so that a plan can be judged on those it never saw."""

from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from scenarios.errors import BadInput
from scenarios.forecast import history
from scenarios.forecast.estimate import estimate
from scenarios.forecast.evidence import Curriculum, Evidence
from scenarios.forecast.history import Enrolments
from solver.model import Flags, Instance, Ints, Takers, among

Holdout = Literal["last term"] | float


class Turnout(NamedTuple):
    """The students who came."""

    students: Ints
    conflicts: Ints | None
    """None where only head counts are on record."""
    takers: Takers | None = None


class Trial(NamedTuple):
    instance: Instance
    evidence: Evidence
    turnout: Turnout
    exams: Ints
    """Their numbers in the whole source."""


def hold_out(instance: Instance, evidence: Evidence, holdout: Holdout, seed: int) -> Trial:
    """Raises `BadInput` with what is lacking, for the caller to say where."""
    if isinstance(holdout, str):
        return _last_term(instance, evidence)
    return _share_of_students(instance, evidence, holdout, seed)


def _last_term(instance: Instance, evidence: Evidence) -> Trial:
    """The exams of the latest term on record, as the terms before it foretell them.

    What is stated of the coming term is left out, but for the curriculum. An exam that was new
    then, and is in no curriculum, gets the mean head count.
    """
    if len(evidence.terms) < 2:
        raise BadInput(
            "needs at least two earlier terms, one to plan from and one to test on: "
            "add a term column to enrolments or exams, or hold out a share such as 0.5"
        )
    exams, earlier = np.flatnonzero(evidence.counts[:, -1]), evidence.counts[:, :-1]
    if not (len(exams) and earlier.any()):
        raise BadInput("needs students both in the last term and before it: check the term column")
    before, after, conflicts = evidence.enrolments, None, None
    if listed := evidence.enrolments:
        is_kept = np.isin(listed.exams, exams)
        is_last = np.array(listed.labels)[listed.terms] == evidence.terms[-1]
        listed = replace(listed, exams=np.searchsorted(exams, listed.exams))
        before, after = _part(listed, is_kept & ~is_last), _part(listed, is_kept & is_last)
        conflicts = history.mean_conflicts(after, len(exams)) if after else None
    is_new, curriculum = ~earlier[exams].any(axis=1), evidence.curriculum
    if curriculum:
        curriculum = Curriculum(curriculum.eligible[exams], among(curriculum.pairs, exams))
        is_new &= curriculum.eligible == 0
    known = Evidence(
        np.where(is_new, earlier[earlier > 0].mean(), np.nan),
        evidence.terms[:-1],
        earlier[exams],
        evidence.departments[exams],
        evidence.levels[exams],
        evidence.meets[exams, :-1],
        before,
        curriculum=curriculum,
    )
    turnout = Turnout(evidence.counts[exams, -1], conflicts, after.takers if after else None)
    return Trial(estimate(instance.part(exams.tolist()), known), known, turnout, exams)


def _share_of_students(instance: Instance, evidence: Evidence, share: float, seed: int) -> Trial:
    """A random `share` of each term's students come, and the plan expects as many.

    Of several terms, only the last one's come, so that they are one term's worth. The class
    times are that term's, or the coming ones if it is the only term and has none.
    """
    if not (listed := evidence.enrolments):
        raise BadInput("needs students to hold out: add enrolments (student, exam)")
    exams, random = instance.exams, np.random.default_rng([seed, *b"holdout"])
    is_out = np.zeros(len(listed.students), np.bool_)
    for term in range(listed.term_count):
        students = random.permutation(np.unique(listed.students[listed.terms == term]))
        is_out |= np.isin(listed.students, students[: round(share * len(students))])
    before = _part(listed, ~is_out)
    after = _part(listed, is_out & (listed.terms == listed.terms.max(initial=0)))
    if not (before and after):
        raise BadInput("leaves no student on one side: choose a share nearer 0.5")
    counts, scale = history.head_counts(before, exams), share / (1 - share)
    terms = [evidence.terms.index(label) for label in before.labels]
    is_only_term = len(evidence.terms) == 1 and (evidence.meets[:, 0] < 0).all()
    known = replace(
        evidence,
        stated=np.maximum(history.mean_counts(counts) * scale, 1),
        terms=before.labels,
        counts=counts,
        meets=evidence.meets[:, [*terms, -1 if is_only_term else terms[-1]]],
        enrolments=before,
        stated_conflicts=None,
        curriculum=None,
    )
    planned = estimate(instance, known)
    planned.conflicts[:, 2] = history.whole(planned.conflicts[:, 2] * np.float64(scale))
    planned = replace(
        planned,
        enrolled=after.student_count,
        takers=before.takers._replace(weight=scale * before.takers.weight),
    )
    came = history.head_counts(after, exams)[:, 0]
    turnout = Turnout(came, history.mean_conflicts(after, exams), after.takers)
    return Trial(planned, known, turnout, np.arange(exams))


def _part(enrolments: Enrolments, rows: Flags) -> Enrolments | None:
    return enrolments.only(rows) if rows.any() else None
