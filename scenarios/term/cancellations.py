"""Exams without registrations: whether to believe that, and what becomes of their rules."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from scenarios.forecast.history import Enrolments
from scenarios.term.contents import Term
from scenarios.term.files.names import Names
from scenarios.term.files.remarks import quoted, some
from scenarios.term.files.sheet import Sheet
from solver.model import Rule, flags

MANY_EXPECTED = 5
"""By chance alone, an exam that expects so many gets nobody less than one time in 100."""
_REPEATED = 0.8


def note_doubts(
    sheet: Sheet, term: Term, registered: Enrolments, names: Names, gone: Sequence[int]
) -> None:
    planned, evidence = term.instance, term.evidence
    if 2 * len(registered.exams) < planned.students.sum():
        sheet.note(
            f"only {len(registered.exams):,} of about {planned.students.sum():,} expected "
            "registrations: the file must hold all of them, as exams without any are cancelled"
        )
    is_doubtful = flags(gone, planned.exams) & (planned.students >= MANY_EXPECTED)
    if evidence:  # Small exams too, if no other of their department has anybody either.
        alive = np.delete(evidence.departments, gone)
        missing, exams = np.unique(evidence.departments[list(gone)], return_counts=True)
        missing = missing[(missing >= 0) & (exams > 1) & ~np.isin(missing, alive)]
        is_doubtful |= np.isin(evidence.departments, missing)
    if len(doubtful := np.flatnonzero(is_doubtful)):
        largest_first = doubtful[np.argsort(-planned.students[doubtful], kind="stable")]
        who = some(
            f"{quoted(planned.exam_name(exam))} ({planned.students[exam]:,} expected)"
            for exam in largest_first
        )
        sheet.note(
            f"nobody is registered for {who}: a repair cancels such exams, unless they are past. "
            "Check that the file holds every faculty, and that its withdrawals are right"
        )
    if (earlier := _earlier_term(term, registered, names)) is not None and (earlier or gone):
        which = f"the earlier term {quoted(earlier)}" if earlier else "the term's own enrolments"
        sheet.note(f"looks like {which}: check that these are the registrations to be examined")


def _earlier_term(term: Term, registered: Enrolments, names: Names) -> str | None:
    """The one that it names, or whose students sat nearly all of the same exams."""
    if term.evidence and set(registered.labels) & set(term.evidence.terms) - {""}:
        return registered.labels[0]
    before = term.enrolments
    if before is None or before.marks is None or registered.marks is None:
        return None
    places = (names.find(name) for name in term.instance.exam_names)
    now = np.array([len(names.all) if at is None else at for at in places])
    width = len(names.all) + 1
    old = before.marks[before.students] * width + now[before.exams]
    again = np.isin(old, registered.marks[registered.students] * width + registered.exams)
    repeated = np.bincount(before.terms[again], minlength=before.term_count)
    is_copy = repeated.max() >= _REPEATED * len(registered.exams)
    return before.labels[repeated.argmax()] if is_copy else None


def without_exams(rules: Sequence[Rule], gone: Collection[int]) -> tuple[list[Rule], list[Rule]]:
    """The rules that stay, with chains of `together`, `same day` and `after` closed up.

    Then those that lapse, though through a `together` they bound another exam too.
    """
    staying, lapsed = [rule for rule in rules if rule.kind != "extra time"], []
    for exam in sorted({exam for rule in rules for exam in rule.exams if exam in gone}):
        own = [rule for rule in staying if exam in rule.exams]
        staying = [rule for rule in staying if exam not in rule.exams]
        links = [rule for rule in own if rule.kind in ("together", "same day", "after")]
        partners = [rule for rule in links if rule.kind == "together"]
        # A partner takes its place. Without one, only rules of the same kind join up.
        bridges = partners[:1] or [
            *[rule for rule in links if rule.kind == "same day"][:1],
            *(rule for rule in links if rule.kind == "after" and rule.exams[0] == exam),
        ]
        for bridge, rule in product(bridges, (rule for rule in links if rule not in bridges)):
            heir = sum(bridge.exams) - exam
            exams = tuple(heir if each == exam else each for each in rule.exams)
            joined = replace(rule, exams=exams, days=rule.days + bridge.days, name="")
            is_new = len(set(exams)) > 1 and not _has(staying, joined)
            if is_new and (partners or bridge.kind == rule.kind):
                staying.append(replace(joined, name=f"{rule.name}, {bridge.name}"))
        lapsed += [rule for rule in own if partners and rule not in links and rule.kind != "needs"]
    return staying, lapsed


def _has(rules: Sequence[Rule], wanted: Rule) -> bool:
    return any(rule.exams == wanted.exams and replace(rule, name="") == wanted for rule in rules)
