"""An exam office's term, a folder of CSV files or one workbook, as a scenario's source."""

from dataclasses import replace
from pathlib import Path

from scenarios.problem import Problem
from scenarios.term import Term, read_term
from scenarios.term.files.titles import STATES, plain
from scenarios.term.usual_prices import usual_prices

_SHAPING = ("building", "section", "until", "needs", "instructor", "days", *STATES)


def read_term_source(path: Path, rules: bool = True, discontinued: bool = False) -> Problem:
    term = read_term(path, discontinued)
    instance, notes = term.instance, term.notes
    if not rules:
        instance = replace(instance, rules=(), wishes=(), exam_minutes=None, slot_minutes=None)
        notes += (f"{path}: not used: rules and lengths (source.rules = false)",)
    return Problem(instance, usual_prices(instance), notes, term.stated, term.evidence, term=term)


def took_interpreting(term: Term) -> bool:
    """False for one CSV file a sheet, under our own titles, that was read without a note."""
    kinds = [each.sheet for each in term.readings]
    return (
        bool(term.notes)
        or len(set(kinds)) < len(kinds)
        or not all(each.file.lower().endswith(".csv") for each in term.readings)
        or any(
            plain(title) != column or column in _SHAPING or (each.sheet, column) == ("rules", "end")
            for each in term.readings
            for column, title in each.columns.items()
        )
    )
