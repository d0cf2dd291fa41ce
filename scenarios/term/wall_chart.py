"""A timetable drawn as a grid, with dates, times and rooms along its sides and exams inside."""

import re
from collections.abc import Iterator
from itertools import islice

from scenarios.term.books.worksheet import MERGED, Worksheet, tidy
from scenarios.term.contents import Reading
from scenarios.term.files.interpretation import Reader
from scenarios.term.files.moments import split_moment
from scenarios.term.files.names import Names
from scenarios.term.files.sheet import Sheet
from scenarios.term.files.titles import TIMETABLE

MAX_ROWS = 50_000
_FREE = re.compile(r"\W*|free|closed|none|n/a", re.IGNORECASE)

Labels = dict[str, str]


def read_chart(
    reader: Reader, file: str, grid: Worksheet, exams: Names, rooms: Names
) -> Sheet | None:
    """None unless it has exams with a date and a time at their sides, and labels above them."""
    rows = [
        [tidy(cell).lstrip(MERGED) for cell in row] for row in islice(grid.rows(), MAX_ROWS + 1)
    ]
    sheet = Sheet("timetable", [file], [], {name: [] for name in TIMETABLE.columns}, reader.remarks)
    inside = [
        at
        for row in rows
        for at, cell in enumerate(row)
        if any(exams.find(name) is not None for name, _ in _listed(cell, exams))
        if rooms.find(cell) is None
    ]
    if not inside or len(rows) > MAX_ROWS:
        return None
    side = min(inside)
    for number, labels, cell in _placed(rows, side, exams, rooms):
        for exam, room in _listed(cell, exams):
            found = {"exam": exam, "rooms": room or labels.get("rooms", "")}
            sheet.rows.append(number)
            for name, cells in sheet.columns.items():
                cells.append((labels | found).get(name, ""))
    if not (
        sheet.rows
        and all(sheet.columns["date"])
        and all(sheet.columns["start"])
        and any(sheet.columns["rooms"])
    ):
        return None
    sheet.note("is read as a grid, with dates, times and rooms along its sides")
    shown = dict.fromkeys((*TIMETABLE.required, "rooms"), "a grid")
    reader.remarks.readings.append(Reading("timetable", file, shown, len(set(sheet.rows)), 0))
    return sheet


def _listed(cell: str, exams: Names) -> list[tuple[str, str]]:
    """Each exam, with the rooms in brackets behind it."""
    if exams.find(cell) is not None:
        return [(cell, "")]
    found = []
    for separator in (r"[;\n]", r"[;\n,/]"):
        parts = re.split(rf"\s*{separator}\s*(?![^(]{{0,200}}\))", cell)
        found = [_with_rooms(part, exams) for part in parts if not _FREE.fullmatch(part)]
        if all(exams.find(name) is not None for name, _ in found):
            break
    return found


def _with_rooms(text: str, exams: Names) -> tuple[str, str]:
    placed = re.fullmatch(r"([^()]*)\(([^()]*)\)", text)
    return (placed[1].strip(), placed[2]) if placed and exams.find(text) is None else (text, "")


def _labels(cell: str, rooms: Names) -> Labels:
    if rooms.find(cell) is not None:
        return {"rooms": cell}
    if rooms.find(bare := re.sub(r"\(.*", "", cell).strip()) is not None:  # Elm (60 seats)
        return {"rooms": bare}
    date, start, _ = split_moment(cell)
    start = "" if start.isdecimal() and len(cell) < 4 else start  # Rather a number of seats.
    return {name: text for name, text in (("date", date), ("start", start)) if text}


def _placed(
    rows: list[list[str]], side: int, exams: Names, rooms: Names
) -> Iterator[tuple[int, Labels, str]]:
    """A label holds rightwards until the next in its row, and down until the next of its kind."""
    above: dict[int, Labels] = {}
    beside: Labels = {}
    width = max(map(len, rows))
    for number, row in enumerate(rows, 1):
        labels = [_labels(cell, rooms) if cell else {} for cell in row]
        has_exams = any(exams.find(n) is not None for c in row[side:] for n, _ in _listed(c, exams))
        if any(labels[side:]) and not has_exams:
            running: Labels = {}
            for at in range(width):
                running = (labels[at] if at < len(row) and row[at] else running) or {}
                above[at] = above.get(at, {}) | running
                beside = {name: text for name, text in beside.items() if name not in running}
            continue
        for own in labels[:side]:
            beside |= own
        if any(row[:side]) and not any(labels[:side]) and "rooms" in beside:
            beside["rooms"] = next(filter(None, row[:side]), "")  # It is reported as unknown.
        for at, cell in enumerate(row[side:], side):
            if cell and (has_exams or (any(labels[:side]) and above.get(at))):
                yield number, above.get(at, {}) | beside, cell
