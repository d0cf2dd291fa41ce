"""Finds and opens the sheets of a term, and single tables such as a timetable."""

import codecs
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from scenarios.errors import BadInput
from scenarios.term.contents import Conventions
from scenarios.term.files.decoding import Cells, Unreadable, is_workbook, read_bytes, workbook_grids
from scenarios.term.files.remarks import Remarks, quoted, some
from scenarios.term.files.sheet import Sheet, csv_sheet, grid_sheet
from scenarios.term.files.spellings import ORDERS
from scenarios.term.files.titles import TERM, Titles, plain, sheet_kind

_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")


@dataclass(frozen=True)
class _Source:
    title: str
    file: str
    content: Path | Cells


def term_files(path: Path) -> list[Path]:
    """The files whose content determines the term."""
    if not path.is_dir():
        return [path]
    return [file for file in _tables(path) if sheet_kind(_title(file))]


def _tables(folder: Path) -> list[Path]:
    try:
        files = sorted(folder.iterdir())
    except OSError as error:
        raise BadInput(f"{folder}: cannot be read ({error.strerror})") from None
    return [file for file in files if file.suffix.lower() in _SUFFIXES and file.name[0] not in ".~"]


def _title(file: Path) -> str:
    return file.stem.removesuffix(".csv")  # Windows hides suffixes, so people add a second


def open_term(path: Path, remarks: Remarks) -> tuple[dict[str, Sheet | None], Conventions]:
    """The sheets that the term has, by kind. One that cannot be read is reported, and None."""
    sources: dict[str, _Source] = {}
    unused = []
    for source in _sources(path):
        if not (kind := sheet_kind(source.title)):
            unused.append(quoted(source.title))
        elif sources.setdefault(kind, source) is not source:
            remarks.problem(source.file, f"{sources[kind].file} holds {kind} too: keep one")
    if unused:
        remarks.note(str(path), f"not used: {some(unused)} (a term has {', '.join(TERM)})")
    sheets: dict[str, Sheet | None] = {}
    conventions = Conventions()
    for kind in filter(sources.__contains__, TERM):
        source = sources[kind]
        sheets[kind] = sheet = _open(source, TERM[kind], conventions, remarks)
        if kind == "settings" and sheet:
            conventions = _conventions(sheet)
    return sheets, conventions


def open_table(
    path: Path, title: str, layout: Titles, conventions: Conventions, remarks: Remarks
) -> Sheet:
    """One table, from a CSV file or a workbook."""
    sheet = _open(_Source(title, str(path), path), layout, conventions, remarks)
    if sheet is None:
        remarks.raise_problems()
    assert sheet is not None
    return sheet


def _sources(path: Path) -> Iterator[_Source]:
    if path.is_dir():
        yield from (_Source(_title(file), str(file), file) for file in _tables(path))
        return
    try:
        if not is_workbook(content := read_bytes(path)):
            raise Unreadable("is not a term: name a folder of CSV files, or an .xlsx workbook")
        grids = workbook_grids(content, sheet_kind)
    except Unreadable as error:
        raise BadInput(f"{path}: {error}") from None
    yield from (_Source(title, f"{path}, sheet {title}", grid) for title, grid in grids.items())


def _open(
    source: _Source, layout: Titles, conventions: Conventions, remarks: Remarks
) -> Sheet | None:
    try:
        if not isinstance(source.content, Path):
            return grid_sheet(source.file, source.content, layout, remarks)
        if not is_workbook(content := read_bytes(source.content)):
            return csv_sheet(source.file, content, layout, conventions.encoding, remarks)
        return _from_workbook(source, workbook_grids(content, bool), layout, remarks)
    except Unreadable as error:
        remarks.problem(source.file, str(error))
        return None


def _from_workbook(
    source: _Source, grids: dict[str, Cells], layout: Titles, remarks: Remarks
) -> Sheet:
    """The sheet of the wanted title, or else the only one that has the columns."""
    titled = [grid for title, grid in grids.items() if plain(title) == plain(source.title)]
    filled = titled or [grid for grid in grids.values() if any(map(any, grid))] or [[]]
    if len(filled) > 1:
        filled = [grid for grid in filled if _has_table(grid, layout)]
    if len(filled) != 1:
        columns = ", ".join(layout.required)
        raise Unreadable(f"has several sheets: name the one with {columns} {source.title!r}")
    return grid_sheet(source.file, filled[0], layout, remarks)


def _has_table(grid: Cells, layout: Titles) -> bool:
    try:
        return bool(grid_sheet("", grid, layout, Remarks()).rows)
    except Unreadable:
        return False


def _conventions(sheet: Sheet) -> Conventions:
    encoding = dates = None
    orders = {plain(order): order for order in ORDERS}
    settings = sheet.read("setting", plain)
    values = sheet.columns["value"]
    for setting, at in sheet.unique(settings, values).items():
        if setting == "dates" and plain(values[at]) in orders:
            dates = orders[plain(values[at])]
        elif setting == "encoding" and _is_encoding(values[at]):
            encoding = codecs.lookup(values[at]).name
        else:
            sheet.problem(
                "write `dates` with day-first or month-first, "
                "or `encoding` with a code page such as cp1250",
                sheet.rows[at],
            )
    return Conventions(encoding, dates)


def _is_encoding(name: str) -> bool:
    try:
        return b"exam".decode(name) == "exam"
    except (LookupError, ValueError):
        return False
