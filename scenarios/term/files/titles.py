"""The sheets of a term and their columns, with the other names that people give them."""

import re
from dataclasses import dataclass


@dataclass(frozen=True)
class Titles:
    required: tuple[str, ...]
    optional: tuple[str, ...] = ()


TERM = {
    "settings": Titles(("setting", "value")),
    "rooms": Titles(("room", "capacity"), ("shared",)),
    "timeslots": Titles(("date", "start"), ("minutes", "end")),
    "exams": Titles(
        ("exam",),
        ("students", "minutes", "split", "term", "formerly", "department", "level", "meets"),
    ),
    "enrolments": Titles(("student", "exam"), ("term",)),
    "conflicts": Titles(("exam", "other", "students")),
    "curriculum": Titles(("exam", "major", "semester")),
    "cohorts": Titles(("major", "semester", "students")),
    "rules": Titles(("rule",), ("exam", "other", "date", "start", "room")),
}
TIMETABLE = Titles(("exam", "date", "start", "rooms"), ("students", "seats"))
REGISTRATIONS = TERM["enrolments"]

_SYNONYMS = {
    "capacity": "seats places",
    "date": "day",
    "department": "dept",
    "end": "endtime until finish",
    "exam": "exams examid examcode examname exama exam1 firstexam first a",
    "major": "programme program",
    "minutes": "duration length durationminutes durationmin mins",
    "other": "otherexam examb exam2 secondexam second b exam",
    "room": "rooms roomid roomname",
    "rooms": "room",
    "rule": "kind type",
    "start": "starttime time",
    "student": "studentid studentnumber studentno",
    "students": "headcount shared sharedstudents",
}


def plain(title: str) -> str:
    """A title without its letter case, spaces and punctuation."""
    return re.sub(r"[\W_]", "", title.casefold())


def sheet_kind(title: str) -> str | None:
    word = plain(title).replace("enroll", "enrol")
    return next((kind for kind in TERM if kind in (word, word + "s")), None)


def find_columns(layout: Titles, header: list[str]) -> dict[str, int]:
    """Where each of the layout's columns stands. Its own name goes before a synonym."""
    titles = [plain(title) for title in header]
    found: dict[str, int] = {}
    for column in layout.required + layout.optional:
        names = [column, *_SYNONYMS.get(column, "").split()]
        places = [at for name in names for at, title in enumerate(titles) if title == name]
        if free := [at for at in places if at not in found.values()]:
            found[column] = free[0]
    return found
