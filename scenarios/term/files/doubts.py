"""Columns that are not ours, but could change the term: they are used, or the file is refused."""

import re

from scenarios.term.files import clues
from scenarios.term.files.clues import all_are, splits, titled, varies
from scenarios.term.files.header import Header
from scenarios.term.files.remarks import quoted
from scenarios.term.files.sheet import Sheet
from scenarios.term.files.table import RawTable
from scenarios.term.files.titles import (
    EXAM_CODES,
    EXAM_SEATS,
    STUDENT_IDS,
    UNUSED,
    WEAK_IDS,
    Found,
    Titles,
    matches,
    patterns_of,
    plain,
)

_PART = r"(exam)?(paper|component|part|assessment|sitting)(code|id|no|nr|num|number)?"
_PERSON = r"(student|full|candidate)?name|(student)?e?mail(address)?"
_SITE = r"(site|campus|cent(re|er))(code|name|id)?"
_GROUP = r"(exam|student|class|course|teaching)?(section|group|grp|stream|batch)(code|name|id|no)?"
_PLACE = r"(room|venue|hall|location)s?(code|name|id)?"
# What these say, a term cannot state in this sheet.
_NO_PLACE_FOR = {
    "rooms": r"quantity|qty|count|(no|number)ofrooms|(un)?availab\w+|closed\w+|dates?|days?|times?",
    "timeslots": rf"{_SITE}|{_PLACE}|\w*(capacity|seats)|(only|reserved)(for)?|faculty|department",
    "exams": (
        rf"(exam|final|fixed|required|preferred)(date|day|time|start|period|slot|{_SITE}|{_PLACE})"
        r"|(resit|repeat|retake|external|extra|additional|other)(s|students|candidates)"
    ),
    "enrolments": rf"(exam|test)({_SITE}|{_PLACE})",
    "timetable": r"status|cancell?ed|(revised|new|changed|updated)(date|time|start|room|venue)",
    "conflicts": r"term|year|type|kind|hard|soft|weight|priority",
    "cohorts": rf"{_SITE}|{_GROUP}|term|(academic)?year",
    "rules": r"(min\w*)?(days|gap|hours|minutes|periods)\w*|priority|hard|soft|except\w*",
}
_NO_SITTING = re.compile(r"(?i)course ?work|project|dissertation|portfolio|no exam|^none$|^cw$")
_SECOND = {
    "capacity": r"(?!.*(wheel|access|disab|computer|pc))\w*(capacity|seats|seating|places|desks)\w*"
    r"|exams?(style|layout|mode)?|spaced|distanced"
}


def watched(layout: Titles, header: Header) -> list[int]:
    """The unused columns of a list of students that are worth reading at all."""
    patterns = [*EXAM_CODES, *STUDENT_IDS, *patterns_of(layout, "status"), "student|exam|term"]
    patterns += [clues.SUBJECT, clues.TERM, clues.MORE_EXAMS, clues.VERDICT, _PART, _SITE, _GROUP]
    patterns.append(_NO_PLACE_FOR["enrolments"])
    for at in header.found.places.get("student", [])[:1]:
        patterns.append(re.escape(plain(header.titles[at])) + r"\d?")
        patterns += [_PERSON] if matches(header.titles[at], WEAK_IDS) else []
    return [at for at, title in enumerate(header.titles) if not title or matches(title, *patterns)]


