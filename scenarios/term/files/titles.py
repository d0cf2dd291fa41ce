"""The sheets of a term and their columns, with the other names that people give them."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, lru_cache


@dataclass(frozen=True)
class Titles:
    sheet: str
    required: tuple[str, ...]
    optional: tuple[str, ...] = ()

    @property
    def columns(self) -> tuple[str, ...]:
        return self.required + self.optional

    @property
    def is_personal(self) -> bool:
        return "student" in self.required


STATES = ("status", "withdrawn")
_ENROLMENTS = ("student", "exam"), ("term", "extra time", *STATES)
_OF_EXAMS = ("students", "minutes", "split", "section", "term", "formerly", "department", "level")
_OF_RULES = ("exam", "other", "date", "start", "room", "end", "until", "days", "weight")
TERM = {
    titles.sheet: titles
    for titles in (
        Titles("settings", ("setting", "value")),
        Titles("columns", ("sheet", "column", "title")),
        Titles("rooms", ("room", "capacity"), ("shared", "building", "features", *STATES)),
        Titles("timeslots", ("date", "start"), ("minutes", "end", *STATES)),
        Titles("exams", ("exam",), (*_OF_EXAMS, "meets", "title", "needs", "instructor", *STATES)),
        Titles("enrolments", *_ENROLMENTS),
        Titles("conflicts", ("exam", "other", "students")),
        Titles("curriculum", ("exam", "major", "semester")),
        Titles("cohorts", ("major", "semester", "students")),
        Titles("rules", ("rule",), (*_OF_RULES, "instructor", "status")),
    )
}
TIMETABLE = Titles(
    "timetable",
    ("exam", "date", "start"),
    ("rooms", "end", "students", "seats", "building", "title"),
)
REGISTRATIONS = Titles("registrations", *_ENROLMENTS)
STUDENTS = Titles("students", ("student", "extra time"), ("exam",))
"""Only a table with both columns is this sheet, since enrolments are often so named too."""
UNUSED = "unused"
"""What the `columns` sheet calls a column that is known not to matter."""

_ID = "(code|id|no|nr|nbr|num|numb|number|ref|reference|key)s?"
_NOUNS = ("exam(ination)?", "mod(ule)?", "(study)?unit", "(course|crse)", "paper", "assessment")
_NOUN = f"({'|'.join(_NOUNS)}|subject|class|test)"
_ROOM = "(room|venue|hall|location|classroom|space|facility)s?"
_OF_EXAM = "(final)?(exam(ination)?|paper|test|assessment|sitting|session|period|slot|timeslot)?"
_PEOPLE = "(students?|candidates?|enrol+ments?|enrol+ed|entries|registrations?|sitters|examinees)"
_UNIT = "(in)?(minutes|mins?|m|hours|hrs?|h|hhmm|hmm)?"
EXAM_CODES = (
    *(noun + _ID for noun in _NOUNS),
    f"catalog(ue)?{_ID}|subject{_ID}|test{_ID}",
    *(f"{noun}s?" for noun in _NOUNS),
    f"(subject|test)s?|(enrol+ed|registered|selected){_NOUN}s"
    f"|{_NOUN}s?(taken|list|enrol+ed|registered|offered|selected)",
)
STUDENT_IDS = (
    f"(student|stu|stud|std|candidate|cand|learner|pupil|matric(ulation)?|roll){_ID}+",
    f"student(reg|registration|roll|matric|identification|uni)?({_ID})+|studentidentifier",
    f"candidate|learner|pupil|matric|[sunp]id|netid|pidm|emplid|(person|user|banner|spr){_ID}",
)
WEAK_IDS = f"(reg|regn|register|registration|enrol+ment|admission|index|university){_ID}"
WEAK_IDS += "|id|idn(o|umber)|username"
"""Some exports number their rows under such a title."""
_SEATS = "(cap|capacity|seats|seating(capacity)?|places|desks|size)"
_FOR_EXAMS = "(exam(ination)?|test(ing)?)s?"
EXAM_SEATS = f"(max(imum)?)?{_FOR_EXAMS}(room)?{_SEATS}|{_SEATS}(for|in)?{_FOR_EXAMS}"

PART_OF_DAY = r"(morning|forenoon|afternoon|evening|fn|an)(session|time)?|(session|slot|sitting)\d"

# For each column, patterns for a title without its case and punctuation, the best first.
_PATTERNS: dict[str, tuple[str, ...]] = {
    "building": (f"(building|bldg|block|site|campus)({_ID}|name)?",),
    "capacity": (
        "seats|places",
        f"({_ROOM}|max(imum)?|total|seat(ing)?|normal|student)?(cap|capacity|size)(seats)?",
        "(max(imum)?|total|available|(no|num|number)(of)?)?(seats|places|desks|seating)(available)?",
        "seatcount|max(imum)?(students|candidates|occupancy)",
    ),
    "date": (
        f"{_OF_EXAM}(day(and)?)?date|dateof{_OF_EXAM}|startdate|fromdate|datefrom",
        f"{_OF_EXAM}day",
    ),
    "days": ("(min|minimum|least)?(days(apart|between)?|gap(in)?days)",),
    "department": ("dept",),
    "end": (f"{_OF_EXAM}(ends?|finish(es)?)(time|at|datetime)?|until|to|timeto|totime",),
    "exam": (
        "exams|examid|examcode|examname|exama|exam1|firstexam",
        *EXAM_CODES,
        f"code|class({_ID}|es)?|crn|sub(code)?",
        f"{_NOUN}(name|title)",
    ),
    "extra time": (r"(extra|additional|extended)time\w*",),
    "features": ("(room)?(features?|equipment|facilities)",),
    "instructor": ("(instructor|lecturer|teacher|examiner|conven[oe]r|professor)s?(names?)?",),
    "major": (f"(programme|program|degree|major)({_ID}|name)?",),
    "minutes": (f"{_OF_EXAM}(duration|length|timeallowed){_UNIT}|mins",),
    "needs": ("room(needs|requirements?|features)|requiredfeatures",),
    "other": (
        "otherexam|examb|exam2|secondexam",
        f"other{_NOUN}|{_NOUN}({_ID})?[2b]",
        "second|b|exam",
    ),
    "room": ("rooms|roomid|roomname", f"(exam(ination)?)?{_ROOM}({_ID})?", f"(exam)?{_ROOM}name"),
    "rule": ("kind|type|ruletype|constraint(type)?",),
    "section": (
        f"{_NOUN}?(section|sect?|group|grp|stream|occurrence)({_ID}|name)?",
        f"crn|class{_ID}",
    ),
    "start": (
        "starttime|time",
        f"{_OF_EXAM}(start|begin)s?(ing)?(time|at|date(and)?time)?|from(time)?|timefrom",
        f"{_OF_EXAM}(times?|timings?|timerange|date(and)?time)|timeslot|when",
    ),
    "status": (
        f"(enrol+ment|enrol|registration|reg|booking|entry|room|{_NOUN})?status({_ID}|desc\\w*)?",
        r"(?!.*(marit|fee|visa|resid|immig|disab|employ|pay|financ|citiz|veter|hous|load|time))"
        r"\w*status(code|desc\w*)?|rsts(code)?",
        "(is)?(active|available|inuse|usable|confirmed|eligible)",
        "(suitable|usable|used?|available)forexams?|examuse",
        "(has|needs|requires)(final)?exam|exam(required|needed)|examined",
    ),
    "student": ("studentid|studentnumber|studentno", *STUDENT_IDS, WEAK_IDS),
    "students": (
        "headcount|shared|sharedstudents",
        f"((no|num|number|count)(of)?|total|expected|estimated|registered|enrol+ed|actual|common)?{_PEOPLE}"
        "(count|numbers|total|expected|registered|enrol+ed|incommon)?(?<!student)(?<!candidate)",
        "(class|exam|cohort|group|section)?size|count|expected|registered|overlap",
        "(class)?strength|totenrl|enrltot|enrl|act(ual)?",
    ),
    "term": (f"(academic|acad|exam)?term({_ID}|name|desc\\w*)?|strm",),
    "title": (f"{_NOUN}(title|name)|name",),
    "until": ("enddate|todate|dateto|untildate|last(date|day)",),
    "withdrawn": (
        "(is)?(withdrawn|dropped|cancell?ed|deleted|inactive|unavailable|closed)",
        "(withdraw(al|n)?|drop(ped)?|cancell?(ed|ation))(date|on|flag)|date(withdrawn|dropped)",
    ),
}
_PATTERNS["rooms"] = ("room", *_PATTERNS["room"])
_IN_SHEET: dict[tuple[str, str], tuple[str, ...]] = {
    ("conflicts", "exam"): (*_PATTERNS["exam"], f"{_NOUN}({_ID})?[1a]|first|a"),
    ("rules", "exam"): (*_PATTERNS["exam"], f"{_NOUN}({_ID})?[1a]|first|a"),
    ("rules", "end"): (_PATTERNS["end"][0].replace("|until", ""),),
    ("timeslots", "start"): (*_PATTERNS["start"], PART_OF_DAY),
    ("timetable", "rooms"): (*_PATTERNS["rooms"], f"{_ROOM}1"),
    ("rooms", "room"): (*_PATTERNS["room"], "name|code"),
    ("exams", "exam"): (*_PATTERNS["exam"], "name|title"),
    ("timetable", "seats"): (),
}
_ALL_THAT_MATCH = ("building", "withdrawn")

Mapped = Mapping[str, Sequence[str]]
"""The office's own titles for our columns, and for `UNUSED`."""


