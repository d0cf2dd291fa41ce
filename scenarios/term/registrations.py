"""The real registrations, which replace a term's estimates."""

import os
from dataclasses import replace
from pathlib import Path

import numpy as np

from scenarios.errors import BadInput
from scenarios.forecast import history
from scenarios.forecast.estimate import estimate
from scenarios.pairs import TooManyConflicts
from scenarios.term.cancellations import note_doubts, without_exams
from scenarios.term.contents import Term
from scenarios.term.files.names import Names
from scenarios.term.files.opening import open_table
from scenarios.term.files.remarks import Remarks, quoted, some
from scenarios.term.files.sheet import Sheet
from scenarios.term.files.titles import REGISTRATIONS
from scenarios.term.sheets.enrolments import exams_named, number_enrolments
from scenarios.term.sheets.extra_time import with_extra_time
from scenarios.term.sheets.places import check_size
from solver.model import MAX_EXAMS


def read_registrations(term: Term, path: Path | str) -> Term:
    """The term as it turned out. Its notes are about the registrations only.

    An exam for which nobody registered is cancelled. An unknown one is new.
    """
    remarks = Remarks()
    sheet = open_table(Path(os.path.expanduser(path)), REGISTRATIONS, term.conventions, remarks)
    planned = term.instance
    known = Names(planned.exam_names)
    spelling = _spellings(sheet, known)
    held = set(spelling.values())
    held |= {term.cross_listed.get(name, name) for name in held}
    held |= {name for name, first in term.cross_listed.items() if first in held}
    names = Names(name for name in [*known.all, *spelling.values()] if name in held)
    check_size(sheet, len(names.all), MAX_EXAMS, "exams")
    papers = {
        text: names.index(term.cross_listed.get(name, name)) for text, name in spelling.items()
    }
    enrolments = number_enrolments(sheet, papers)
    if enrolments.term_count > 1:
        sheet.problem("holds several terms: keep only the rows of the term to be examined")
    if held and held.isdisjoint(known.all):
        sheet.problem("names none of the term's exams: check the file and its exam column")
    remarks.raise_problems()
    for name in names.all:
        if known.find(name) is None:
            sheet.note(f"{quoted(name)} is taken as a new exam, of any length{known.hint(name)}")
    kept = [exam for exam, name in enumerate(known.all) if name in held]
    minutes = planned.exam_minutes
    counts = history.head_counts(enrolments, len(names.all))
    gone = [exam for exam, name in enumerate(known.all) if name not in held]
    note_doubts(sheet, term, enrolments, names, gone)
    rules, lapsed = without_exams(planned.rules, set(gone))
    if lapsed:
        sheet.note(f"lapsed with a cancelled exam: {some(rule.name for rule in lapsed)}")
    try:
        conflicts = history.mean_conflicts(enrolments, len(counts))
    except TooManyConflicts as error:
        raise BadInput(f"{path}: {error}: split the term") from None
    instance = replace(
        replace(planned, rules=tuple(rules)).part(kept),
        students=counts[:, 0],
        conflicts=conflicts,
        exam_minutes=None
        if minutes is None
        else np.pad(minutes[kept], (0, len(names.all) - len(kept))),
        enrolled=enrolments.student_count,
        exam_names=names.all,
        spread=None,
        ratios=None,
        upper_bounds=None,
        possible_conflicts=conflicts[:0],
        takers=enrolments.takers,
    )
    split = {
        new: term.stated.split[old] for new, old in enumerate(kept) if old in term.stated.split
    }
    term = replace(
        term,
        instance=instance,
        enrolments=enrolments,
        registered=True,
        readings=(*term.readings, *remarks.readings),
        evidence=None,
        stated=replace(term.stated, split=split),
    )
    term = with_extra_time(term, sheet, lambda text: names.find(spelling.get(text, text)))
    return replace(term, notes=tuple(remarks.notes))


def as_registered(term: Term) -> Term:
    """The term, if its own sheets hold the final students: their lists, else the stated counts."""
    if (evidence := term.evidence) is None:
        return term
    if len(evidence.terms) > 1:
        raise BadInput(
            f"--registered: the term holds the students of {len(evidence.terms)} terms; "
            "keep only the rows of the one to be examined"
        )
    stated = np.where(evidence.counts.any(axis=1), np.nan, evidence.stated)
    if np.isnan(stated).all() and not evidence.counts.any():
        raise BadInput(
            "--registered: the term has no enrolments or head counts; add the final ones"
        )
    is_told = evidence.enrolments or evidence.stated_conflicts is not None
    final = replace(evidence, stated=stated, curriculum=None if is_told else evidence.curriculum)
    instance = replace(estimate(term.instance, final), overlaps=None, attendance=None)
    return replace(term, instance=instance, registered=True, evidence=None)


def _spellings(sheet: Sheet, known: Names) -> dict[str, str]:
    """Each exam as the sheet writes it, and as the term does."""
    spelling = {}
    for text in exams_named(sheet, known):
        exam = known.find(text)
        spelling[text] = text if exam is None else known.all[exam]
        if spelling[text] != text:
            sheet.note(f"exam {quoted(text)} is taken as {quoted(spelling[text])}")
    return spelling
