"""Takes further columns into use, where their cells show what they are."""

import re

from scenarios.term.files import clues
from scenarios.term.files.clues import all_are, titled
from scenarios.term.files.spellings import is_tick
from scenarios.term.files.statuses import says_left_out
from scenarios.term.files.table import RawTable
from scenarios.term.files.titles import PART_OF_DAY, Found, Titles, matches, plain

_MORE_ROOMS = r"(overflow|extra|second|additional|other)(room|venue|hall)s?|(room|venue|hall)\d"
_HALF = re.compile(r"^[ap]\.?m\.?$")


def adopt(layout: Titles, table: RawTable, found: Found) -> None:
    places = found.places
    free = [at for at in table.cells if at not in found.taken and any(table.cells[at])]
    exam = places.get("exam", [])
    if len(exam) == 1 and "exam" not in found.mapped and clues.is_numbers(table.cells[exam[0]]):
        for at in titled(table, free, clues.SUBJECT)[:1]:  # MATH and 101.
            if all(len(cell) <= 8 and cell == cell.upper() for cell in set(table.cells[at])):
                exam.insert(0, at)
    if layout.is_personal and exam and (len(exam) == 1 or found.several_exams):
        _adopt_exams(table, found, free)
    if "term" in layout.columns and "term" not in found.mapped:
        _adopt_term(table, found, free)
    for at in titled(table, free, clues.VERDICT) if "withdrawn" in layout.columns else ():
        if gone := set(filter(says_left_out, set(table.cells[at]))):
            table.cells[at] = ["yes" if cell in gone else "" for cell in table.cells[at]]
            places.setdefault("withdrawn", []).append(at)
    if "rooms" in places:
        places["rooms"] += titled(table, free, _MORE_ROOMS)
    if start := places.get("start"):
        if layout.sheet == "timeslots" and matches(table.title(start[0]), PART_OF_DAY):
            start += titled(table, free, PART_OF_DAY)
        elif not any(map(re.compile("(?i)m").search, table.cells[start[0]])):
            start += [at for at in free if all_are(table.cells[at], _HALF)][:1]


def _adopt_exams(table: RawTable, found: Found, free: list[int]) -> None:
    """Columns without a title, or for electives, that hold such codes as the exam column does."""
    exam = found.places["exam"]
    further = titled(table, free, clues.MORE_EXAMS)
    further += [at for at in free if not table.title(at) and at > exam[0]]
    texts = {cell for at in exam for cell in table.cells[at]} if further else set()
    known = {part.strip() for text in texts for part in re.split("[;,|]", text)} - {""}
    forms = {form for form in map(_form, known) if "a" in form and "9" in form}
    for at in further:
        cells = set(table.cells[at]) - {""}
        firsts = [re.split("[;,|]", cell)[0] for cell in cells]
        is_alike = 2 * sum(cell in known or _form(cell) in forms for cell in firsts) > len(cells)
        is_named = matches(table.title(at), r"(elective|option)\w*") and found.several_exams
        if is_alike or (is_named and None in map(is_tick, cells)):
            exam.append(at)
    found.several_exams = found.several_exams or len(exam) > 1


def _adopt_term(table: RawTable, found: Found, free: list[int]) -> None:
    """A bare Year may be that of a student's entry, and is left to the doubts."""
    varying = [at for at in titled(table, free, clues.TERM) if clues.varies(table.cells[at])]
    term = found.places.get("term", [])
    years = [
        at
        for at in varying
        if plain(table.title(at)) not in ("year", "yr") and all_are(table.cells[at], clues.DATED)
    ]
    if years and not any(all_are(table.cells[at], clues.DATED) for at in term):
        seasons = [at for at in varying if at not in years and clues.is_season(table.cells[at])]
        found.places["term"] = [years[0], *(term or seasons[:1])]


def _form(cell: str) -> str:
    return re.sub(r"\d", "9", re.sub(r"[^\W\d]+", "a", cell))
