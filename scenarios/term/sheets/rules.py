"""The `rules` sheet."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from functools import partial
from typing import NamedTuple

from scenarios.term.contents import DateOrder, Timeslot
from scenarios.term.files.names import Names
from scenarios.term.files.sheet import Sheet
from scenarios.term.files.spellings import parse_time
from scenarios.term.files.titles import plain
from solver.model import Rule, RuleKind

_EVERY_ROOM = -1
_WHEN = ("date", "start", "until", "end")
# The solver's kind, how the rule reads, and the cells that it needs.
_RULES: dict[str, tuple[RuleKind, str, tuple[str, ...]]] = {
    "fixed": ("fixed", "{exam} is fixed to {when}", ("exam",)),
    "barred": ("barred", "{exam} is barred from {when}", ("exam",)),
    "together": ("together", "{exam} together with {other}", ("exam", "other")),
    "apart": ("apart", "{exam} apart from {other}", ("exam", "other")),
    "after": ("after", "{exam} after {other}", ("exam", "other")),
    "before": ("after", "{exam} before {other}", ("other", "exam")),
    "closed": ("closed", "{room} is closed at {when}", ("room",)),
}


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


def read_rules(
    sheet: Sheet,
    exams: Names | None,
    rooms: Names | None,
    timeslots: Sequence[Timeslot] | None,
    order: DateOrder | None,
) -> tuple[Rule, ...]:
    """The rules, each once. Names are not checked against a sheet that could not be read."""
    finders = {"exam": exams and exams.index, "other": exams and exams.index}
    finders["room"] = rooms and partial(_room, rooms)
    found = {
        column: sheet.read(column, find, required=False) if find else [None] * len(sheet.rows)
        for column, find in finders.items()
    }
    known = {slot.start.date() for slot in timeslots or ()}
    days, last_days = (sheet.dates(order, known, False, column) for column in ("date", "until"))
    times, ends = (sheet.read(column, parse_time, required=False) for column in ("start", "end"))
    rules: dict[object, Rule] = {}
    for at, word in enumerate(sheet.read("rule", _rule_word)):
        cells = {column: texts[at] for column, texts in sheet.columns.items() if column != "status"}
        row, span = sheet.rows[at], _Span(days[at], times[at], last_days[at], ends[at])
        if not word or not _has_its_cells(sheet, word, cells, row):
            continue
        kind, wording, needed = _RULES[word]
        indices = tuple(index for key in needed if (index := found[key][at]) is not None)
        unread = any(
            cells[column] and value is None for column, value in zip(_WHEN, span, strict=True)
        )
        if len(set(indices)) < len(indices):
            sheet.problem("names the same exam twice: correct one of them", row)
        elif timeslots and not unread:
            when, within = str(span), kind == "fixed"
            slots = tuple(n for n, slot in enumerate(timeslots) if when and span.has(slot, within))
            if when and not slots:
                sheet.problem(f"no timeslot is at {when}: correct it, or delete the row", row)
            elif len(indices) == len(needed):
                name = f"rule in {sheet.where(row)} ({wording.format(**cells, when=when)})"
                for rule in _stated(Rule(kind, indices, slots, None, name), rooms):
                    rules.setdefault(replace(rule, name=""), rule)
    return tuple(rules.values())


def _room(rooms: Names, text: str) -> int:
    is_every = plain(text) in ("all", "allrooms") and rooms.find(text) is None
    return _EVERY_ROOM if is_every else rooms.index(text)


def _stated(rule: Rule, rooms: Names | None) -> list[Rule]:
    """A closure comes with its room in the place of an exam."""
    if rule.kind != "closed":
        return [rule]
    closed = range(len(rooms.all)) if rooms and rule.exams == (_EVERY_ROOM,) else rule.exams
    return [replace(rule, exams=(), room=room) for room in closed]


def _rule_word(text: str) -> str:
    if plain(text) not in _RULES:
        raise ValueError(f"is unknown: use one of {', '.join(_RULES)}")
    return plain(text)


def _has_its_cells(sheet: Sheet, word: str, cells: dict[str, str], row: int) -> bool:
    """A cell that the rule would ignore is a fault too: its writer expects it to hold."""
    needed = set(_RULES[word][2])
    timed = len(needed) == 1
    filled = {column for column, text in cells.items() if text} - {"rule"}
    if filled - set(_WHEN) == needed and timed == bool(filled.intersection(_WHEN)):
        return True
    wanted = " and ".join(sorted(needed)).replace("room", "a room or `all`")
    wanted += ", with date, start or both" if timed else ""
    sheet.problem(f"`{word}` takes {wanted}: fill those in and leave the other cells empty", row)
    return False
