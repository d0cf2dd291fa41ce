"""Tables as CSV files and as a workbook. Names stay text in both."""

import csv
import io
from collections.abc import Iterable
from datetime import date, time
from typing import Any

from scenarios.term.files.names import Names, join_rooms
from sweep.office.output.listings import ExamName, Field, Listing, RoomName, shown

_FORMATS = {date: "yyyy-mm-dd", time: "hh:mm", float: "0.0%", str: "@"}
WIDEST = 100


def as_csv(table: Listing, exams: Names, rooms: Names) -> bytes:
    def text(cell: Field) -> str:
        if isinstance(cell, tuple):
            return join_rooms(map(rooms.guarded, cell))
        if isinstance(cell, RoomName):
            return rooms.guarded(cell)
        return exams.guarded(cell) if isinstance(cell, ExamName) else shown(cell)

    lines = io.StringIO()
    csv.writer(lines).writerows([table.header, *(map(text, row) for row in table.rows)])
    content = lines.getvalue()
    # Excel needs the byte-order mark to see UTF-8, but it trips other programs: only where needed.
    return content.encode("ascii" if content.isascii() else "utf-8-sig")


def as_workbook(tables: Iterable[Listing]) -> bytes:
    import openpyxl

    book = openpyxl.Workbook()
    book.remove(book.active)
    for table in tables:
        sheet = book.create_sheet(table.title)
        for row, cells in enumerate([table.header, *table.rows], 1):
            for column, cell in enumerate(cells, 1):
                _fill(sheet.cell(row, column), cell)
        for column, title in enumerate(sheet[1]):
            title.font = openpyxl.styles.Font(bold=True)
            longest = max(len(shown(row[column])) for row in [table.header, *table.rows])
            sheet.column_dimensions[title.column_letter].width = min(longest + 4, WIDEST)
        sheet.freeze_panes = "A2"
        sheet.auto_filter.ref = sheet.dimensions
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _fill(target: Any, cell: Field) -> None:
    value = join_rooms(cell) if isinstance(cell, tuple) else cell
    target.value = value
    if isinstance(value, str):
        target.data_type = "s"  # or a leading = would make it a formula
    for kind, number_format in _FORMATS.items():
        if isinstance(value, kind):
            target.number_format = number_format
