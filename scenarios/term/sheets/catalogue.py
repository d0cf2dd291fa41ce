"""The `exams` sheet: a row for each coming exam, and any number for its earlier terms."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from scenarios.term.files.chronology import MAX_TERMS, chronological
from scenarios.term.files.clues import TEACHING, all_are, varies
from scenarios.term.files.names import Names, likeness, split_rooms
from scenarios.term.files.remarks import quoted, some
from scenarios.term.files.sheet import Sheet
from scenarios.term.files.spellings import parse_count, parse_minutes, parse_yes_no
from scenarios.term.files.titles import UNUSED, matches
from solver.model import MAX_SEATS, Ints

Cell = TypeVar("Cell")
Key = tuple[str, str]
"""An exam, and a term."""
_NO_TIME = re.compile(
    r"\W*|0|n/?a|no|none|unknown|var(ies|ious|iable)|mult\w*|self.*|.*\b(tb[acd]|online|remote"
    r"|distance|web|async\w*|arr(anged|angement)?|appointment|announced|determined)\b.*"
)
_OF_ONE_SECTION = (
    r"\w*(instructor|teacher|lecturer|tutor|professor|staff|examiner|convenor|mail)\w*"
)
_KIND_OF_CLASS = r"\w*(type|component|activity)\w*"
_ENOUGH_TO_JUDGE = 20


def head_count(text: str) -> int:
    return parse_count(text, 0, MAX_SEATS)


class Catalogue:
    """Rows without a term are the coming one's, and so are all if they name one and the same."""

    def __init__(self, sheet: Sheet) -> None:
        self.sheet = sheet
        self._exams = sheet.read("exam", str)
        self._terms = [likeness(term) for term in sheet.columns["term"]]
        if len(set(self._terms)) == 1:
            self._terms = [""] * len(self._terms)
        self.terms = chronological(filter(None, self._terms))
        if len(self.terms) > MAX_TERMS:
            sheet.problem(f"has over {MAX_TERMS} terms, the limit: check that column")
            self._exams, self.terms = [None] * len(self._exams), ()
        self.students = sheet.read("students", head_count, required=False)
        self.minutes = sheet.read("minutes", parse_minutes, required=False)
        self.split = sheet.read("split", parse_yes_no, required=False)
        rows = zip(self._exams, self._terms, strict=True)
        keys = [(exam, term) if exam else None for exam, term in rows]
        self._rows = self._merged(keys)
        self.former = self._former()
        """Each earlier code, and its exam's code now."""
        self._heirs = {likeness(code): heir for code, heir in self.former.items()}
        self.offered, self.discontinued = self._lists()

    def _merged(self, keys: list[Key | None]) -> dict[Key, int]:
        """The first row of each exam and term, which then speaks for all. Sections add up."""
        sheet = self.sheet
        sections = list(map(likeness, sheet.columns["section"]))
        parts = [key and (key, section) for key, section in zip(keys, sections, strict=True)]
        remedy = "if they are sections to be added up, add a section column; else keep one"
        counted = sheet.unique(parts, self.students, remedy)
        groups: dict[Key, list[int]] = {}
        for (key, _), at in counted.items():
            groups.setdefault(key, []).append(at)
        rows = {key: own[0] for key, own in groups.items()}
        self._hoist(self.minutes, keys, rows)
        self._hoist(self.split, keys, rows)
        self._doubt_repeats(keys, sections)
        for first, *others in (own for own in groups.values() if own[1:]):
            counts = [self.students[at] for at in (first, *others)]
            self._check_sections([first, *others], sections)
            if counts.count(None) < len(counts):
                self.students[first] = min(self._total([first, *others]), MAX_SEATS)
        return rows

    def _hoist(
        self, cells: list[Cell | None], keys: list[Key | None], rows: dict[Key, int]
    ) -> None:
        """What any of an exam's rows says goes into its first. Those that say it must agree."""
        given = [None if cell is None else key for key, cell in zip(keys, cells, strict=True)]
        for key, at in self.sheet.unique(given, cells).items():
            cells[rows[key]] = cells[at]

    def _total(self, positions: list[int]) -> int:
        """Lectures and tutorials have the same students."""
        sheet, rows = self.sheet, [self.sheet.rows[at] for at in positions]
        counts = [self.students[at] or 0 for at in positions]
        for title in (title for title in sheet.rest[rows[0]] if matches(title, _KIND_OF_CLASS)):
            kinds = [sheet.rest[row].get(title, "") for row in rows]
            if varies(kinds) and all_are(kinds, TEACHING):
                sums = {
                    sum(n for n, own in zip(counts, kinds, strict=True) if own == kind)
                    for kind in kinds
                }
                if len(sums) > 1:
                    sheet.problem(
                        f"its sections differ in {quoted(title)}, and may share students: keep "
                        f"those of one kind, or to add up all, {sheet.mapping(UNUSED, title)}",
                        rows[0],
                    )
                sheet.note(
                    f"sections of each {quoted(title)} have the same students, who count once"
                )
                return max(sums)
        return sum(counts)

    def _check_sections(self, positions: list[int], sections: list[str]) -> None:
        sheet = self.sheet
        if all(self.students[at] is None for at in positions):
            return
        for at in positions:
            if not sections[at] or not sheet.columns["students"][at]:
                why = "is beside sections that are added up: give it a section and its students"
                sheet.problem(f"{why}, or delete it if it is their total", sheet.rows[at])
            elif ("students", sheet.rows[at]) in sheet.merged:
                why = "students is merged over several sections: give each its own number"
                sheet.problem(why, sheet.rows[at])

    def _doubt_repeats(self, keys: list[Key | None], sections: list[str]) -> None:
        """Equal head counts in rows that differ elsewhere may be sections of one size."""
        sheet = self.sheet
        unsure = [
            None if section or students is None else key
            for key, section, students in zip(keys, sections, self.students, strict=True)
        ]
        for title, rows in sheet.differences(unsure).items():
            if matches(title, _OF_ONE_SECTION):
                sheet.note(
                    f"counted once, as only {quoted(title)} differs: {sheet.where(*rows)}; "
                    "if those are further sections, add a section column"
                )
                continue
            for row in rows:
                why = f"repeats an exam with another {quoted(title)}: to add such rows up"
                sheet.problem(f"{why}, {sheet.either('section', title)}", row)

    def now(self, code: str) -> str:
        """What a code of an earlier term is called today."""
        return self._heirs.get(likeness(code), code)

    def latest(self, cells: Sequence[Cell | None], names: Names) -> dict[int, Cell]:
        """By exam, what the newest row says that says anything."""
        age = {term: at for at, term in enumerate((*self.terms, ""))}
        rows = sorted(self._placed(names), key=lambda row: age[row[1]])
        return {exam: cell for exam, _, at in rows if (cell := cells[at]) is not None}

    def texts(self, column: str, names: Names) -> dict[int, dict[str, int]]:
        """By exam, the filled cells of its newest term that has any, with their rows."""
        age = {term: at for at, term in enumerate((*self.terms, ""))}
        found: dict[int, dict[int, dict[str, int]]] = defaultdict(lambda: defaultdict(dict))
        cells = self._exams, self._terms, self.sheet.columns[column], self.sheet.rows
        for code, term, cell, row in zip(*cells, strict=True):
            if code and cell and (exam := names.find(self.now(code) if term else code)) is not None:
                found[exam][age[term]].setdefault(cell, row)
        return {exam: by_age[max(by_age)] for exam, by_age in found.items()}

    def labels(self, column: str, names: Names) -> Ints:
        """A number for each exam, the same for the same text; -1 for none."""
        cells = [likeness(cell) or None for cell in self.sheet.columns[column]]
        numbers: dict[str, int] = {}
        found = np.full(len(names.all), -1)
        for exam, cell in self.latest(cells, names).items():
            found[exam] = numbers.setdefault(cell, len(numbers))
        return found

    def counts(self, names: Names, terms: Sequence[str]) -> Ints:
        """Exam × term, the coming one last; -1 where none is given. Merged exams add up."""
        found, column = np.full((len(names.all), len(terms) + 1), -1), _columns(terms)
        for exam, term, at in self._placed(names):
            if (students := self.students[at]) is not None:
                cell = exam, column[term]
                found[cell] = min(max(found[cell], 0) + students, MAX_SEATS)
        return found

    def meets(self, names: Names, terms: Sequence[str]) -> Ints:
        """Like `labels`, for each term. An exam with several class times has none."""
        cells = [likeness(cell) for cell in self.sheet.columns["meets"]]
        times: dict[tuple[str | None, str], set[str]] = {}
        for code, term, cell in zip(self._exams, self._terms, cells, strict=True):
            times.setdefault((code, term), set()).add(cell)
        numbers: dict[str, int] = {}
        found, column = np.full((len(names.all), len(terms) + 1), -1), _columns(terms)
        for exam, term, at in self._placed(names):
            if len(times[self._exams[at], term]) == 1 and not _NO_TIME.fullmatch(cells[at]):
                found[exam, column[term]] = numbers.setdefault(cells[at], len(numbers))
        for given in found.T:
            for number, exams in Counter(given[given >= 0].tolist()).items():
                if exams > max(np.count_nonzero(given >= 0) / 2, _ENOUGH_TO_JUDGE):
                    given[given == number] = -1
                    self.sheet.note(
                        f"meets {quoted(list(numbers)[number])} is not used: "
                        "most exams have it, so it cannot be one class time"
                    )
        if (
            numbers
            and self.terms
            and not any(cells[at] for (_, term), at in self._rows.items() if not term)
        ):
            self.sheet.note("meets is given for earlier terms only: add rows without a term")
        return found

    def _placed(self, names: Names) -> list[tuple[int, str, int]]:
        """The exam, term and position of each row that counts."""
        rows = (
            (names.find(self.now(code) if term else code), term, at)
            for (code, term), at in self._rows.items()
        )
        return [(exam, term, at) for exam, term, at in rows if exam is not None]

    def _former(self) -> dict[str, str]:
        former: dict[str, str] = {}
        heirs: dict[str, str] = {}
        rows = list(zip(self.sheet.rows, self._exams, self.sheet.columns["formerly"], strict=True))
        renamed = {likeness(exam) for _, exam, cell in rows if exam and cell}
        kept = {likeness(exam) for exam, term in self._rows if not term} - renamed
        for row, exam, cell in rows:
            for code in split_rooms(cell) if exam else ():
                heir = (
                    code if likeness(code) in kept else heirs.setdefault(likeness(code), str(exam))
                )
                former[code] = heir
                if heir != exam:
                    self.sheet.problem(
                        f"formerly {quoted(code)}: that history belongs to exam {quoted(heir)}; "
                        "only one exam can take it over",
                        row,
                    )
        return former

    def _lists(self) -> tuple[list[str], list[str]]:
        """Rows without a term list the coming exams, unless all have new codes: then they add."""
        coming = Names(code for code, term in self._rows if not term)
        earlier = Names(self.now(code) for code, term in self._rows if term)
        others = [code for code in earlier.all if coming.find(code) is None]
        if all(coming.find(code) is None for code, term in self._rows if term):
            return [*others, *coming.all], []
        if others:
            self.sheet.note(
                "only in rows with a term, so taken as no longer offered: "
                f"{some(map(quoted, others))}"
            )
        return list(coming.all), others


def _columns(terms: Sequence[str]) -> dict[str, int]:
    return {term: at for at, term in enumerate(terms)} | {"": len(terms)}
