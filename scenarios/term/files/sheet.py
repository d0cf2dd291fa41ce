"""A table under our own column names, whose cells are read with their row numbers at hand."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from itertools import compress
from pathlib import Path
from typing import TypeVar

from scenarios.term.contents import DateOrder
from scenarios.term.files.remarks import Remarks, quoted, some
from scenarios.term.files.spellings import ORDERS, parse_date
from scenarios.term.files.titles import UNUSED

Value = TypeVar("Value")
MAX_LISTED = 20_000_000
_ROWS_OF_A_FILE = 10**9


@dataclass(eq=False)
class Sheet:
    """A table by columns. An optional column that is absent is all empty cells."""

    kind: str
    files: list[str]
    rows: list[int]
    """Their numbers. Those of a further file begin at a further multiple of a billion."""
    columns: dict[str, list[str]]
    remarks: Remarks
    sources: dict[str, str] = field(default_factory=dict)
    """Where each column that is present was taken from."""
    rest: dict[int, dict[str, str]] = field(default_factory=dict)
    """By row and title, the unused cells by which two rows of one name might be two things."""
    merged: set[tuple[str, int]] = field(default_factory=set)
    """The columns and rows of the cells that only repeat a merged one."""
    left_out: set[str] = field(default_factory=set)
    """The exams whose status says so."""

    def problem(self, message: str, row: int | None = None) -> None:
        part, number = divmod(row or 0, _ROWS_OF_A_FILE)
        self.remarks.problem(self.files[part], message, number or None)

    def note(self, message: str) -> None:
        self.remarks.note(some(self.files, 3), message)

    def where(self, *rows: int) -> str:
        """Gives "row 3" or "rows 3, 4", with the file if there are several."""
        places = (divmod(row, _ROWS_OF_A_FILE) for row in rows)
        shown = (
            f"{number} of {Path(self.files[part]).name}" if self.files[1:] else number
            for part, number in places
        )
        return f"row{'s' if rows[1:] else ''} {some(shown)}"

    def keep(self, wanted: Sequence[bool]) -> None:
        self.rows = list(compress(self.rows, wanted))
        self.columns = {name: list(compress(cells, wanted)) for name, cells in self.columns.items()}

    def spread(self, column: str, split: Sequence[Sequence[str]]) -> None:
        """Repeats each row for each of its texts in `split`, which become this column."""
        if sum(map(len, split)) > MAX_LISTED:
            self.problem(f"lists over {MAX_LISTED:,} entries, the limit: split the term")
            split = [own[:1] for own in split]
        old = [at for at, own in enumerate(split) for _ in own]
        self.rows = [self.rows[at] for at in old]
        self.columns = {
            name: [part for own in split for part in own]
            if name == column
            else [cells[at] for at in old]
            for name, cells in self.columns.items()
        }

    def join(self, other: "Sheet") -> None:
        offset = len(self.files) * _ROWS_OF_A_FILE
        self.files += other.files
        self.rows += (row + offset for row in other.rows)
        self.columns = {name: cells + other.columns[name] for name, cells in self.columns.items()}
        self.sources = other.sources | self.sources
        self.rest |= {row + offset: cells for row, cells in other.rest.items()}
        self.merged |= {(column, row + offset) for column, row in other.merged}
        self.left_out |= other.left_out

    def mapping(self, column: str, *titles: str) -> str:
        """The rows of the `columns` sheet that say so."""
        cells = (f'"{title}"' if "," in title else title for title in titles)
        rows = " and ".join(f"`{self.kind},{column},{cell[:80]}`" for cell in cells)
        return f"add {rows} to the term's columns sheet"

    def either(self, column: str, title: str) -> str:
        otherwise = f"`{self.kind},{UNUSED},{title[:80]}` if it does not matter"
        return f"{self.mapping(column, title)}; or {otherwise}"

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
        self,
        stated: DateOrder | None,
        known: Collection[date] = (),
        required: bool = True,
        column: str = "date",
    ) -> list[date | None]:
        """One order of day and month serves a column: the one that reads the most of it.

        Among equals, the one that hits the most `known` dates wins.
        """
        years = {day.year for day in known}
        cells = self.read(column, lambda text: parse_date(text, years), required)
        merit = {
            order: (
                sum(order in cell for cell in cells if cell) == sum(map(bool, cells)),
                sum(cell.get(order) in known for cell in cells if cell),
            )
            for order in ([stated] if stated else ORDERS)
        }
        orders = [order for order in merit if merit[order] == max(merit.values())]
        dates: list[date | None] = []
        for row, text, cell in zip(self.rows, self.columns[column], cells, strict=True):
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

    def unique(
        self, keys: list[Value | None], values: Iterable[object], remedy: str = "keep one of them"
    ) -> dict[Value, int]:
        """The position of each key's first row. A repeat must agree with it."""
        first: dict[Value, int] = {}
        seen = list(values)
        for at, key in enumerate(keys):
            if key is not None and seen[first.setdefault(key, at)] != seen[at]:
                earlier = self.where(self.rows[first[key]])
                self.problem(f"repeats {earlier} with other values: {remedy}", self.rows[at])
        return first

    def differences(self, keys: Sequence[object]) -> dict[str, list[int]]:
        """By unused title, the rows that repeat an earlier key but differ from its row there."""
        first: dict[object, dict[str, str]] = {}
        found: dict[str, list[int]] = {}
        for key, row in zip(keys, self.rows, strict=True):
            own = self.rest.get(row, {})
            for title, cell in first.setdefault(key, own).items() if key is not None else ():
                if cell and own.get(title, "") not in ("", cell):
                    found.setdefault(title, []).append(row)
        return found
