"""The workbooks of Excel until 2003, through xlrd."""

import io
from datetime import timedelta
from functools import partial
from typing import Any

import xlrd

from scenarios.term.books.worksheet import ERROR, Rows, Worksheet, unmerged, value_text


def xls_grids(content: bytes) -> list[Worksheet]:
    book = xlrd.open_workbook(
        file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )
    return [
        Worksheet(
            sheet.name,
            partial(_rows, book, sheet),
            is_hidden=bool(sheet.visibility),
            hidden_rows={at + 1 for at, row in sheet.rowinfo_map.items() if row.hidden},
            hidden_columns={at + 1 for at, column in sheet.colinfo_map.items() if column.hidden},
        )
        for sheet in book.sheets()
    ]


def _rows(book: Any, sheet: Any) -> Rows:
    spans = [(top + 1, left + 1, bottom, right) for top, bottom, left, right in sheet.merged_cells]
    return unmerged(([_text(book, cell) for cell in row] for row in sheet.get_rows()), spans)


def _text(book: Any, cell: Any) -> str:
    match cell.ctype:
        case xlrd.XL_CELL_ERROR:
            return ERROR
        case xlrd.XL_CELL_BOOLEAN:
            return str(bool(cell.value))
        case xlrd.XL_CELL_DATE if cell.value < 2:  # A time of day, or a length.
            return value_text(timedelta(cell.value))
        case xlrd.XL_CELL_DATE:
            return value_text(xlrd.xldate_as_datetime(cell.value, book.datemode))
        case xlrd.XL_CELL_NUMBER:
            form = book.format_map.get(book.xf_list[cell.xf_index].format_key)
            return value_text(cell.value, (form and form.format_str) or "General")
    return str(cell.value)
