"""Finds the table in a grid of cells, and reads its cells with their row numbers at hand."""

import re
from collections.abc import Callable, Collection, Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from itertools import chain, islice
from operator import itemgetter
from typing import TypeVar

from scenarios.term.contents import DateOrder
from scenarios.term.files.decoding import DELIMITERS, ENCODING_REMEDY, Unreadable, csv_rows, decode
from scenarios.term.files.remarks import Remarks, quoted, some
from scenarios.term.files.spellings import ORDERS, parse_date
from scenarios.term.files.titles import Titles, find_columns, plain

Value = TypeVar("Value")
HEADER_WITHIN = 50
MAX_CELL = 10_000
_ERRORS = frozenset(["#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!"])


@dataclass(frozen=True, eq=False)
class Sheet:
    """A table by columns. An optional column that is absent is all empty cells."""

    file: str
    rows: list[int]
    columns: dict[str, list[str]]
    remarks: Remarks

    def problem(self, message: str, row: int | None = None) -> None:
        self.remarks.problem(self.file, message, row)

    def note(self, message: str) -> None:
        self.remarks.note(self.file, message)

    def read(
        self, column: str, parse: Callable[[str], Value], required: bool = True
    ) -> list[Value | None]:
        """A value for each row: None where the cell is empty or has been reported."""
        values: list[Value | None] = []
        for row, text in zip(self.rows, self.columns[column], strict=True):
            values.append(None)
            if not text and required:
                self.problem(f"{column} is empty: fill it in, or delete the row", row)
            elif text:
                try:
                    values[-1] = parse(text)
                except ValueError as error:
                    self.problem(f"{column} {quoted(text)} {error}", row)
        return values

    def dates(
        self, stated: DateOrder | None, known: Collection[date] = (), required: bool = True
    ) -> list[date | None]:
        """One order of day and month serves a column: the one that reads the most of it.

        Among equals, the one that hits the most `known` dates wins.
        """
        cells = self.read("date", parse_date, required)
        merit = {
            order: (
                sum(order in cell for cell in cells if cell) == sum(map(bool, cells)),
                sum(cell.get(order) in known for cell in cells if cell),
            )
            for order in ([stated] if stated else ORDERS)
        }
        orders = [order for order in merit if merit[order] == max(merit.values())]
        dates: list[date | None] = []
        for row, text, cell in zip(self.rows, self.columns["date"], cells, strict=True):
            readings = sorted({cell[order] for order in orders if order in cell} if cell else ())
            dates.append(readings[0] if len(readings) == 1 else None)
            if len(readings) > 1:
                self.problem(
                    f"date {quoted(text)} is ambiguous: write {readings[0]} or {readings[1]}, or "
                    "put `dates, day-first` or `dates, month-first` in the term's settings sheet",
                    row,
                )
            elif cell and not readings:
                self.problem(f"date {quoted(text)} is not {orders[0]}: write year-month-day", row)
        return dates

    def unique(self, keys: list[Value | None], values: Iterable[object]) -> dict[Value, int]:
        """The position of each key's first row. A repeat must agree with it."""
        first: dict[Value, int] = {}
        seen = list(values)
        for at, key in enumerate(keys):
            if key is not None and seen[first.setdefault(key, at)] != seen[at]:
                message = f"repeats row {self.rows[first[key]]} with other values: keep one of them"
                self.problem(message, self.rows[at])
        return first


def csv_sheet(
    file: str, content: bytes, layout: Titles, code_page: str | None, remarks: Remarks
) -> Sheet:
    text = decode(content, code_page)
    if text.assumed_western:
        remarks.note(file, f"read as Windows-1252; if names look wrong, {ENCODING_REMEDY}")
    opening = text.content[:50_000]
    delimiter = max(DELIMITERS, key=lambda mark: _merit(opening, mark, layout))
    return grid_sheet(file, csv_rows(text.content, delimiter), layout, remarks, delimiter)


def _merit(text: str, delimiter: str, layout: Titles) -> tuple[int, int]:
    """How many columns a delimiter reveals, and how few rows it cuts into too many cells."""
    rows: list[list[str]] = []
    with suppress(Unreadable):
        rows.extend(csv_rows(text, delimiter))
    header = _header(rows[:HEADER_WITHIN], layout)
    width = len(rows[header]) if rows else 0
    found = len(find_columns(layout, rows[header])) if rows else 0
    return found + (found > 0 and width > 1), -sum(any(row[width:]) for row in rows[header:])


