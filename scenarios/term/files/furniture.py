"""The rows that a report adds to its data: totals, subtotals and page footers."""

import re

from scenarios.term.files.sheet import Sheet

_TOTAL = re.compile(  # Total Quality Management is an exam.
    r"(.{0,60} )?(sub ?-?)?totals?:?|grand count|gesamt|summe|all (rooms|exams|courses)"
    r"|totals?:?( (no\.?|number|of|for|all|available|capacity|seats|rooms|students|candidates"
    r"|exams|courses|enrol+ments?|records|rows|[\d.,]+):?)+|page \d+( ?(of|/) ?\d+)?",
    re.IGNORECASE,
)
_LAST = re.compile(r"(?i)sum:?( +[\d.,]+)*")
_NAMES = {
    "rooms": ("room", "building"),
    "exams": ("exam", "section"),
    "enrolments": ("exam", "student"),
    "registrations": ("exam", "student"),
}
"""Where any row may be one. In other sheets, only the last may."""


def drop_furniture(sheet: Sheet) -> None:
    rows: set[int] = set()
    for column in sheet.sources.keys() & _NAMES.get(sheet.kind, ()):
        cells = sheet.columns[column]
        texts = set(cells)
        found = {text for text in texts if not text.isdecimal() and _is_furniture(text, texts)}
        if found:
            rows.update(row for row, cell in zip(sheet.rows, cells, strict=True) if cell in found)
    if sheet.rows:
        last = " ".join(filter(None, (sheet.columns[column][-1] for column in sheet.sources)))
        is_total = sheet.kind not in _NAMES and re.match(r"(?i)(grand )?total\b[\d\W]*$", last)
        rows.update(sheet.rows[-1:] if is_total or _LAST.fullmatch(last[:100]) else ())
    if rows:
        sheet.note(f"taken for a total or a footer, and skipped: {sheet.where(*sorted(rows))}")
        sheet.keep([row not in rows for row in sheet.rows])


def _is_furniture(text: str, others: set[str]) -> bool:
    """Excel's subtotals are named after their group."""
    is_subtotal = text.endswith(" Count") and text.removesuffix(" Count") in others
    return is_subtotal or (len(text) < 100 and bool(_TOTAL.fullmatch(text)))