def refuse_doubtful(
    sheet: Sheet, layout: Titles, table: RawTable, found: Found, sites: set[str]
) -> set[int]:
    """Gives the places that it has spoken of. `sites` are the rooms' buildings."""
    free = [at for at in table.cells if at not in found.taken and any(table.cells[at])]
    doubts = _rivals(sheet, layout, table, found, free)
    kind = "enrolments" if layout.is_personal else layout.sheet
    for at in titled(table, free, _NO_PLACE_FOR.get(kind, "$^")):
        if (
            varies(table.cells[at])
            or kind in ("rules", "exams")
            or (kind == "timetable" and "status" not in plain(table.title(at)))
        ):
            remedy = sheet.mapping(UNUSED, table.title(at))
            other = {"exams": "state it in rules", "timetable": "correct the rows by it"}
            first = f"{other[kind]} and delete it" if kind in other else "delete it"
            doubts[at] = f"cannot be used here: {first}, or {remedy}"
    for at in titled(table, free, r"(assessment|exam)(type|mode|method|format)"):
        if varies(table.cells[at]) and any(map(_NO_SITTING.search, set(table.cells[at]))):
            remedy = sheet.mapping(UNUSED, table.title(at))
            doubts[at] = f"marks rows that may need no sitting: delete those, or {remedy}"
    if "term" in layout.columns:
        for at in titled(table, free, clues.TERM):
            if "term" not in found.places and _may_be_terms(sheet, table.cells[at]):
                doubts[at] = f"may tell terms apart: if so, {sheet.either('term', table.title(at))}"
        for at in titled(table, free, _SITE):
            if len(sites & set(map(plain, set(table.cells[at])))) > 1:
                remedy = sheet.mapping(UNUSED, table.title(at))
                doubts[at] = f"names the rooms' sites: make a term for each site, or {remedy}"
    for at, doubt in doubts.items():
        sheet.problem(f"the column {quoted(table.title(at))} {doubt}")
    told = set(doubts)
    for at in titled(table, free, _SITE, _GROUP) if layout.is_personal else ():
        if at not in told and splits(sheet.columns["exam"], table.cells[at]):
            both = [*(table.title(each) for each in found.places["exam"][:1]), table.title(at)]
            sheet.note(
                f"an exam's students sit it together, whatever their {quoted(table.title(at))}; "
                f"to make an exam for each, {sheet.mapping('exam', *both)}"
            )
            told.add(at)
    return told


def _rivals(
    sheet: Sheet, layout: Titles, table: RawTable, found: Found, free: list[int]
) -> dict[int, str]:
    """Second candidates for one of our columns, which say something else than the first."""
    doubts = {}
    for column in found.places.keys() - found.mapped:
        title, cells = table.title(found.places[column][0]), sheet.columns[column]
        if column == "exam" and found.several_exams:
            continue
        for at in free:
            other, rival = table.title(at), table.cells[at]
            again = re.escape(plain(title)) + r"\d?"
            if column == "student" and matches(other, again) and rival != cells:
                doubts[at] = (
                    "begins a second list beside the first: put it below, or in another file"
                )
            elif other and plain(other) == plain(title) and rival != cells:
                doubts[at] = f"is there twice: it has two columns {quoted(other)}, so rename one"
            elif _competes(sheet, layout, column, title, other, rival):
                ours = [table.title(place) for place in found.places[column]]
                theirs = [*ours, other] if column == "exam" else [other]
                verb = "join them" if column == "exam" else "use it"
                doubts[at] = (
                    f"and {quoted(title)} could both give the {column}, and they differ: to "
                    f"{verb}, {sheet.mapping(column, *theirs)}; "
                    f"or `{sheet.kind},{UNUSED},{other}` to go without it"
                )
    return doubts


def _competes(
    sheet: Sheet, layout: Titles, column: str, title: str, other: str, rival: list[str]
) -> bool:
    cells = sheet.columns[column]
    if column in ("capacity", "students", "minutes", "status") and layout.sheet != "timetable":
        is_second = matches(other, *patterns_of(layout, column), _SECOND.get(column, "$^"))
        is_settled = matches(title, EXAM_SEATS) and not matches(other, r"\w*exam\w*")
        if column == "status":
            return is_second and varies(rival) and splits(cells, rival)
        return is_second and not is_settled and rival != cells
    if column == "student":
        if matches(title, WEAK_IDS) and matches(other, _PERSON):  # It may number the rows.
            return len(set(cells)) == len(cells) > 1.3 * len(set(rival) - {""}) > 0
        is_finer = matches(other, *STUDENT_IDS) and len(set(rival)) < len(rival)
        return is_finer and not any(map(str.isdigit, "".join(cells[:50]))) and splits(cells, rival)
    if column != "exam" or not matches(other, *EXAM_CODES, _PART, clues.SUBJECT):
        return False
    if matches(other, _PART):
        is_teaching = all_are(rival, clues.TEACHING)
        return splits(cells, rival) and not (is_teaching or matches(title, _PART))
    if plain(title) == "exam" or not splits(cells, rival):
        return False
    # What is the same in all of a student's rows is their programme.
    if layout.is_personal:
        return splits(sheet.columns["student"], rival) or len(set(rival)) > len(set(cells))
    return len(set(rival)) > len(set(cells)) or clues.is_numbers(cells)


def _may_be_terms(sheet: Sheet, cells: list[str]) -> bool:
    """A small number is a stage of study, unless one student has several."""
    if len(set(cells) - {""}) < 2:
        return False
    is_named = all_are(cells, clues.DATED) or all_are(cells, clues.SEASON)
    students = sheet.columns.get("student")
    return is_named or bool(students and clues.is_season(cells) and splits(students, cells))