@dataclass
class Found:
    """Where a layout's columns stand."""

    places: dict[str, list[int]] = field(default_factory=dict)
    """Several places are joined by spaces, unless they are the exams of a row for each student."""
    several_exams: bool = False
    mapped: set[str] = field(default_factory=set)
    unused: list[int] = field(default_factory=list)
    """Those that the office has called so."""
    rank: int = 0
    """Low where the titles are the best for their columns."""

    @property
    def taken(self) -> set[int]:
        return {at for places in self.places.values() for at in places} | set(self.unused)


@lru_cache(maxsize=4096)
def plain(title: str) -> str:
    """A title without its letter case, spaces and punctuation."""
    return re.sub(r"[\W_]", "", title.casefold().replace("#", "no"))


def spelt(title: str) -> str:
    """Without case and spacing alone, as marks make the letters of many scripts."""
    return "".join(title.casefold().split())


def matches(title: str, *patterns: str) -> bool:
    return len(title) < 100 and any(re.fullmatch(each, plain(title)) for each in patterns)


def patterns_of(layout: Titles, column: str) -> tuple[str, ...]:
    others = _IN_SHEET.get((layout.sheet, column), _PATTERNS.get(column, ()))
    return (*([EXAM_SEATS] if column == "capacity" else []), column, *others)


