"""The `settings` and `columns` sheets, which say how the other files are to be read."""

import codecs
from collections import defaultdict
from dataclasses import replace

from scenarios.term.contents import Conventions
from scenarios.term.files.names import split_rooms
from scenarios.term.files.remarks import quoted
from scenarios.term.files.sheet import Sheet
from scenarios.term.files.spellings import ORDERS
from scenarios.term.files.titles import (
    REGISTRATIONS,
    STUDENTS,
    TERM,
    TIMETABLE,
    UNUSED,
    plain,
    sheet_kind,
    spelt,
)

_LAYOUTS = TERM | {each.sheet: each for each in (STUDENTS, TIMETABLE, REGISTRATIONS)}
_STATUS = {"counted": True, "notcounted": False}


def read_settings(sheet: Sheet) -> Conventions:
    conventions, orders = Conventions(), {plain(order): order for order in ORDERS}
    encodings, statuses = dict[str, str](), dict[str, bool]()
    settings, values = sheet.read("setting", str), sheet.columns["value"]
    for setting, value in zip(settings, values, strict=True):
        if plain(setting or "") in _STATUS:
            words = map(plain, split_rooms(value) or [""])
            statuses |= dict.fromkeys(words, _STATUS[plain(setting or "")])
    single = [
        None if plain(each or "") in _STATUS or not each else each.casefold() for each in settings
    ]
    for setting, at in sheet.unique(single, values).items():
        word, _, file = setting.partition(" ")
        if plain(setting) == "dates" and plain(values[at]) in orders:
            conventions = replace(conventions, dates=orders[plain(values[at])])
        elif plain(setting) == "name" and values[at]:
            conventions = replace(conventions, name=values[at])
        elif plain(word) == "encoding" and _is_encoding(values[at]):
            encodings[file.strip().removeprefix("of ")] = codecs.lookup(values[at]).name
        else:
            sheet.problem(
                "write `dates` with day-first or month-first, `encoding` or `encoding FILE` with a "
                "code page such as cp1250, `counted` or `not counted` with a status, or `name` "
                "with the term's",
                sheet.rows[at],
            )
    return replace(
        conventions, encoding=encodings.pop("", None), encodings=encodings, statuses=statuses
    )


def _is_encoding(name: str) -> bool:
    try:
        is_escaping = codecs.lookup(name).name in ("idna", "unicode-escape", "raw-unicode-escape")
        return b"exam".decode(name) == "exam" and not is_escaping
    except (LookupError, ValueError):
        return False


def read_columns(sheet: Sheet) -> dict[str, dict[str, list[str]]]:
    titles: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    rows = zip(*(sheet.read(name, str) for name in ("sheet", "column", "title")), strict=True)
    uses: dict[tuple[str, str], str] = {}
    for row, (kind, column, title) in zip(sheet.rows, rows, strict=True):
        if not (kind and column and title):
            continue
        layout = _LAYOUTS.get(sheet_kind(kind) or plain(kind))
        if layout is None:
            sheet.problem(f"sheet {quoted(kind)} is unknown: use one of {', '.join(_LAYOUTS)}", row)
            continue
        names = (*layout.columns, UNUSED)
        word = plain(column)
        name = next((each for each in names if plain(each) in (word, f"{word}s")), None)
        if name is None:
            sheet.problem(f"column {quoted(column)} is unknown: use one of {', '.join(names)}", row)
        elif uses.setdefault((layout.sheet, spelt(title)), name) != name:
            sheet.problem(f"title {quoted(title)} is given to two columns: keep one", row)
        elif title not in titles[layout.sheet][name]:
            titles[layout.sheet][name].append(title)
    return {kind: dict(own) for kind, own in titles.items()}


def check_columns(sheet: Sheet, seen: set[tuple[str, str]]) -> None:
    """A mistyped title would leave an optional column unread. Exam 1 is found under Exam."""
    present = {(kind, spelt(title)) for kind, title in seen}
    present |= {(kind, title.rstrip("0123456789")) for kind, title in present}
    kinds = {kind for kind, _ in seen}
    cells = zip(*(sheet.columns[name] for name in ("sheet", "column", "title")), strict=True)
    for row, (name, column, title) in zip(sheet.rows, cells, strict=True):
        kind = sheet_kind(name)
        if kind in kinds and (kind, spelt(title)) not in present and plain(column) != UNUSED:
            sheet.problem(
                f"{kind} has no title {quoted(title)}: correct it, or delete the row", row
            )