def _header(rows: list[list[str]], layout: Titles) -> int:
    """The row that names the most columns. A title such as "Exams" can look like a header."""

    def merit(at: int) -> tuple[int, int, bool]:
        found = find_columns(layout, rows[at])
        exact = any(plain(rows[at][place]) == column for column, place in found.items())
        return sum(column in found for column in layout.required), len(found), exact

    return max(range(len(rows)), key=merit, default=0)


def grid_sheet(
    file: str, grid: Iterable[list[str]], layout: Titles, remarks: Remarks, delimiter: str = ""
) -> Sheet:
    rest = iter(grid)
    opening = list(islice(rest, HEADER_WITHIN))
    at = _header(opening, layout)
    header = opening[at] if opening else []
    places = find_columns(layout, header)
    names = layout.required + layout.optional
    sheet = Sheet(file, [], {column: [] for column in names}, remarks)
    if not any(map(any, opening)) and not any(map(any, rest)):
        sheet.note("is empty")
        return sheet
    _check_header(sheet, header, places, layout)
    _fill(sheet, enumerate(chain(opening[at + 1 :], rest), at + 2), header, places, delimiter)
    _drop_total(sheet)
    for column in places:
        _check_cells(sheet, column)
    if delimiter == ",":  # so no comma is a decimal one
        for counts in (sheet.columns.get(column, []) for column in ("capacity", "students")):
            counts[:] = [re.sub(r"^([1-9]\d?),(\d{3})$", r"\1\2", count) for count in counts]
    return sheet


def _check_header(sheet: Sheet, header: list[str], places: dict[str, int], layout: Titles) -> None:
    # What stands in place of a missing header may be a student's id, so it is never quoted.
    if missing := [column for column in layout.required if column not in places]:
        raise Unreadable(
            f"has no column {' or '.join(map(repr, missing))}: "
            f"it needs a header row with {', '.join(layout.required)}"
        )
    unused = [title for at, title in enumerate(header) if title and at not in places.values()]
    if twice := [title for title in unused if plain(title) in places]:
        raise Unreadable(f"has two columns {quoted(twice[0])}: rename or delete one")
    if unused:
        known = ", ".join(layout.required + layout.optional)
        sheet.note(
            f"unused columns: {some(map(quoted, unused))} (those that can be read are {known})"
        )


def _fill(
    sheet: Sheet,
    grid: Iterable[tuple[int, list[str]]],
    header: list[str],
    places: dict[str, int],
    delimiter: str,
) -> None:
    width, used = len(header), itemgetter(*places.values(), -1)
    kept = []
    for row, cells in grid:
        if len(cells) > width and delimiter and any(cells[width:]):
            message = (
                f"has more cells than the header: put text with {delimiter!r} in double quotes"
            )
            sheet.problem(message, row)
        elif cells != header:
            # The padding fills a short row, and makes `used` a tuple even for one column.
            if any(values := used(cells + [""] * (width + 1))):
                sheet.rows.append(row)
                kept.append(values)
            elif any(cells):
                sheet.note("rows with text in unused columns only are skipped")
    sheet.columns.update({column: [""] * len(kept) for column in sheet.columns})
    for at, column in enumerate(places):
        sheet.columns[column] = [values[at] for values in kept]


def _drop_total(sheet: Sheet) -> None:
    last = " ".join(cells[-1] for cells in sheet.columns.values() if cells).strip()
    if re.fullmatch(r"(?i)((grand )?total|sum):?( +[\d.,]+)*", last):
        sheet.note(f"row {sheet.rows.pop()} is taken for a total, and skipped")
        for cells in sheet.columns.values():
            cells.pop()


def _check_cells(sheet: Sheet, column: str) -> None:
    cells = sheet.columns[column]
    if _ERRORS.isdisjoint(cells) and max(map(len, cells), default=0) <= MAX_CELL:
        return
    for at, (row, cell) in enumerate(zip(sheet.rows, cells, strict=True)):
        if cell in _ERRORS:
            sheet.problem(f"{column} is a spreadsheet's error value, {cell}: correct it", row)
        elif len(cell) > MAX_CELL:
            sheet.problem(f"{column} has over {MAX_CELL:,} characters: shorten it", row)
            cells[at] = cell[:MAX_CELL]
