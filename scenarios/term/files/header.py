"""Finds the row of titles, and says what is missing from it without showing anybody's data."""

import re
from collections.abc import Sequence
from itertools import pairwise, zip_longest
from typing import NamedTuple

from scenarios.term.books.worksheet import MERGED, Unreadable
from scenarios.term.files.remarks import quoted, some
from scenarios.term.files.spellings import is_tick
from scenarios.term.files.titles import Found, Mapped, Titles, find_columns

HEADER_WITHIN = 50
_TITLES_SHOWN = 30
_WIDEST_SEARCHED = 300


class Header(NamedTuple):
    at: int
    titles: list[str]
    found: Found
    below: list[list[str]]
    """The first rows under it."""

    def sample(self, place: int) -> list[str]:
        """The first cells of a column that are not empty."""
        return [row[place] for row in self.below if place < len(row) and row[place]]


def find_header(opening: Sequence[list[str]], layout: Titles, mapped: Mapped) -> Header:
    """The row that names the most columns, or else the first that is about as full as any."""
    rows = [[cell.lstrip(MERGED) for cell in row] for row in opening] or [[]]
    widths = [len(set(row) - {""}) for row in rows]

    def merit(at: int) -> tuple[int, int, bool, int]:
        found = find_columns(layout, rows[at][:_WIDEST_SEARCHED], mapped)
        # A title such as "Exams" above the table can look like a header.
        required = sum(column in found.places for column in layout.required)
        return required, len(found.places), widths[at] > 1, -found.rank

    merits = list(map(merit, range(len(rows))))
    at = merits.index(max(merits))
    if merits[at][0] < len(layout.required) and (not merits[at][1] or widths[at] == 1):
        at = next(at for at, width in enumerate(widths) if 3 * width >= 2 * max(widths))
    for upper in (at, at - 1):
        if 0 <= upper < len(rows) - 1 and (both := _as_one(rows[upper], rows[upper + 1])):
            found = find_columns(layout, both, mapped)
            if found.places.keys() >= set(layout.required) and len(found.places) >= merits[at][1]:
                return Header(upper + 1, both, found, rows[upper + 2 :])
    return Header(at, rows[at], find_columns(layout, rows[at], mapped), rows[at + 1 :])


def _as_one(upper: list[str], lower: list[str]) -> list[str] | None:
    """Two rows of titles, where one above spans several below: Capacity over Teaching and Exam."""
    pairs = list(zip_longest(upper, lower, fillvalue=""))
    tops: list[str] = []
    for top, _ in pairs:
        tops.append(top or "".join(tops[-1:]))
    is_spanned = any(
        a == b and pairs[at][1] and pairs[at + 1][1] for at, (a, b) in enumerate(pairwise(tops))
    )
    is_whole = any(top and below in ("", top) for top, below in pairs)
    if not (is_spanned and is_whole) or len(set(tops)) < 2 or re.search(r"\d", "".join(lower)):
        return None
    return [
        f"{top} {below}".strip() if below not in ("", top) else own
        for top, (own, below) in zip(tops, pairs, strict=True)
    ]


def refuse_missing(header: Header, layout: Titles, missing: Sequence[str]) -> Unreadable:
    lacks = f"has no column {' or '.join(map(repr, missing))}"
    if not _is_safe_to_show(header, layout):
        return Unreadable(
            f"{lacks}: it needs a header row with {', '.join(layout.required)}, or a row for each "
            f"of its own titles in the term's columns sheet: {layout.sheet},{missing[0]},ITS TITLE"
        )
    titles = some((quoted(title) for title in header.titles if title), _TITLES_SHOWN)
    rows = "; ".join(f"{layout.sheet},{column},ITS TITLE" for column in missing)
    return Unreadable(
        f"{lacks}. Its titles in row {header.at + 1} are {titles}. Rename one, or say which it is "
        f"in the term's columns sheet (sheet,column,title) with a row such as: {rows}"
    )


def _is_safe_to_show(header: Header, layout: Titles) -> bool:
    """In place of a missing header stands a student's row, and a matrix has students as titles."""
    titles = [title for title in header.titles if title]
    if not titles or any(re.search(r"\d{5}|@", title) for title in titles):
        return False
    if "student" in header.found.places:  # Unless it is a label, with a name beside it.
        below = (find_columns(layout, row[:_WIDEST_SEARCHED], {}) for row in header.below)
        return not any("exam" in found.places for found in below)
    samples = {title: header.sample(at) for at, title in enumerate(header.titles) if title}
    if any(title in cells for title, cells in samples.items()):
        return False

    def has_digits(text: str) -> bool:
        return any(map(str.isdigit, text))

    numbers = [title for title, cells in samples.items() if cells and all(map(has_digits, cells))]
    if layout.is_personal and sum(len(max(samples[t], key=len)) < 5 for t in numbers) > 4:
        return False
    ticked = [cells for cells in samples.values() if cells and None not in map(is_tick, cells)]
    if layout.is_personal and (any(map(has_digits, numbers)) or len(ticked) > 1):
        return False
    return bool(header.found.places or [title for title in numbers if not has_digits(title)])
