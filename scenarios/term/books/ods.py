"""OpenDocument spreadsheets, as LibreOffice saves them, through odfdo."""

import io
import re
from collections.abc import Iterator
from decimal import Decimal
from functools import partial
from typing import Any

from odfdo import Document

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

_MOST_HIDDEN = 1_000
_CELLS = "table:table-cell | table:covered-table-cell"


def ods_grids(content: bytes) -> list[Worksheet]:
    document = Document(io.BytesIO(content))
    grids = []
    for table in document.body.tables:
        style = document.get_style("table", table.style) if table.style else None
        is_hidden = style and (style.get_properties() or {}).get("table:display") in (
            "false",
            False,
        )
        grid = Worksheet(table.name or "", lambda: iter(()), is_hidden=bool(is_hidden))
        grid.rows = partial(_rows, table, grid)
        for first, count, column in _runs(table, "descendant::table:table-column", "columns"):
            grid.hidden_columns.update(_hidden(first, count, column))
        grids.append(grid)
    return grids


def _runs(parent: Any, query: str, kind: str) -> Iterator[tuple[int, int, Any]]:
    """Equal neighbours are stored once. Gives the number of the first, and how many there are."""
    first = 1
    for element in parent.get_elements(query):
        count = max(int(element.get_attribute_string(f"table:number-{kind}-repeated") or 1), 1)
        yield first, count, element
        first += count


def _hidden(first: int, count: int, element: Any) -> range:
    is_hidden = element.get_attribute_string("table:visibility") in ("collapse", "filter")
    return range(first, first + min(count, _MOST_HIDDEN) * is_hidden)


def _rows(table: Any, grid: Worksheet) -> Rows:
    runs: list[tuple[int, list[str]]] = []
    spans: list[Span] = []
    for top, count, row in _runs(table, "descendant::table:table-row", "rows"):
        grid.hidden_rows.update(_hidden(top, count, row))
        texts: list[str] = []
        for left, repeats, cell in _runs(row, _CELLS, "columns"):
            if left <= MAX_COLUMNS and cell.tag == "table:table-cell" and (text := _text(cell)):
                texts += [""] * (left - 1 - len(texts)) + [text] * min(repeats, MAX_COLUMNS)
                down, across = (
                    int(cell.get_attribute_string(f"table:number-{kind}-spanned") or 1)
                    for kind in ("rows", "columns")
                )
                if down * across > 1:
                    spans.append((top, left, top + down - 1, left + across - 1))
        runs.append((count, texts))
    while runs and not runs[-1][1]:  # A sheet often ends in a million empty rows.
        runs.pop()
    return unmerged(([*texts] for count, texts in runs for _ in range(count)), spans)


def _text(cell: Any) -> str:
    if cell.get_attribute_string("calcext:value-type") == "error":
        return ERROR
    value = cell.value
    shown = "\n".join(line.inner_text for line in cell.get_elements("text:p"))
    if value is None:
        return shown or (UNCOMPUTED if cell.formula and not cell.get_elements("text:p") else "")
    if isinstance(value, bool) or not isinstance(value, int | float | Decimal):
        return value_text(value)
    if shown.endswith("%"):
        return value_text(float(value), "0%")
    # The text is in the writer's language, so it is taken only where it cannot be misread.
    if re.fullmatch(r"\d{1,12}[.,]\d\d?", shown):
        is_same = float(shown.replace(",", ".")) == float(value)
    else:
        masked = re.fullmatch(r"[^\W\d]*[\d-]{0,14}\d", shown) and value >= 1
        is_same = bool(masked) and abs(int(re.sub(r"\D", "", shown)) - float(value)) <= 0.5
    return shown if is_same else value_text(float(value))
