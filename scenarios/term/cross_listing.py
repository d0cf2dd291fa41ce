"""Makes one paper of several codes.

The first code takes all students, rules and rooms. The others remain as exams without any, which
are together with it, so that each still has its row in a timetable.
"""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from scenarios.forecast import history
from scenarios.forecast.evidence import Curriculum, Evidence
from solver.model import MAX_SEATS, Ints, Rule


def merged_rules(rules: Iterable[Rule], paper: Ints) -> list[Rule]:
    """One that parts the codes of a paper stays as it is, and is found impossible."""
    merged = []
    for rule in rules:
        exams = tuple(paper[list(rule.exams)].tolist())
        if len(set(exams)) == len(exams):
            merged.append(replace(rule, exams=exams))
        elif rule.kind in ("apart", "after"):
            merged.append(rule)
    return merged


def merged_evidence(evidence: Evidence, paper: Ints) -> Evidence:
    """A student who is listed under two codes counts once."""
    exams, listed = len(paper), evidence.enrolments
    counts = np.zeros_like(evidence.counts)
    np.add.at(counts, paper, evidence.counts)
    if listed:
        rows = np.sort(
            np.unique(listed.students * exams + paper[listed.exams], return_index=True)[1]
        )
        before = np.zeros((exams, listed.term_count), np.int64)
        np.add.at(before, paper, history.head_counts(listed, exams))
        listed = replace(
            listed,
            students=listed.students[rows],
            exams=paper[listed.exams[rows]],
            terms=listed.terms[rows],
        )
        terms = [evidence.terms.index(label) for label in listed.labels]
        counts[:, terms] -= before - history.head_counts(listed, exams)
    is_stated = ~np.isnan(evidence.stated)
    expected = np.where(is_stated, evidence.stated, history.mean_counts(evidence.counts))
    stated = np.bincount(paper, expected, exams).clip(max=MAX_SEATS)
    stated[(np.bincount(paper, is_stated, exams) == 0) & (paper == np.arange(exams))] = np.nan
    conflicts, curriculum = evidence.stated_conflicts, evidence.curriculum
    if curriculum:
        eligible = np.bincount(paper, curriculum.eligible, exams).astype(np.int64)
        curriculum = Curriculum(eligible, _merged_pairs(curriculum.pairs, paper))
    return replace(
        evidence,
        stated=stated,
        counts=counts.clip(0, MAX_SEATS),
        enrolments=listed,
        stated_conflicts=None if conflicts is None else _merged_pairs(conflicts, paper),
        curriculum=curriculum,
    )


def _merged_pairs(rows: Ints, paper: Ints) -> Ints:
    pairs = np.sort(paper[rows[:, :2]])
    is_kept = pairs[:, 0] < pairs[:, 1]
    pairs, at = np.unique(pairs[is_kept], axis=0, return_inverse=True)
    return np.column_stack([pairs, np.bincount(at, rows[is_kept, 2]).astype(np.int64)])
