"""What the title and the cells of an unused column suggest that it is."""

import re
from collections.abc import Iterable, Sequence

from scenarios.term.files.table import RawTable
from scenarios.term.files.titles import matches

SUBJECT = r"subj(ect)?(code|area|prefix)?|(course)?prefix"
TERM = (
    r"(academic|acad|exam|school)?(semester|sem|session|year|yr|ayr|trimester|period)(code|name)?"
)
MORE_EXAMS = (
    r"(elective|option(al)?|carryover|backlog|arrear|resit|repeat|additional|extra)s?"
    r"(course|subject|module|paper|unit)?s?(codes?)?\d?"
)
VERDICT = r"(final|official)?grade|result|outcome|remarks?|comments?|notes?|roles?\d?"
DATED = re.compile(r"(19|20)\d\d|\b\d\d[/-]\d\d\b|^[a-z]{1,2} ?\d\d$")
SEASON = re.compile(r"spring|summer|autumn|fall|winter|michaelmas|lent|hilary|trinity")
TEACHING = re.compile(r"^(lec|tut|lab|dis|sem|pra|rec|wor|wks)")
"""The kinds of class that one and the same student attends."""


def titled(table: RawTable, places: Iterable[int], *patterns: str) -> list[int]:
    return [at for at in places if matches(table.title(at), *patterns)]


def varies(cells: Sequence[str]) -> bool:
    return len(set(cells)) > 1


def splits(keys: Sequence[str], cells: Sequence[str]) -> bool:
    """Whether some key has several different cells."""
    if not varies(cells):
        return False
    pairs = {pair for pair in zip(keys, cells, strict=True) if pair[1]}
    return len(pairs) > len({key for key, _ in pairs})


def all_are(cells: Sequence[str], pattern: re.Pattern[str]) -> bool:
    texts = set(cells) - {""}
    return bool(texts) and all(pattern.search(text.casefold()) for text in texts)


def is_season(cells: Sequence[str]) -> bool:
    return all_are(cells, SEASON) or all_are(cells, re.compile(r"^\D*[12]$"))


def is_numbers(cells: Sequence[str]) -> bool:
    return all_are(cells, re.compile(r"^\d{1,5}[a-z]{0,2}$"))
