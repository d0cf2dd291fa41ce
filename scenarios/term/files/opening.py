"""Opens the sheets of a term, and single tables such as a timetable."""

import re
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from scenarios.errors import BadInput
from scenarios.term.books.workbooks import is_workbook, workbook_grids
from scenarios.term.books.worksheet import Unreadable, Worksheet, tidy
from scenarios.term.contents import Conventions
from scenarios.term.files.conventions import check_columns, read_columns, read_settings
from scenarios.term.files.interpretation import Reader
from scenarios.term.files.remarks import Remarks, quoted, some
from scenarios.term.files.sheet import Sheet
from scenarios.term.files.sources import (
    csv_grid,
    file_title,
    guess_kind,
    has_table,
    is_whole,
    may_be_students,
    part_of,
    tables_in,
)
from scenarios.term.files.titles import STUDENTS, TERM, Titles, plain

Interpret = Callable[[Reader, str, Worksheet, Titles], Sheet]
_OF_EXTRA_TIME = "(extra|add|more|exam).*time|time(extension|multiplier|factor)|allowance"


class _Source(NamedTuple):
    title: str
    file: str
    content: Path | Worksheet


def open_term(path: Path, remarks: Remarks) -> tuple[dict[str, Sheet | None], Conventions]:
    """The sheets that the term has, by kind. One that cannot be read is reported, and None."""
    sources: dict[str | None, list[_Source]] = defaultdict(list)
    for source in _sources(path):
        kind, addition = part_of(source.title)
        is_hidden = isinstance(source.content, Worksheet) and source.content.is_hidden
        sources[None if addition and is_hidden else kind].append(source)
    reader, sheets = Reader(remarks), dict[str, Sheet | None]()
    for kind, layout in (*TERM.items(), (STUDENTS.sheet, STUDENTS)):
        if kind == "rooms":  # The first that is no help in reading the others.
            _place_the_unnamed(str(path), sources, reader)
        if not sources.get(kind):
            continue
        sheets[kind] = sheet = _open_all(sources[kind], layout, reader)
        if sheet and kind == "settings":
            reader.conventions = read_settings(sheet)
        elif sheet and kind == "columns":
            reader.conventions = replace(reader.conventions, titles=read_columns(sheet))
    if sheet := sheets.get("columns"):
        check_columns(sheet, reader.seen)
    return sheets, reader.conventions


def open_table(
    path: Path,
    layout: Titles,
    conventions: Conventions,
    remarks: Remarks,
    interpret: Interpret = Reader.sheet,
) -> Sheet:
    """One table, from a CSV file or a workbook."""
    source = _Source(layout.sheet, str(path), path)
    sheet = _open_all([source], layout, Reader(remarks, conventions), interpret)
    if sheet is None:
        remarks.raise_problems()
    assert sheet is not None
    return sheet


def _sources(path: Path) -> list[_Source]:
    if path.is_dir():
        return [_Source(file_title(file), str(file), file) for file in tables_in(path)]
    try:
        if not is_workbook(path):
            raise Unreadable("is not a term: name a folder of CSV files, or a workbook")
        return _sheets_of(path)
    except Unreadable as error:
        raise BadInput(f"{path}: {error}") from None


def _sheets_of(path: Path) -> list[_Source]:
    grids = workbook_grids(path)
    return [_Source(grid.title, f"{path}, sheet {tidy(grid.title)}", grid) for grid in grids]


def _place_the_unnamed(term: str, sources: dict[str | None, list[_Source]], reader: Reader) -> None:
    """Only a term that lacks a sheet has its other tables looked at."""
    named, unused = set(sources), []
    for source in sources.pop(None, []):
        kind = None
        with suppress(Unreadable):
            grids = _looked_at(source, reader) if may_be_students(source.title) else []
            # Where it is needed as the enrolments, their own column tells the extra time.
            if not is_whole(named) and guess_kind(grids, reader):
                grids = []
            if any(_tells_extra_time(source.title, grid, reader) for grid in grids):
                sources[STUDENTS.sheet].append(source)
                continue
        if not is_whole(named) and not part_of(source.title.split("-")[0])[0]:
            with suppress(Unreadable):
                kind = guess_kind(_looked_at(source, reader), reader)
        if kind and kind not in named:
            if sources[kind]:
                other = sources[kind][0].file
                remedy = f"name each that is meant {kind}, or {kind}-a and {kind}-b"
                reader.remarks.problem(source.file, f"looks like {kind}, as does {other}: {remedy}")
                continue
            sources[kind].append(source._replace(title=kind))
            reader.remarks.note(source.file, f"is taken for the {kind}, going by its titles")
        elif isinstance(source.content, Path) or _has_text(source.content):
            unused.append(quoted(source.title))
    if unused:
        reader.remarks.note(
            term,
            (
                f"not used: {some(unused)} (a term has {', '.join(TERM)}, and students with "
                "extra time)"
            ),
        )


