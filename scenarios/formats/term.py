"""An exam office's term, a folder of CSV files or one workbook, as a scenario's source."""

from dataclasses import replace
from pathlib import Path

from scenarios.problem import Problem
from scenarios.term import read_term


def read_term_source(path: Path, rules: bool = True) -> Problem:
    term = read_term(path)
    if rules:
        return Problem(term.instance, notes=term.notes, stated=term.stated)
    return Problem(
        replace(term.instance, rules=(), exam_minutes=None, slot_minutes=None),
        notes=(*term.notes, f"{path}: not used: rules and lengths (source.rules = false)"),
        stated=term.stated,
    )
