"""From a grid of cells to a sheet: its header, its shape, and what is to be said about it."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import islice

from scenarios.term.books.worksheet import Worksheet, tidy
from scenarios.term.contents import Conventions, Reading
from scenarios.term.files import doubts, matrices
from scenarios.term.files.adoption import adopt
from scenarios.term.files.faulty_cells import check_cells, is_faulty
from scenarios.term.files.furniture import drop_furniture
from scenarios.term.files.header import HEADER_WITHIN, Header, find_header, refuse_missing
from scenarios.term.files.moments import one_row_a_timeslot, split_moment, spread_moments
from scenarios.term.files.remarks import Remarks, in_rows, quoted, some
from scenarios.term.files.sheet import Sheet
from scenarios.term.files.statuses import apply_statuses
from scenarios.term.files.table import RawTable, collect
from scenarios.term.files.titles import EXAM_SEATS, Found, Mapped, Titles, matches, plain

_REMARK = r"notes?|comments?|remarks?|description"
_UNITS = {"%|percent": "%", r"(per|/) ?h": " min per hour", "min": " min", "hour|hrs": " h"}


@dataclass
class Reader:
    """What the reading of one file needs to know of those before it."""

    remarks: Remarks
    conventions: Conventions = field(default_factory=Conventions)
    sites: set[str] = field(default_factory=set)
    seen: set[tuple[str, str]] = field(default_factory=set)
    """The sheets that were read, with each title in them."""

    def mapped(self, layout: Titles) -> Mapped:
        titles = self.conventions.titles
        inherited = titles.get("enrolments", {}) if layout.is_personal else {}
        return {**inherited, **titles.get(layout.sheet, {})}

    def header(self, grid: Worksheet, layout: Titles) -> Header:
        opening = [list(map(tidy, row)) for row in islice(grid.rows(), HEADER_WITHIN)]
        return find_header(opening, layout, self.mapped(layout))

    def sheet(self, file: str, grid: Worksheet, layout: Titles) -> Sheet:
        """Raises `Unreadable` if it has no such table."""
        sheet = Sheet(layout.sheet, [file], [], {name: [] for name in layout.columns}, self.remarks)
        header = self.header(grid, layout)
        if not any(header.titles) and not any(any(map(tidy, row)) for row in grid.rows()):
            sheet.note("is empty")
            return sheet
        self.seen.update((layout.sheet, title) for title in header.titles)
        found, shape = header.found, _shape(header, layout)
        if missing := missing_columns(header, layout):
            raise refuse_missing(header, layout, missing)
        table = _table(grid, header, layout, shape)
        if not shape:
            adopt(layout, table, found)
        _fill(sheet, layout, table, found, grid.delimiter)
        free = [at for at in table.cells if at not in found.taken]
        if shape == "square":
            told = set(matrices.read_square(sheet, table, free))
        elif shape:
            told = set(matrices.read_ticks(sheet, table, free, shape))
        else:
            told = doubts.refuse_doubtful(sheet, layout, table, found, self.sites)
            if found.several_exams:
                _one_row_an_exam(sheet, table, found)
        _note_the_rest(sheet, layout, table, found, told, grid)
        self._finish(sheet, table)
        return sheet

    def _finish(self, sheet: Sheet, table: RawTable) -> None:
        before = sheet.rows
        drop_furniture(sheet)
        apply_statuses(sheet, self.conventions.statuses)
        for column in sheet.sources:
            check_cells(sheet, column)
        if sheet.kind == "timeslots":
            one_row_a_timeslot(sheet)
        if "start" in sheet.columns:
            spread_moments(sheet)
        if sheet.kind == "rooms":
            texts = set(sheet.columns["building"])
            self.sites |= {plain(part) for text in texts for part in (text, *text.split())} - {""}
        dropped = 0 if sheet.rows is before else len(set(before).difference(sheet.rows))
        skipped = dropped + sum(map(len, table.skipped.values()))
        rows = len(table.rows) - dropped
        self.remarks.readings.append(
            Reading(sheet.kind, sheet.files[0], sheet.sources, rows, skipped)
        )
        if not table.rows:
            sheet.note("has titles but no rows")


def _shape(header: Header, layout: Titles) -> str | None:
    """For a matrix, what its rows are; its first column is then all that needs a title."""
    found = header.found
    if layout.sheet == "conflicts" and matrices.is_square(header):
        found.places = {"exam": [0]}
        return "square"
    if layout.is_personal and "exam" in layout.required and (axis := matrices.tick_axis(header)):
        found.places.pop("exam" if axis == "student" else "student", None)
        found.places.setdefault(axis, [0])
        found.several_exams = False
        return axis
    return None


def missing_columns(header: Header, layout: Titles) -> list[str]:
    """Finds those that only the cells can show."""
    if _shape(header, layout):
        return []
    places = header.found.places
    if layout.is_personal and "student" not in places:  # A row for each exam, with its students.
        for at, title in enumerate(header.titles):
            is_listed = any(re.search(r"\w ?[;|,\n] ?\w", cell) for cell in header.sample(at))
            if is_listed and matches(title, "students|candidates|studentlist"):
                places["student"] = [at]
    missing = [column for column in layout.required if column not in places]
    for lacking, other, part in (("date", "start", 0), ("start", "date", 1)):
        if lacking in missing and other in places:
            cells = header.sample(places[other][0])
            if any(split_moment(cell)[part] or re.match(r"\d{5}\.", cell) for cell in cells):
                missing.remove(lacking)
    return missing


def _table(grid: Worksheet, header: Header, layout: Titles, shape: str | None) -> RawTable:
    used = {at for places in header.found.places.values() for at in places}
    others: Iterable[int] = range(len(header.titles))
    if layout.is_personal and not shape:
        others = doubts.watched(layout, header)
    rows = islice(grid.rows(), header.at + 1, None)
    return collect(rows, header, used, others, is_csv=bool(grid.delimiter))


def _fill(sheet: Sheet, layout: Titles, table: RawTable, found: Found, delimiter: str) -> None:
    for row in table.too_long:
        remedy = f"put text with {delimiter!r} in double quotes, or give the column a title"
        sheet.problem(f"has more cells than the header: {remedy}", row)
    sheet.rows = table.rows
    nothing = [""] * len(table.rows)
    for column in layout.columns:
        if not (places := found.places.get(column)):
            sheet.columns[column] = nothing if layout.is_personal else list(nothing)
            continue
        titles = [table.title(at) or f"column {at + 1}" for at in places]
        is_list = column == "exam" and found.several_exams
        sheet.sources[column] = some(titles, 3) if is_list else " + ".join(titles)
        cells = table.cells[places[0]]
        if places[1:] and not is_list:
            texts: dict[tuple[str, ...], str] = {}
            parts = zip(*(table.cells[at] for at in places), strict=True)
            cells = [texts.get(own) or texts.setdefault(own, _joined(column, own)) for own in parts]
        if column in ("capacity", "students") and delimiter == ",":  # No comma is a decimal one.
            cells = [re.sub(r"^([1-9]\d?),(\d{3})$", r"\1\2", cell) for cell in cells]
        if column == "extra time" and (unit := _unit_in(titles[0])):
            cells = [cell + unit if re.fullmatch(r"[\d.,]+", cell) else cell for cell in cells]
        if column == "minutes" and matches(titles[0], r"\w*(hours|hrs?|(?<!lengt)h)"):
            cells = [f"{cell} h" if re.fullmatch(r"[\d.,]+", cell) else cell for cell in cells]
        sheet.columns[column] = cells
        sheet.merged.update((column, row) for at, row in table.merged if at == places[0])


def _unit_in(title: str) -> str | None:
    return next((unit for word, unit in _UNITS.items() if re.search(word, title.casefold())), None)


def _joined(column: str, parts: tuple[str, ...]) -> str:
    """Several rooms, or several times, are a list."""
    given = list(filter(None, parts))
    is_list = column == "rooms" or (column == "start" and all(split_moment(p)[1] for p in given))
    return next(filter(is_faulty, given), None) or (";" if is_list else " ").join(given)


def _one_row_an_exam(sheet: Sheet, table: RawTable, found: Found) -> None:
    rows = zip(*(table.cells[at] for at in found.places["exam"]), strict=True)
    blanks = ("", "0", "na", "none", "null", "nil", "nan", "noexam")
    exams = [[cell for cell in row if plain(cell) not in blanks or is_faulty(cell)] for row in rows]
    sheet.spread("exam", exams)


def _note_the_rest(
    sheet: Sheet, layout: Titles, table: RawTable, found: Found, told: set[int], grid: Worksheet
) -> None:
    spoken = found.taken | told
    unused = [at for at, title in enumerate(table.titles) if title and at not in spoken]
    if unused and "student" in sheet.sources and "student" not in found.places:
        unused = []  # Those titles are students.
    if unused:
        titles = some(quoted(table.title(at)) for at in unused)
        sheet.note(
            f"unused columns: {titles} (those that can be read are {', '.join(layout.columns)})"
        )
    bare = [at for at, cells in table.cells.items() if not table.title(at) and any(cells)]
    if bare := [at for at in bare if at not in spoken]:
        sheet.note(f"not read for want of a title: column {some(at + 1 for at in bare)}")
    if matches(title := sheet.sources.get("capacity", ""), EXAM_SEATS) and unused:
        sheet.note(f"the capacity is {quoted(title)}")
    for what, rows in table.skipped.items():
        if "repeat" not in what:
            sheet.note(f"rows {what} are skipped: {in_rows(rows)}")
    if hidden := [row for row in table.rows if row in grid.hidden_rows] if grid.hidden_rows else []:
        sheet.note(f"hidden, but read like the others: {in_rows(hidden)}; delete what is not meant")
    if hidden := [
        at for at in sorted(found.taken - {*found.unused}) if at + 1 in grid.hidden_columns
    ]:
        sheet.note(f"hidden, but read: the column {some(quoted(table.title(at)) for at in hidden)}")
    if layout.sheet in ("rooms", "exams", "timetable"):
        kept = [at for at in (*unused, *bare) if not matches(table.title(at), _REMARK)]
        for column in ("department", "instructor", "title"):
            kept += found.places.get(column, [])
        for at, row in enumerate(table.rows):
            sheet.rest[row] = {
                table.title(p) or f"column {p + 1}": table.cells[p][at] for p in kept
            }
