"""Columns that are not ours, but could change the term: they are used, or the file is refused."""

import re
from collections.abc import Iterable, Sequence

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

_SUBJECT = r"subj(ect)?(code|area|prefix)?|(course)?prefix"
_PART = r"(exam)?(paper|component|part|assessment|sitting)(code|id|no|nr|num|number)?"
_PERSON = r"(student|full|candidate)?name|(student)?e?mail(address)?"
_TERM = r"(academic|acad|exam|school)?(semester|sem|session|year|yr|trimester|period)(code|name)?"
_DATED = re.compile(r"(19|20)\d\d|\b\d\d[/-]\d\d\b|^[a-z]{1,2} ?\d\d$")
_SEASON = re.compile(r"spring|summer|autumn|fall|winter|michaelmas|lent|hilary|trinity")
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
    "conflicts": r"term|year|type|kind|hard|soft|weight|priority",
    "cohorts": rf"{_SITE}|{_GROUP}|term|(academic)?year",
    "rules": r"(min\w*)?(days|gap|hours|minutes|periods)\w*|weight|priority|hard|soft|except\w*",
}
_SECOND = {
    "capacity": r"(?!.*(wheel|access|disab|computer|pc))\w*(capacity|seats|seating|places|desks)\w*"
}


def watched(layout: Titles, header: Header) -> list[int]:
    """The unused columns of a list of students that are worth reading at all."""
    patterns = [
        *EXAM_CODES,
        *STUDENT_IDS,
        _SUBJECT,
        _PART,
        _TERM,
        _SITE,
        _GROUP,
        "(student)?status",
    ]
    patterns += [
        _NO_PLACE_FOR["enrolments"],
        "student",
        "exam",
        "term",
        *patterns_of(layout, "status"),
    ]
    student = header.found.places.get("student", [])
    if student and matches(header.titles[student[0]], WEAK_IDS):
        patterns.append(_PERSON)
    return [at for at, title in enumerate(header.titles) if not title or matches(title, *patterns)]


def adopt(layout: Titles, table: RawTable, found: Found) -> None:
    """Adds the columns whose cells show what they are."""
    free = [at for at in table.cells if at not in found.taken]
    exam = found.places.get("exam", [])
    if len(exam) == 1 and "exam" not in found.mapped and _is_numbers(table.cells[exam[0]]):
        for at in _titled(table, free, _SUBJECT)[:1]:  # MATH and 101.
            if all(len(cell) <= 8 and cell == cell.upper() for cell in set(table.cells[at])):
                exam.insert(0, at)
    if layout.is_personal and exam and (len(exam) == 1 or found.several_exams):
        known = {cell for at in exam for cell in table.cells[at]} - {""}
        forms = {form for form in map(_form, known) if "a" in form and "9" in form}
        for at in (at for at in free if not table.title(at) and at > exam[0]):
            cells = set(table.cells[at]) - {""}
            if 2 * sum(cell in known or _form(cell) in forms for cell in cells) > len(cells):
                exam.append(at)
                found.several_exams = True
    if "term" in layout.columns and "term" not in found.mapped:
        varying = [at for at in _titled(table, free, _TERM) if _varies(table.cells[at])]
        term = found.places.get("term", [])
        years = [
            at
            for at in varying
            if plain(table.title(at)) not in ("year", "yr") and _all(table.cells[at], _DATED)
        ]
        if years and not any(_all(table.cells[at], _DATED) for at in term):
            seasons = [at for at in varying if at not in years and _is_season(table.cells[at])]
            found.places["term"] = [years[0], *(term or seasons[:1])]


