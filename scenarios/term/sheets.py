"""Finds the table in a grid of cells, and reads its cells with their row numbers at hand."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from itertools import islice
from typing import TypeVar

from scenarios.term.findings import Findings, quoted, some
from scenarios.term.grids import DELIMITERS, ENCODING_REMEDY, Unreadable, csv_rows, decode
from scenarios.term.layouts import Layout, find_columns, plain
from scenarios.term.model import DateOrder
from scenarios.term.spellings import ORDERS, parse_date

Value = TypeVar("Value")
HEADER_WITHIN = 50
MAX_CELL = 1_000
_ERRORS = frozenset(["#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!"])


@dataclass(frozen=True, eq=False)
class Sheet:
    """A table by columns. An optional column that is absent is all empty cells."""

    file: str
    rows: list[int]
    columns: dict[str, list[str]]
    findings: Findings

    def problem(self, message: str, row: int | None = None) -> None:
        self.findings.problem(self.file, message, row)

    def note(self, message: str) -> None:
        self.findings.note(self.file, message)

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
    file: str, content: bytes, layout: Layout, code_page: str | None, findings: Findings
) -> Sheet:
    text = decode(content, code_page)
    if text.assumed_western:
        findings.note(file, f"read as Windows-1252; if names look wrong, {ENCODING_REMEDY}")
    opening = text.content[:50_000]
    delimiter = max(DELIMITERS, key=lambda mark: _merit(opening, mark, layout))
    return grid_sheet(file, csv_rows(text.content, delimiter), layout, findings, delimiter)


def _merit(text: str, delimiter: str, layout: Layout) -> tuple[int, int]:
    """How many columns a delimiter reveals, and how few rows it cuts into too many cells."""
    rows: list[list[str]] = []
    with suppress(Unreadable):
        rows.extend(csv_rows(text, delimiter))
    header = _header(rows[:HEADER_WITHIN], layout)
    width = len(rows[header]) if rows else 0
    found = len(find_columns(layout, rows[header])) if rows else 0
    return found + (found > 0 and width > 1), -sum(any(row[width:]) for row in rows[header:])


def _header(rows: list[list[str]], layout: Layout) -> int:
    """The row that names the most columns. A title such as "Exams" can look like a header."""

    def merit(at: int) -> tuple[int, int, bool]:
        found = find_columns(layout, rows[at])
        exact = any(plain(rows[at][place]) == column for column, place in found.items())
        return sum(column in found for column in layout.required), len(found), exact

    return max(range(len(rows)), key=merit, default=0)


def grid_sheet(
    file: str, grid: Iterable[list[str]], layout: Layout, findings: Findings, delimiter: str = ""
) -> Sheet:
    rest = iter(grid)
    opening = list(islice(rest, HEADER_WITHIN))
    at = _header(opening, layout)
    header = opening[at] if opening else []
    places = find_columns(layout, header)
    names = layout.required + layout.optional
    sheet = Sheet(file, [], {column: [] for column in names}, findings)
    if not any(map(any, opening)) and not any(map(any, rest)):
        sheet.note("is empty")
        return sheet
    _check_header(sheet, header, places, layout)
    for row, cells in _body([*opening[at + 1 :], *rest], at + 2, header, sheet):
        if delimiter and any(cells[len(header) :]):
            sheet.problem(
                f"has more cells than the header: put text with {delimiter!r} in double quotes", row
            )
            continue
        if not _ERRORS.isdisjoint(used := [cells[place] for place in places.values()]):
            sheet.problem("holds a spreadsheet's error value, such as #N/A: correct it", row)
        if max(map(len, used)) > MAX_CELL:
            sheet.problem(f"has a cell of over {MAX_CELL:,} characters: shorten it", row)
        elif any(used):
            sheet.rows.append(row)
            for column, cell in zip(places, used, strict=True):
                sheet.columns[column].append(cell)
        else:
            sheet.note("rows with text in unused columns only are skipped")
    sheet.columns.update({name: [""] * len(sheet.rows) for name in names if name not in places})
    if delimiter == ",":  # so no comma is a decimal one
        for counts in (sheet.columns.get(column, []) for column in ("capacity", "students")):
            counts[:] = [re.sub(r"^([1-9]\d?),(\d{3})$", r"\1\2", count) for count in counts]
    return sheet


def _check_header(sheet: Sheet, header: list[str], places: dict[str, int], layout: Layout) -> None:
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
        sheet.note(f"unused columns: {some(map(quoted, unused))} (those in use are {known})")


def _body(
    grid: list[list[str]], first_row: int, header: list[str], sheet: Sheet
) -> Iterator[tuple[int, list[str]]]:
    """The rows that hold data, no shorter than the header."""
    while grid and not any(grid[-1]):
        grid.pop()
    last = " ".join(grid[-1]).strip() if grid else ""
    if re.fullmatch(r"(?i)((grand )?total|sum):?( +[\d.,]+)*", last):
        grid.pop()
        sheet.note(f"row {first_row + len(grid)} is taken for a total, and skipped")
    for row, cells in enumerate(grid, first_row):
        if any(cells) and cells != header:
            yield row, cells + [""] * (len(header) - len(cells))
