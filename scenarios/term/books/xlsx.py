"""Excel's workbooks, through openpyxl's streaming reader."""

import io
import re
from functools import cache, partial
from typing import Any, NamedTuple

import openpyxl
from openpyxl.utils.cell import range_boundaries

from scenarios.term.books.worksheet import (
    ERROR,
    MAX_COLUMNS,
    UNCOMPUTED,
    Rows,
    Span,
    Worksheet,
    unmerged,
    value_text,
)

_TAG = re.compile(rb"<(?:\w+:)?(mergeCell|col|row)\s([^>]*)>")
_ATTRIBUTE = re.compile(r"""(\w+)=["']([^"']*)""")
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s/>]")
_HIDDEN = re.compile(rb"""hidden=["'](?:1|true)""")
_BLOCK = 1 << 22


class _Survey(NamedTuple):
    spans: list[Span]
    has_formulas: bool


def xlsx_grids(content: bytes) -> list[Worksheet]:
    load = cache(partial(_load, content))
    grids = []
    for at, sheet in enumerate(load(True).worksheets):
        grid = Worksheet(sheet.title, lambda: iter(()), is_hidden=sheet.sheet_state != "visible")
        grid.rows = partial(_rows, load, at, cache(partial(_survey, sheet, grid)))
        grids.append(grid)
    return grids


def _load(content: bytes, computed: bool) -> Any:
    book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=computed)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # Some programs state a wrong size.
    return book


def _survey(sheet: Any, grid: Worksheet) -> _Survey:
    """What the streaming reader does not tell. Merged ranges are listed after the last row."""
    spans, has_formulas, rest = [], False, b""
    with sheet._get_source() as source:
        while block := source.read(_BLOCK):
            text, _, rest = (rest + block).rpartition(b">")
            text, rest = text + b">", rest[-_BLOCK:]
            has_formulas = has_formulas or bool(_FORMULA.search(text))
            for tag in _TAG.finditer(text) if b"mergeCell" in text or b"hidden" in text else ():
                if tag[1] == b"mergeCell" or _HIDDEN.search(tag[2]):
                    said = dict(_ATTRIBUTE.findall(tag[2].decode()))
                    if tag[1] == b"mergeCell":
                        left, top, right, bottom = range_boundaries(said["ref"])
                        spans.append((top or 1, left or 1, bottom or 1, right or MAX_COLUMNS))
                    elif tag[1] == b"col":
                        first, last = int(said["min"]), min(int(said["max"]), MAX_COLUMNS)
                        grid.hidden_columns.update(range(max(first, 1), last + 1))
                    elif "r" in said:
                        grid.hidden_rows.add(int(said["r"]))
    return _Survey(spans, has_formulas)


def _rows(load: Any, at: int, survey: Any) -> Rows:
    spans, has_formulas = survey()
    values = load(True).worksheets[at].iter_rows()
    if not has_formulas:
        return unmerged(([*map(_text, row)] for row in values), spans)
    # A program that cannot compute stores nothing, or 0 and asks for all to be computed on opening.
    book = load(False)
    settings = (
        book._archive.read("xl/workbook.xml")
        if "xl/workbook.xml" in book._archive.namelist()
        else b""
    )
    blanks = (None, 0) if re.search(rb"""fullCalcOnLoad=["'](1|true)""", settings) else (None,)
    rows = (
        [
            UNCOMPUTED
            if formula.data_type == "f" and cell.data_type == "n" and cell.value in blanks
            else _text(cell)
            for cell, formula in zip(computed, written, strict=True)
        ]
        for computed, written in zip(values, book.worksheets[at].iter_rows(), strict=True)
    )
    return unmerged(rows, spans)


def _text(cell: Any) -> str:
    if cell.data_type == "e":
        return ERROR
    value = cell.value
    if type(value) is str:
        return value
    return "" if value is None else value_text(value, cell.number_format or "General")