@cache
def _any_title(layout: Titles) -> re.Pattern[str]:
    return re.compile(
        "|".join(each for name in layout.columns for each in patterns_of(layout, name))
    )


def sheet_kind(title: str) -> str | None:
    word = plain(title).replace("enroll", "enrol")
    return next((kind for kind in TERM if kind in (word, word + "s")), None)


def find_columns(layout: Titles, header: Sequence[str], mapped: Mapped) -> Found:
    """The office's own titles go first, then our names, and then the usual ones."""
    found, titles = Found(), list(map(spelt, header))
    for column, own in mapped.items():
        places = [at for title in own for at, each in enumerate(titles) if each == spelt(title)]
        if column == UNUSED:
            found.unused = places
        elif places and column in layout.columns:
            found.places[column] = list(dict.fromkeys(places))
            found.mapped.add(column)
    words = {at: plain(title) for at, title in enumerate(header) if 0 < len(title) < 100}
    words = {at: word for at, word in words.items() if _any_title(layout).fullmatch(word)}
    exact = {at for at, word in words.items() if word in layout.columns}
    for column in (column for column in layout.columns if words and column not in found.places):
        taken = found.taken
        free = {at: word for at, word in words.items() if at not in taken}
        for rank, pattern in enumerate(patterns_of(layout, column)):
            places = [at for at, word in free.items() if re.fullmatch(pattern, word)]
            places = [
                at
                for at in places
                if at not in exact
                or words[at] in (column, "exam")
                or (column, words[at]) == ("exam", "title")
            ]
            if places and column in _ALL_THAT_MATCH:
                found.places[column] = sorted({*found.places.get(column, ()), *places})
            elif places:
                # Within one pattern, its earlier choices are the better ones.
                order = pattern.split("|")
                best = min(places, key=lambda at: (*order, words[at]).index(words[at]))
                found.places[column], found.rank = [best], found.rank + rank
                break
        if column == "building" and len(more := found.places.get(column, [])) > 2:
            found.places[column] = more[:2]
    if layout.is_personal and layout != STUDENTS:
        _add_numbered_exams(found, layout, header, mapped.get("exam", ()))
    return found


def _add_numbered_exams(
    found: Found, layout: Titles, header: Sequence[str], own: Sequence[str]
) -> None:
    """Exam 1, Exam 2 and so on, under whichever title is the best."""

    def stem(title: str) -> str:
        title = re.sub(r"(?i)(?<=\d)(st|nd|rd|th)\b", "", title.replace("#", ""))
        return re.sub(r"[\d\s._()-]", "", title.casefold()) if len(title) < 100 else ""

    chosen = found.places.get("exam", [])
    others = found.taken - set(chosen)
    stems = {at: stem(title) for at, title in enumerate(header) if at not in others}
    if chosen:
        wanted = {stems.get(at) for at in chosen}
    else:
        fitting = (
            each
            for pattern in (*map(re.escape, map(stem, own)), *patterns_of(layout, "exam"))
            for each in stems.values()
            if each and re.fullmatch(pattern, each)
        )
        wanted = {next(fitting, None)}
    # Two digits at most, or MOD101 and MOD102 would be such columns.
    family = [at for at in stems if stems[at] in wanted and not re.search(r"\d{3}", header[at])]
    if len(wanted) == 1 and all(wanted) and len(family) > bool(chosen):
        found.places["exam"], found.several_exams = family, len(family) > 1
