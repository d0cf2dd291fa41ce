"""Which files, or sheets of a workbook, hold which part of a term."""

import re
from collections import Counter
from collections.abc import Collection, Iterable
from functools import partial
from pathlib import Path

from scenarios.errors import BadInput
from scenarios.term.books.decoding import ENCODING_REMEDY, csv_openings, csv_rows, encoding_of
from scenarios.term.books.worksheet import Worksheet
from scenarios.term.files.interpretation import Reader, missing_columns
from scenarios.term.files.titles import TERM, TIMETABLE, Titles, plain, sheet_kind

SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")
LISTERS = ("exams", "enrolments", "curriculum")
"""The first of these that a term has lists its exams."""
_NO_PART = re.compile(
    r"\b(old|alt|copy|kopie|backup|bak|orig|original|draft|previous|template|example|sample|test"
    r"|notes?|readme|info|timetable|schedule|results?|marks|grades|summary|pivot|unused)\b"
)
_GUESSED = ("conflicts", "curriculum", "cohorts", "enrolments", "rooms", "timeslots", "exams")


def term_files(path: Path) -> list[Path]:
    """The files whose content determines the term."""
    if not path.is_dir():
        return [path]
    kinds = {file: part_of(file_title(file))[0] for file in tables_in(path)}
    is_named = is_whole(set(kinds.values()))
    return [
        f for f, kind in kinds.items() if kind or may_be_students(file_title(f)) or not is_named
    ]


def may_be_students(title: str) -> bool:
    return plain(title) in ("student", "students", "extratime")


def tables_in(folder: Path) -> list[Path]:
    try:
        files = sorted(folder.iterdir(), key=lambda file: (file_title(file), file.name))
    except OSError as error:
        raise BadInput(f"{folder}: cannot be read ({error.strerror})") from None
    return [file for file in files if file.suffix.lower() in SUFFIXES and file.name[0] not in ".~"]


def file_title(file: Path) -> str:
    """Windows hides suffixes, so people add a second."""
    return re.sub(r"(?i)\.(csv|xlsx?)$", "", file.stem)


def part_of(title: str) -> tuple[str | None, str]:
    """The kind of sheet, and what the title adds to it, as in enrolments-law."""
    if kind := sheet_kind(title):
        return kind, ""
    parts = re.fullmatch(r"([^\W\d_]+)[\W_]*((?<![^\W\d_]).+|\d.*)", title.casefold())
    if not parts or not (kind := sheet_kind(parts[1])) or kind in ("settings", "columns"):
        return None, ""
    words = re.sub(r"[\d_]", " ", parts[2])
    # "Exam rooms" and "room codes" are about something else.
    is_other = not parts[1].endswith(kind[-1]) or any(map(sheet_kind, words.split()))
    return (None, "") if is_other or _NO_PART.search(words) else (kind, parts[2])


def is_whole(kinds: Collection[str | None]) -> bool:
    return {"rooms", "timeslots"} <= set(kinds) and not set(LISTERS).isdisjoint(kinds)


def guess_kind(grids: Iterable[Worksheet], reader: Reader) -> str | None:
    """By its columns, for a file or a sheet with a name such as Sheet1."""
    for grid in grids:
        if has_table(grid, TIMETABLE, reader):
            return None
        for kind in ("rules", *_GUESSED):
            layout = TERM[kind]
            is_named = kind != "rules" or "rule" in map(plain, reader.header(grid, layout).titles)
            if is_named and has_table(grid, layout, reader):
                return kind
    return None


def has_table(grid: Worksheet, layout: Titles, reader: Reader) -> bool:
    header = reader.header(grid, layout)
    return any(map(any, header.below)) and not missing_columns(header, layout)


def csv_grid(path: Path, layout: Titles, reader: Reader, file: str | None = None) -> Worksheet:
    """Notes an assumed encoding, unless this is only a look at it, without a `file`."""
    conventions = reader.conventions
    code_page = conventions.encodings.get(path.name.casefold(), conventions.encoding)
    encoding = encoding_of(path, code_page)
    if encoding.is_assumed and file:
        reader.remarks.note(file, f"read as Windows-1252; if names look wrong, {ENCODING_REMEDY}")
    openings = csv_openings(path, encoding.name)
    mark = max(openings, key=lambda mark: _merit(openings[mark], layout, reader))
    return Worksheet("", partial(csv_rows, path, encoding.name, mark), mark)


def _merit(rows: list[list[str]], layout: Titles, reader: Reader) -> tuple[int, int, int]:
    """How many columns a delimiter reveals, and how few rows it cuts into too many cells."""
    header = reader.header(Worksheet("", lambda: iter(rows)), layout)
    width, found = len(header.titles), len(header.found.places)
    too_long = sum(any(row[width:]) for row in rows[header.at :])
    if found:
        return found + (width > 1), -too_long, 0
    widths = Counter(len(row) for row in rows if len(row) > 1)  # Then, the most rows of one width.
    return 0, *max(((count, width) for width, count in widths.items()), default=(0, 0))
