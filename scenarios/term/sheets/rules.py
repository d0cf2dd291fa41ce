"""The `rules` sheet."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from typing import Any, NamedTuple

from scenarios.term.contents import DateOrder, Timeslot
from scenarios.term.files.names import Names
from scenarios.term.files.sheet import Sheet
from scenarios.term.files.spellings import parse_count, parse_time
from scenarios.term.files.titles import plain
from scenarios.term.sheets.instructors import Instructors
from scenarios.term.sheets.needs import ALL_ROOMS, Stock
from solver.model import Rule
from solver.settings import MOST_DAYS
from solver.words import counted

_WHEN = ("date", "start", "until", "end")
_TIME = "with date, start or both"
_MOST_WEIGHT = 1_000


class _Form(NamedTuple):
    wording: str
    takes: str
    cells: tuple[str, ...]
    """Each is a way to fill the row in."""


def _of_two(wording: str, may_have_days: bool = False) -> _Form:
    if may_have_days:
        return _Form(wording, "exam and other, and any days", ("exam other", "exam other days"))
    return _Form(wording, "exam and other", ("exam other",))


_FORMS = {
    "fixed": _Form(
        "{exam} is fixed to {place}",
        f"exam, {_TIME}, or a room",
        ("exam when", "exam room", "exam room when"),
    ),
    "barred": _Form(
        "{exam} is barred from {place}",
        f"exam, {_TIME}, or else a room",
        ("exam when", "exam room"),
    ),
    "together": _of_two("{exam} together with {other}"),
    "apart": _of_two("{exam} {gap}apart from {other}", True),
    "after": _of_two("{exam} {gap}after {other}", True),
    "before": _of_two("{exam} {gap}before {other}", True),
    "same day": _of_two("{exam} on the same day as {other}"),
    "same exam": _of_two("{exam} is the same exam as {other}"),
    "closed": _Form("{room} is closed at {when}", f"a room or `all`, {_TIME}", ("room when",)),
    "away": _Form("{instructor} is away at {when}", f"instructor, {_TIME}", ("instructor when",)),
    "early": _Form("{exam} early", "exam, and any weight", ("exam", "exam weight")),
}


class Rulebook(NamedTuple):
    rules: list[Rule]
    wishes: list[Rule]
    same_exams: list[Rule]
    """As `together` rules."""


class Known(NamedTuple):
    """Each is None if its sheet could not be read, and names are then not checked against it."""

    exams: Names | None
    instructors: Instructors | None
    rooms: Stock | None
    timeslots: Sequence[Timeslot] | None


class _Span(NamedTuple):
    """Each is None where its cell is empty."""

    day: date | None
    start: time | None
    until: date | None
    end: time | None

    def __str__(self) -> str:
        first, last = (
            f"{day or ''} {f'{clock:%H:%M}' if clock else ''}".strip()
            for day, clock in (self[:2], self[2:])
        )
        return f"{first or 'the beginning'} to {last}" if last else first

    def has(self, timeslot: Timeslot, within: bool) -> bool:
        """A range is unbroken, or daily if it has no date. It has what it overlaps."""
        day = timeslot.start.date()
        if not (self.until or self.end):
            return self.day in (None, day) and self.start in (None, timeslot.start.time())
        first = datetime.combine(
            self.day or (date.min if self.until else day), self.start or time.min
        )
        last = datetime.combine(self.until or self.day or day, self.end or time.max)
        length = timedelta(minutes=0 if within else timeslot.minutes or 0)
        return timeslot.start < last and (
            first <= timeslot.start or first < timeslot.start + length
        )


def read_rules(sheet: Sheet, known: Known, order: DateOrder | None) -> Rulebook:
    """The rules, each once."""
    words = sheet.read("rule", _rule_word)
    _move_instructors(sheet, words)
    found = _read_cells(sheet, known)
    dates = {slot.start.date() for slot in known.timeslots or ()}
    days, last_days = (sheet.dates(order, dates, False, column) for column in ("date", "until"))
    times, ends = (sheet.read(column, parse_time, required=False) for column in ("start", "end"))
    book, seen = Rulebook([], [], []), set()
    for at, word in enumerate(words):
        cells = {column: texts[at] for column, texts in sheet.columns.items() if column != "status"}
        row, span = sheet.rows[at], _Span(days[at], times[at], last_days[at], ends[at])
        values = {column: own[at] for column, own in found.items()}
        if not word or not _has_its_cells(sheet, word, cells, row):
            continue
        when, within = str(span), word == "fixed"
        read = values | dict(zip(_WHEN, span, strict=True))
        unread = {column for column, value in read.items() if cells[column] and value is None}
        slots = tuple(
            n for n, one in enumerate(known.timeslots or ()) if when and span.has(one, within)
        )
        if values["exam"] is not None and values["exam"] == values["other"]:
            sheet.problem("names the same exam twice: correct one of them", row)
        elif known.timeslots and when and not slots and unread.isdisjoint(_WHEN):
            sheet.problem(f"no timeslot is at {when}: correct it, or delete the row", row)
        elif known.timeslots and known.rooms and not unread:
            place = " in ".join(filter(None, (when, cells["room"])))
            gap = f"at least {counted(values['days'], 'day')} " if values["days"] else ""
            cells["room"] = "every room" if plain(cells["room"]) in ALL_ROOMS else cells["room"]
            wording = _FORMS[word].wording.format(**cells, when=when, place=place, gap=gap)
            kept = {"away": book.wishes, "early": book.wishes, "same exam": book.same_exams}
            for rule in _stated(word, values, slots, known.rooms):
                if (key := (id(own := kept.get(word, book.rules)), rule)) not in seen:
                    seen.add(key)
                    own.append(replace(rule, name=f"rule in {sheet.where(row)} ({wording})"))
    return book


def _move_instructors(sheet: Sheet, words: list[str | None]) -> None:
    """A sheet without that column has them in the place of an exam."""
    columns = sheet.columns
    for at in (at for at, word in enumerate(words) if word == "away"):
        for column in ("exam", "other"):
            if not columns["instructor"][at]:
                columns["instructor"][at], columns[column][at] = columns[column][at], ""


def _read_cells(sheet: Sheet, known: Known) -> dict[str, list[Any]]:
    parsers: dict[str, Callable[[str], object] | None] = {
        **dict.fromkeys(("exam", "other"), known.exams.index if known.exams else None),
        "room": known.rooms.checked if known.rooms else None,
        "instructor": known.instructors.exams_of if known.instructors else None,
        "days": lambda text: parse_count(text, 0, MOST_DAYS),
        "weight": lambda text: parse_count(text, 1, _MOST_WEIGHT),
    }
    return {
        column: sheet.read(column, parse, required=False) if parse else [None] * len(sheet.rows)
        for column, parse in parsers.items()
    }


def _stated(
    word: str, values: dict[str, Any], slots: tuple[int, ...], rooms: Stock
) -> Iterator[Rule]:
    exam, other, items, days = values["exam"], values["other"], values["room"], values["days"] or 0
    match word:
        case "fixed" | "barred":
            if slots:
                yield Rule(word, (exam,), slots)
            if items:
                usable = (
                    rooms.suiting(items) if word == "fixed" else rooms.all - rooms.any_of(items)
                )
                yield Rule("needs", (exam,), rooms=tuple(sorted(usable)))
        case "together" | "apart" | "after" | "same day":
            yield Rule(word, (exam, other), days=days)
        case "before":
            yield Rule("after", (other, exam), days=days)
        case "same exam":
            yield Rule("together", (exam, other))
        case "closed":
            yield from (Rule(word, (), slots, room) for room in sorted(rooms.any_of(items)))
        case "away":
            yield from (Rule("barred", (each,), slots) for each in values["instructor"])
        case "early":
            yield Rule(word, (exam,), weight=values["weight"] or 1)


def _rule_word(text: str) -> str:
    if (word := next((each for each in _FORMS if plain(each) == plain(text)), None)) is None:
        raise ValueError(f"is unknown: use one of {', '.join(_FORMS)}")
    return word


def _has_its_cells(sheet: Sheet, word: str, cells: dict[str, str], row: int) -> bool:
    """A cell that the rule would ignore is a fault too: its writer expects it to hold."""
    filled = {"when" if column in _WHEN else column for column, text in cells.items() if text}
    if any(filled == {"rule", *way.split()} for way in _FORMS[word].cells):
        return True
    takes = _FORMS[word].takes
    sheet.problem(f"`{word}` takes {takes}: fill those in and leave the other cells empty", row)
    return False
