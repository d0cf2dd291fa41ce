"""Tables with exams or students as their titles: ticks for enrolments, and counts of conflicts."""

import re

from scenarios.term.files.header import Header
from scenarios.term.files.names import likeness
from scenarios.term.files.remarks import quoted, some
from scenarios.term.files.sheet import Sheet
from scenarios.term.files.spellings import is_tick
from scenarios.term.files.table import RawTable
from scenarios.term.files.titles import UNUSED, matches

_NO_EXAM = (
    r"(grand|row)?(total|sum|count)\w*|(no|number)(of\w+)?|(study)?(year|level|semester|stage)\w*"
    r"|(first|last|sur|fore|full|student|given|family)?names?|e?mail\w*|sex|gender|age|notes?"
    r"|comments?|remarks?|extratime|disab\w*|special\w*|international|(full|part)time|resit\w*"
    r"|repeat\w*|paid|fees?\w*|credits?|group|section|program\w*|major|(course|exam)?title"
    r"|s[lr]?(n|no)|serial\w*|row|index"
)


def tick_axis(header: Header) -> str | None:
    """What the rows are, `student` or `exam`, if this is a matrix of ticks."""
    places = header.found.places
    if "student" in places:
        if "exam" not in places:
            marks = ([*map(is_tick, cells)] for cells in _samples(header) if cells)
            kinds = [2 * own.count(None) < len(own) for own in marks]
            return "student" if kinds and (all(kinds) or kinds.count(True) > 1) else None
        # The exams may themselves be called Exam 1 and Exam 2.
        cells = [cell for at in places["exam"] for cell in header.sample(at)]
        is_ticked = header.found.several_exams and None not in map(is_tick, cells)
        ticks = {cell.casefold() for cell in cells if is_tick(cell)}
        return "student" if is_ticked and len(ticks) == 1 else None
    cells = [cell for own in _samples(header) for cell in own]
    if not any(map(is_tick, cells)) or 10 * [*map(is_tick, cells)].count(None) > len(cells):
        return None
    if "exam" in places:
        return "exam" if len(header.titles) > 2 else None
    # With an empty corner, the students are the longer side.
    return (
        "student"
        if not header.titles[0] and len(header.sample(0)) >= min(len(header.titles) - 1, 40)
        else None
    )


def _samples(header: Header) -> list[list[str]]:
    """The first cells of each column that might be an exam's."""
    return [
        header.sample(at)
        for at, title in enumerate(header.titles)
        if title and at not in header.found.taken and not matches(title, _NO_EXAM)
    ]


def read_ticks(sheet: Sheet, table: RawTable, free: list[int], axis: str) -> list[int]:
    """Turns the sheet, which has a row for each of `axis`, into one with a row for each tick."""
    across = "exam" if axis == "student" else "student"
    ticks = {
        at: list(map(is_tick, table.cells[at]))
        for at in free
        if table.title(at) and not matches(table.title(at), _NO_EXAM)
    }
    ticked = [at for at, marks in ticks.items() if marks.count(True) > marks.count(None)]
    coded = [at for at in ticked if re.search(r"\d{3}", table.title(at))]
    # The students' own columns come first.
    first = min(coded if across == "exam" and 2 * len(coded) > len(ticked) else ticked, default=0)
    found: list[list[str]] = [[] for _ in table.rows]
    used = []
    for place, marks in ticks.items():
        title = table.title(place)
        if place < first or not any(table.cells[place]):
            continue
        used.append(place)
        which = quoted(title) if across == "exam" else f"column {place + 1}"
        remedy = f", or {sheet.mapping(UNUSED, title)}" if across == "exam" else ""
        for at, mark in enumerate(marks):
            if mark:
                found[at].append(title)
            elif mark is None and not re.match(
                r"(?i)(grand )?total|sum\b", sheet.columns[axis][at]
            ):
                sheet.problem(f"{which} is no tick: write x or nothing{remedy}", table.rows[at])
    sheet.spread(across, found)
    sheet.sources[across] = f"ticks under {len(used):,} titles"
    if across == "exam":
        sheet.note(f"read as ticks under the exams {some(quoted(table.title(at)) for at in used)}")
    return used


def is_square(header: Header) -> bool:
    """Whether the first column repeats the titles."""
    titles, names = set(map(likeness, header.titles[1:])), header.sample(0)
    return len(titles) > 1 and 2 * sum(likeness(name) in titles for name in names) > len(names)


def read_square(sheet: Sheet, table: RawTable, free: list[int]) -> list[int]:
    """A pair's number may stand on one side of the diagonal, or on both. A zero says nothing."""
    listed = set(map(likeness, sheet.columns["exam"]))
    used = [at for at in free if table.title(at) and not matches(table.title(at), "(grand)?total")]
    used = [
        at
        for at in used
        if likeness(table.title(at)) in listed
        or any(cell.isdecimal() or is_tick(cell) for cell in table.cells[at])
    ]
    names, found, ticked = sheet.columns["exam"], [], False
    for place in used:
        other = table.title(place)
        for row, exam, cell in zip(table.rows, names, table.cells[place], strict=True):
            mark = is_tick(cell)
            if mark is not False and likeness(exam) not in (likeness(other), "total"):
                found.append((row, exam, other, "1" if mark else cell))
                ticked = ticked or bool(mark and not cell[0].isdigit())
    found.sort()
    sheet.rows = [row for row, *_ in found]
    for at, column in enumerate(("exam", "other", "students"), 1):
        sheet.columns[column] = [str(each[at]) for each in found]
    sheet.sources |= {"other": f"{len(used):,} titles", "students": "the cells under them"}
    if ticked:
        sheet.note("each tick counts as one shared student")
    return used
