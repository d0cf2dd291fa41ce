"""Several exams, or several students, in one cell. A comma inside a title is no list."""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from itertools import pairwise

from scenarios.term.files.names import Names
from scenarios.term.files.sheet import Sheet

_CODE = (
    r"(?:[^\W\d_]{1,8}[ _.-]?\d{2,6}[^\W_]{0,3}|\d{3,}[^\W_]*|\d+[^\W\d_]+\d+[^\W_]*)"
    r"(?:[.-]\w{1,3})?"
)
_STRONG = re.compile(r"\s*[;|\n]\s*")
_COMMA = re.compile(r"\s*,\s*")
_ANY = re.compile(r"\s*(?:[;|\n,/+&]|\band\b)\s*|\s+")
_MOST_PARTS = 60
_LONGEST_RANGE = 2_000

Lists = dict[str, list[str]]


def split_lists(sheet: Sheet, known: Names | None) -> None:
    """Makes a row for each student and exam. Notes give rows, as the cells might be anything."""
    is_plural = bool(re.search(r"(?i)(s|range|list)\W*$", sheet.sources.get("student", "")))
    if lists := _lists_of_students(set(sheet.columns["student"]), is_plural):
        _spread(sheet, "student", lists)
    cells = list(dict.fromkeys(filter(None, sheet.columns["exam"])))
    unknown = [cell for cell in cells if not known or known.find(cell) is None]
    lists = {cell: parts for cell in unknown if known and (parts := _made_of(cell, known.find))}
    if rest := [cell for cell in unknown if cell not in lists]:
        lists |= _judged(
            sheet,
            rest,
            [cell for cell in cells if cell not in lists]
            + [part for parts in lists.values() for part in parts],
        )
    if lists:
        _spread(sheet, "exam", lists)


def _spread(sheet: Sheet, column: str, lists: Lists) -> None:
    sheet.note(f"the {column} cell is read as a list in {_rows_with(sheet, column, lists)}")
    sheet.spread(column, [lists.get(cell) or [cell] for cell in sheet.columns[column]])


def _rows_with(sheet: Sheet, column: str, cells: Iterable[str]) -> str:
    wanted, pairs = set(cells), zip(sheet.rows, sheet.columns[column], strict=True)
    return sheet.where(*dict.fromkeys(row for row, cell in pairs if cell in wanted))


def _lists_of_students(cells: set[str], is_plural: bool) -> Lists:
    """A comma may part a surname from a first name, or group the digits of a number."""
    lists = {}
    for cell in (cell for cell in cells if not cell.isalnum()):
        parts = _parts(cell, _STRONG)
        if not re.fullmatch(r"\d{1,3}(,\d{3})+|\d+,\d+[eE].*|\d+,0+", cell):
            finer = [each for part in parts for each in _parts(part, _COMMA)]
            parts = finer if all(re.search(r"\d", part) for part in finer) else parts
        parts = [each for part in parts for each in _range(part, is_plural)]
        if parts and parts != [cell]:
            lists[cell] = parts
    return lists


def _range(text: str, is_plural: bool) -> list[str]:
    """Under a title for one student, a hyphen is part of the id."""
    ends = re.fullmatch(r"(.{0,20}?)(\d{2,12}) ?(-|–|to) ?\1(\d{2,12})", text)
    if not ends or len(ends[2]) != len(ends[4]) or not (is_plural or ends[3] == "to"):
        return [text]
    numbers = range(int(ends[2]), int(ends[4]) + 1)
    if not 1 < len(numbers) <= _LONGEST_RANGE:
        return [text]
    return [f"{ends[1]}{number:0{len(ends[2])}}" for number in numbers]


def _parts(cell: str, separator: re.Pattern[str]) -> list[str]:
    return [part for part in separator.split(cell) if part]


def is_code(text: str) -> bool:
    return len(text) < 30 and bool(re.fullmatch(_CODE, text))


