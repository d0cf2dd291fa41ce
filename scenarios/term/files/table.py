"""The cells under a header, by columns. Of a large file, only the wanted columns are kept."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from itertools import compress, islice
from operator import itemgetter

from scenarios.term.books.worksheet import MERGED, Rows, tidy
from scenarios.term.files.header import Header

_ROWS_AT_ONCE = 128
"""So few stay in the processor's cache, and never wake the garbage collector."""


@dataclass
class RawTable:
    titles: list[str]
    cells: dict[int, list[str]]
    """By place."""
    rows: list[int] = field(default_factory=list)
    merged: set[tuple[int, int]] = field(default_factory=set)
    """The places and rows of the cells that only repeat a merged one."""
    skipped: dict[str, list[int]] = field(default_factory=lambda: defaultdict(list))
    """Rows, by what they are."""
    too_long: list[int] = field(default_factory=list)
    """The rows of a CSV file with more cells than its header."""

    def title(self, place: int) -> str:
        return self.titles[place] if place < len(self.titles) else ""


class _Tidied(dict[str, str]):
    """Equal cells become one string, and are tidied once."""

    has_merged = False

    def __missing__(self, cell: str) -> str:
        self[cell] = text = tidy(cell)
        if text.startswith('="') and text.endswith('"'):  # So exports keep a leading zero.
            self[cell] = text = text[2:-1].strip()
        self.has_merged = self.has_merged or text.startswith(MERGED)
        return text


def collect(
    rows: Rows, header: Header, used: Collection[int], others: Iterable[int], is_csv: bool
) -> RawTable:
    """A row counts if it has text in a `used` place. A workbook's columns need not have titles."""
    table = RawTable(header.titles, {at: [] for at in [*used, *others]})
    tidied, width, number = _Tidied(), len(header.titles), header.at + 2
    while chunk := list(islice(rows, _ROWS_AT_ONCE)):
        numbers, number = range(number, number + len(chunk)), number + len(chunk)
        if not any(chunk):
            continue
        is_kept = [True] * len(chunk)
        if (lengths := set(map(len, chunk))) != {width}:
            if not is_csv:
                table.cells |= {at: [""] * len(table.rows) for at in range(width, max(lengths))}
                width = max(width, *lengths)
            for at, row in enumerate(chunk):
                if any(map(tidy, row[width:])):
                    table.too_long.append(numbers[at])
                    is_kept[at] = False
                row += [""] * (width - len(row))
        columns = {at: [*map(tidied.__getitem__, map(itemgetter(at), chunk))] for at in table.cells}
        first = min(used, default=0)
        if tidied.has_merged or {"", table.title(first)}.intersection(columns.get(first, [""])):
            for at in compress(range(len(chunk)), [*is_kept]):
                own = {place: columns[place][at] for place in sorted(used)}
                is_kept[at] = _is_data(table, own, chunk[at], numbers[at])
        if tidied.has_merged:
            for place, cells in columns.items():
                marked = (at for at, cell in enumerate(cells) if cell.startswith(MERGED))
                table.merged.update((place, numbers[at]) for at in marked)
                cells[:] = [cell.lstrip(MERGED) for cell in cells]
        table.rows += compress(numbers, is_kept)
        for place, cells in columns.items():
            table.cells[place] += compress(cells, is_kept)
    return table


def _is_data(table: RawTable, used: dict[int, str], row: list[str], number: int) -> bool:
    texts = [cell.lstrip(MERGED) for cell in used.values()]
    if not any(texts):
        if any(map(tidy, row)):
            table.skipped["with text in unused columns only"].append(number)
        return False
    if texts == [table.title(place) for place in used]:
        table.skipped["that repeat the titles"].append(number)
        return False
    if len(set(texts)) == 1 < len(texts) and sum(c.startswith(MERGED) for c in used.values()):
        table.skipped["that are one merged cell"].append(number)
        return False
    return True
