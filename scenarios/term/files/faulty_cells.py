"""Cells that hold no value at all: errors, formulas that were never computed, and endless text."""

import re

from scenarios.term.books.worksheet import ERROR, UNCOMPUTED
from scenarios.term.files.sheet import Sheet

MAX_CELL = 10_000
_ERROR = re.compile(
    rf"{ERROR}|#+$(?<=###)|#(N/?[ADV]|N/B|\u041d/\u0414|I/T|YOK|SAKNAS|PUUTTUU|HIÁNYZIK|BRAK)!?$"
    r"|Err:\d{3}$|#[¡¿]?[^\W\d][\w/. ]*[!?]$"
)


def is_faulty(cell: str) -> bool:
    return cell.startswith(UNCOMPUTED) or bool(_ERROR.match(cell[:100])) or len(cell) > MAX_CELL


def check_cells(sheet: Sheet, column: str) -> None:
    """Reports their rows, and takes them out, so that nothing else is made of them."""
    cells = sheet.columns[column]
    suspects = (
        cell
        for cell in set(cells)
        if not cell[:1].isalnum() or len(cell) > MAX_CELL or cell[:4] == "Err:"
    )
    if not (faulty := set(filter(is_faulty, suspects))):
        return
    for row, cell in zip(sheet.rows, cells, strict=True):
        if cell not in faulty:
            continue
        if cell.startswith(UNCOMPUTED):
            why = "is a formula without a stored value: open the workbook, and save it again"
        elif len(cell) > MAX_CELL:
            why = f"has over {MAX_CELL:,} characters: shorten it"
        else:
            why = "is a spreadsheet's error value: correct it"
        sheet.problem(f"{column} {why}", row)
    sheet.keep([cell not in faulty for cell in cells])
