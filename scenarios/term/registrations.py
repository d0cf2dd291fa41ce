"""The real registrations, which replace a term's estimates."""

import os
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from scenarios.errors import BadInput
from scenarios.forecast import history
from scenarios.pairs import TooManyConflicts
from scenarios.term.contents import Term
from scenarios.term.files.names import Names
from scenarios.term.files.opening import open_table
from scenarios.term.files.remarks import Remarks, quoted
from scenarios.term.files.sheet import Sheet
from scenarios.term.files.titles import REGISTRATIONS
from scenarios.term.sheets.enrolments import exams_named, number_enrolments
from scenarios.term.sheets.places import check_size
from solver.model import MAX_EXAMS, Instance, Rule


def read_registrations(term: Term, path: Path | str) -> Term:
    """The term as it turned out. Its notes are about the registrations only.

    An exam for which nobody registered is cancelled, with its rules. An unknown one is new.
    """
    remarks = Remarks()
    sheet = open_table(
        Path(os.path.expanduser(path)), "registrations", REGISTRATIONS, term.conventions, remarks
    )
    planned = term.instance
    known = Names(planned.exam_names)
    spelling = _spellings(sheet, known)
    held = set(spelling.values())
    names = Names(name for name in [*known.all, *spelling.values()] if name in held)
    check_size(sheet, len(names.all), MAX_EXAMS, "exams")
    enrolments = number_enrolments(sheet, {text: names.index(spelling[text]) for text in spelling})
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
    if 2 * counts.sum() < planned.students.sum():
        sheet.note(
            f"only {counts.sum():,} of about {planned.students.sum():,} expected registrations: "
            "the file must hold all of them, as exams without any are cancelled"
        )
    try:
        conflicts = history.mean_conflicts(enrolments, counts)
    except TooManyConflicts as error:
        raise BadInput(f"{path}: {error}: split the term") from None
    instance = Instance(
        counts[:, 0],
        planned.capacities,
        planned.slot_days,
        conflicts,
        tuple(_rules_left(planned.rules, kept)),
        None if minutes is None else np.pad(minutes[kept], (0, len(names.all) - len(kept))),
        planned.slot_minutes,
        enrolled=int(enrolments.students[-1]) + 1,
        exam_names=names.all,
        room_names=planned.room_names,
        slot_names=planned.slot_names,
    )
    notes = tuple(remarks.notes)
    return replace(term, instance=instance, enrolments=enrolments, notes=notes, registered=True)


def _spellings(sheet: Sheet, known: Names) -> dict[str, str]:
    """Each exam as the sheet writes it, and as the term does."""
    spelling = {}
    for text in exams_named(sheet, known):
        exam = known.find(text)
        spelling[text] = text if exam is None else known.all[exam]
        if spelling[text] != text:
            sheet.note(f"exam {quoted(text)} is taken as {quoted(spelling[text])}")
    return spelling


def _rules_left(rules: tuple[Rule, ...], kept: list[int]) -> Iterator[Rule]:
    renumbered = {old: new for new, old in enumerate(kept)}
    for rule in rules:
        if all(exam in renumbered for exam in rule.exams):
            yield replace(rule, exams=tuple(renumbered[exam] for exam in rule.exams))