def _tells_extra_time(name: str, grid: Worksheet, reader: Reader) -> bool:
    """If only its name or a title suggests so, it is refused for want of that column."""
    words = map(plain, [name, *reader.header(grid, STUDENTS).titles])
    return has_table(grid, STUDENTS, reader) or any(re.search(_OF_EXTRA_TIME, w) for w in words)


def _looked_at(source: _Source, reader: Reader) -> list[Worksheet]:
    if isinstance(source.content, Worksheet):
        return [] if source.content.is_hidden else [source.content]
    if is_workbook(source.content):
        return [grid for grid in workbook_grids(source.content) if not grid.is_hidden]
    layouts = (TERM[kind] for kind in ("rooms", "timeslots", "enrolments", "rules"))
    return [
        *{
            grid.delimiter: grid
            for each in layouts
            for grid in [csv_grid(source.content, each, reader)]
        }.values()
    ]


def _has_text(grid: Worksheet) -> bool:
    with suppress(Unreadable):
        return any(map(any, grid.rows()))
    return True


def _open_all(
    sources: list[_Source], layout: Titles, reader: Reader, interpret: Interpret = Reader.sheet
) -> Sheet | None:
    """Joins the parts of one sheet."""
    parts: list[tuple[str, Sheet]] = []
    first: dict[str, _Source] = {}
    is_read = True
    for source in sources:
        addition = part_of(source.title)[1]
        if (other := first.setdefault(plain(addition), source)) is not source:
            reader.remarks.problem(source.file, f"{other.file} holds {layout.sheet} too: keep one")
            continue
        try:
            for title, file, grid in _grids(source, layout, reader):
                parts.append((part_of(title)[1] or addition, interpret(reader, file, grid, layout)))
        except Unreadable as error:
            remedy = f". If it is no part of the {layout.sheet}, rename it" if addition else ""
            reader.remarks.problem(source.file, f"{error}{remedy}")
            is_read = False
    if not is_read:
        return None
    if "term" in layout.columns:
        _terms_from_names(parts)
    (_, sheet), *others = parts
    for _, other_sheet in others:
        sheet.join(other_sheet)
    return sheet


def _terms_from_names(parts: list[tuple[str, Sheet]]) -> None:
    """Joined as they are, enrolments-2024 and enrolments-2025 would be one term twice the size."""
    dated = r"(?:(?:spring|summer|autumn|fall|winter|ws|ss)\W?)?(?<!\d)(?:19|20)\d\d(?!\d)"
    dated += r"(?:[\W_](?:\d{4}|\d\d?|spring|summer|autumn|fall|winter)(?![a-z\d]))*"
    labels = [found[0] if (found := re.search(dated, addition)) else "" for addition, _ in parts]
    if len(set(labels)) == 1:
        return
    for label, (_, sheet) in zip(labels, parts, strict=True):
        if "term" in sheet.sources:
            continue
        if label:
            sheet.columns["term"], sheet.sources["term"] = [label] * len(sheet.rows), "its name"
            sheet.note(f"is taken for the term {quoted(label)}; if it is not, add a term column")
        elif sheet.kind != "exams":
            sheet.problem(
                "is beside files that name a year: add a term column, or a year to its name"
            )


def _grids(source: _Source, layout: Titles, reader: Reader) -> list[tuple[str, str, Worksheet]]:
    """Of a workbook, the sheets of the wanted title, or else the only one that has the columns."""
    if isinstance(source.content, Worksheet):
        if source.content.is_hidden:
            reader.remarks.note(source.file, "is hidden, but read")
        return [(source.title, source.file, source.content)]
    if not is_workbook(source.content):
        return [(source.title, source.file, csv_grid(source.content, layout, reader, source.file))]
    sheets = [(each.title, each.file, each.content) for each in _sheets_of(source.content)]
    filled = [
        (t, f, grid) for t, f, grid in sheets if isinstance(grid, Worksheet) and _has_text(grid)
    ]
    wanted = "enrolments" if layout.is_personal else layout.sheet
    chosen = [
        each
        for each in filled
        if part_of(each[0])[0] == wanted or plain(each[0]) in (plain(source.title), layout.sheet)
    ]
    if not chosen:
        chosen = [each for each in filled if not each[2].is_hidden] or filled
        if chosen[1:]:
            chosen = [each for each in chosen if has_table(each[2], layout, reader)]
            if len(chosen) != 1:
                raise Unreadable(
                    f"has several sheets: name the one with {', '.join(layout.required)} "
                    f"{layout.sheet!r}, or several {wanted}-a, {wanted}-b and so on"
                )
    others = [each for each in filled if each not in chosen]
    if unused := [quoted(title) for title, _, grid in others if has_table(grid, layout, reader)]:
        reader.remarks.note(source.file, f"not used: the sheet {some(unused)}")
    if chosen[1:]:
        return chosen
    return [
        (source.title, source.file, chosen[0][2] if chosen else Worksheet("", lambda: iter(())))
    ]