def refuse_doubtful(
    sheet: Sheet, layout: Titles, table: RawTable, found: Found, sites: set[str]
) -> set[int]:
    """Gives the places that it has spoken of. `sites` are the rooms' buildings."""
    free = [at for at in table.cells if at not in found.taken and any(table.cells[at])]
    doubts = _rivals(sheet, layout, table, found, free)
    kind = "enrolments" if layout.is_personal else layout.sheet
    for at in _titled(table, free, _NO_PLACE_FOR.get(kind, "$^")):
        if _varies(table.cells[at]) or kind in ("rules", "exams"):
            remedy = sheet.mapping(UNUSED, table.title(at))
            doubts[at] = f"cannot be used here: state it in rules or delete it, or {remedy}"
    if kind in ("enrolments", "exams"):
        for at in _titled(table, free, _TERM):
            if "term" not in found.places and _may_be_terms(sheet, table.cells[at]):
                doubts[at] = f"may tell terms apart: if so, {sheet.either('term', table.title(at))}"
        for at in _titled(table, free, _SITE):
            if len(sites & set(map(plain, set(table.cells[at])))) > 1:
                remedy = sheet.mapping(UNUSED, table.title(at))
                doubts[at] = f"names the rooms' sites: make a term for each site, or {remedy}"
    for at, doubt in doubts.items():
        sheet.problem(f"the column {quoted(table.title(at))} {doubt}")
    told = set(doubts)
    for at in _titled(table, free, _SITE, _GROUP) if layout.is_personal else ():
        if at not in told and _splits(sheet.columns["exam"], table.cells[at]):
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
            if other and plain(other) == plain(title) and rival != cells:
                doubts[at] = f"is there twice: it has two columns {quoted(other)}, so rename one"
            elif _competes(sheet, layout, column, title, other, rival):
                doubts[at] = (
                    f"and {quoted(title)} could both give the {column}, and they differ: "
                    f"{sheet.mapping(column, other)}, or the same for the other one"
                    + (", or both to join them" if column == "exam" else "")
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
            return is_second and _varies(rival) and _splits(cells, rival)
        return is_second and not is_settled and rival != cells
    if column == "student":
        if matches(title, WEAK_IDS) and matches(other, _PERSON):  # It may number the rows.
            return len(set(cells)) == len(cells) > 1.3 * len(set(rival) - {""}) > 0
        is_finer = matches(other, *STUDENT_IDS) and len(set(rival)) < len(rival)
        return is_finer and not any(map(str.isdigit, "".join(cells[:50]))) and _splits(cells, rival)
    if column != "exam" or not matches(other, *EXAM_CODES, _PART, _SUBJECT):
        return False
    if matches(other, _PART):
        return _splits(cells, rival) and not matches(title, _PART)
    if plain(title) == "exam" or not _splits(cells, rival):
        return False
    # What is the same in all of a student's rows is their programme.
    if layout.is_personal:
        return _splits(sheet.columns["student"], rival) or len(set(rival)) > len(set(cells))
    return len(set(rival)) > len(set(cells)) or _is_numbers(cells)


def _titled(table: RawTable, places: Iterable[int], *patterns: str) -> list[int]:
    return [at for at in places if matches(table.title(at), *patterns)]


def _varies(cells: Sequence[str]) -> bool:
    return len(set(cells)) > 1


def _splits(keys: Sequence[str], cells: Sequence[str]) -> bool:
    """Whether some key has several different cells."""
    pairs = {pair for pair in zip(keys, cells, strict=True) if pair[1]}
    return len(pairs) > len({key for key, _ in pairs})


def _all(cells: Sequence[str], pattern: re.Pattern[str]) -> bool:
    texts = set(cells) - {""}
    return bool(texts) and all(pattern.search(text.casefold()) for text in texts)


def _is_season(cells: Sequence[str]) -> bool:
    return _all(cells, _SEASON) or _all(cells, re.compile(r"^\D*[12]$"))


def _is_numbers(cells: Sequence[str]) -> bool:
    return _all(cells, re.compile(r"^\d{1,5}[a-z]{0,2}$"))


def _may_be_terms(sheet: Sheet, cells: list[str]) -> bool:
    """A small number is a stage of study, unless one student has several."""
    if len(set(cells) - {""}) < 2:
        return False
    is_named = _all(cells, _DATED) or _all(cells, _SEASON)
    students = sheet.columns.get("student")
    return is_named or bool(students and _is_season(cells) and _splits(students, cells))


def _form(cell: str) -> str:
    return re.sub(r"\d", "9", re.sub(r"[^\W\d]+", "a", cell))
