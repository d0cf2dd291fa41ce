"""An exam office's term, a folder of CSV files or one workbook, as a scenario's source."""

from dataclasses import replace
from pathlib import Path

from scenarios.problem import Problem
from scenarios.term import read_term


def read_term_source(path: Path, rules: bool = True, discontinued: bool = False) -> Problem:
    term = read_term(path, discontinued)
    instance, notes = term.instance, term.notes
    if not rules:
        instance = replace(instance, rules=(), exam_minutes=None, slot_minutes=None)
        notes += (f"{path}: not used: rules and lengths (source.rules = false)",)
    return Problem(instance, notes=notes, stated=term.stated, evidence=term.evidence, term=term)