def _made_of(cell: str, find: Callable[[str], object]) -> list[str] | None:
    """The known names that it lists, the longest first. Codes may be glued together."""
    gaps = {(gap.start(), gap.end()) for gap in _ANY.finditer(cell)}
    gaps |= {
        (gap.start(), gap.start())
        for gap in re.finditer(r"(?<=\d)[^\W\d]{2}|(?<=\d[A-Z])[A-Z]{2}", cell)
    }
    if not gaps or len(gaps) > 4 * _MOST_PARTS:
        return None
    ends = sorted({*gaps, (len(cell), len(cell))}, reverse=True)
    rests: dict[int, list[str]] = {len(cell): []}
    for start in sorted({0, *(after for _, after in gaps)} - {len(cell)}, reverse=True):
        for end, after in ends:
            if 0 < end - start <= 200 and after in rests and find(cell[start:end]) is not None:
                rests[start] = [cell[start:end], *rests[after]]
                break
    return rests.get(0)


def _judged(sheet: Sheet, cells: list[str], everything: list[str]) -> Lists:
    """Without a list of exams to go by, the other cells must tell."""
    codes = {cell: cell for cell in everything if is_code(cell)}
    lists, glued = {}, []
    for cell in cells:
        parts = _parts(cell, re.compile(r"\s*[;|\n,&+]\s*"))
        words = cell.split()
        if parts != [cell] and parts and all(map(is_code, parts)):
            lists[cell] = parts
        elif words[1:] and all(is_code(word) and not word.isdecimal() for word in words):
            lists[cell] = words
        elif len(found := re.findall(r"[^\W\d]{2,}[ -]?\d{3,}", cell)) > 1 and len(cell) < 200:
            if whole := _made_of(cell, codes.get):
                lists[cell] = whole
            elif len("".join(found)) + 3 * len(found) >= len(cell):
                glued.append(cell)
    if glued:
        rows = _rows_with(sheet, "exam", glued)
        sheet.note(
            f"several codes are taken as one exam in {rows}; if they are more, put ; between"
        )
    rest = [cell for cell in cells if cell not in lists]
    separator = _STRONG if any(map(_STRONG.search, everything)) else _COMMA
    if candidates := {cell: _parts(cell, separator) for cell in rest if separator.search(cell)}:
        lists |= _lists_of_titles(sheet, candidates, everything, separator)
    return {cell: parts for cell, parts in lists.items() if parts}


def _lists_of_titles(
    sheet: Sheet, candidates: Lists, everything: list[str], separator: re.Pattern[str]
) -> Lists:
    students = list(zip(sheet.columns["student"], sheet.columns["term"], strict=True))
    has_one_row_each = len(set(students)) == len(students)
    homes = Counter(part for cell in set(everything) for part in set(_parts(cell, separator)))
    shared = [cell for cell, parts in candidates.items() if any(homes[p] > 1 for p in parts)]
    wholly = [cell for cell in shared if all(homes[part] > 1 for part in candidates[cell])]
    if separator is _STRONG:
        is_list, doubtful = has_one_row_each or bool(shared), []
    elif has_one_row_each and (shared or re.search(r"(?i)s\W*$|list", sheet.sources["exam"])):
        # Neighbours that are never apart may be one title.
        pairs = Counter(pair for parts in candidates.values() for pair in set(pairwise(parts)))
        joined = {
            (a, b) for (a, b), n in pairs.items() if homes[a] == homes[b] == n or b[0].islower()
        }
        is_list = bool(wholly) or not joined
        doubtful = [c for c, parts in candidates.items() if joined.intersection(pairwise(parts))]
        doubtful = doubtful or ([] if wholly or not shared else shared)
    else:
        alone = set(everything)
        is_list, doubtful = False, [c for c in wholly if alone.issuperset(candidates[c])]
    if doubtful:
        sheet.problem(
            f"the exam cell in {_rows_with(sheet, 'exam', doubtful)} could be one title or a list: "
            "put ; between exams, or add an exams sheet that names them all"
        )
    elif not is_list and (has_one_row_each or separator is _STRONG):
        rows = _rows_with(sheet, "exam", candidates)
        sheet.note(
            f"the exam cell is taken as one title in {rows}; if it is a list, add an exams sheet"
        )
    return candidates if is_list and not doubtful else {}
