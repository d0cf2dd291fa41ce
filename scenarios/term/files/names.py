"""The names of exams and rooms: finding them again, and keeping them text in a CSV file."""

import csv
import difflib
import re
from collections import Counter
from collections.abc import Iterable
from functools import cache

from scenarios.term.files.remarks import quoted

_MONTH = (
    "jan(uary?)?|feb(ruary?)?|m[aä]r(ch|z)?|apr(il)?|ma[iy]|jun[ei]?|jul[iy]?|aug(ust)?"
    "|sep(t|tember)?|o[ck]t(ober)?|nov(ember)?|de[cz](ember)?"
)
_OF_A_NUMBER = rf"[\d\s.,:/()%$€£-]|(?<=\d)e\+?(?=[\d-])|([ap]m|(?<= )[ap])$|({_MONTH})(?![a-z])"
# What a spreadsheet would run as a formula, or turn into a number, date or truth value.
_NOT_TEXT = re.compile(
    rf"[=+\-@'].*|true|false|wahr|falsch|(?=.*\d)({_OF_A_NUMBER})+", re.IGNORECASE | re.DOTALL
)
_MOST_HINTS = 100


def likeness(name: str) -> str:
    """What is left of a name once a typist or a spreadsheet has had it."""
    name = " ".join(name.casefold().split())
    return (name.lstrip("0") or "0") if name.isdecimal() else name


def squeezed(name: str) -> str:
    """Less still, so that MATH 101, MATH-101 and MATH101 are one, and so are 101 and 101.0."""
    name = re.sub(r"^(\d+)[.,]0+$", r"\1", name)
    return re.sub(r"(?<=[^\W\d])[ _–-]+(?=\d)", "", likeness(name))


def like_dates(names: Iterable[str]) -> list[str]:
    """Those that a spreadsheet may have made of a name such as 1-2."""
    return [name for name in names if re.fullmatch(r"\d{4}-\d\d-\d\d", name)]


class Names:
    """Distinct names in order. A name in other letter case or without its zeros is found too."""

    def __init__(self, names: Iterable[str]) -> None:
        self.all = tuple(dict.fromkeys(names))
        self._exact = {name: at for at, name in enumerate(self.all)}
        counts = Counter(map(likeness, self.all))
        self._alike = {
            likeness(name): at for name, at in self._exact.items() if counts[likeness(name)] == 1
        }
        counts = Counter(map(squeezed, self.all))
        self._loosely = {
            squeezed(name): at for name, at in self._exact.items() if counts[squeezed(name)] == 1
        }
        self._nearest = cache(lambda name: difflib.get_close_matches(name, self.all, 1))

    def find(self, name: str) -> int | None:
        if name in self._exact:
            return self._exact[name]
        return self._alike.get(likeness(name), self._loosely.get(squeezed(name)))

    def hint(self, name: str) -> str:
        # Each hint compares with every name, and a wrong column asks for thousands.
        if self._nearest.cache_info().currsize >= _MOST_HINTS:
            return ""
        return "".join(f" (did you mean {quoted(near)}?)" for near in self._nearest(name))

    def index(self, name: str) -> int:
        if (found := self.find(name)) is None:
            raise ValueError(f"is unknown{self.hint(name)}: correct it, or add it to the term")
        return found

    def twins(self) -> list[str]:
        """Names that differ from another only in letter case, spaces or zeros."""
        return [name for name in self.all if squeezed(name) not in self._loosely]

    def guarded(self, name: str) -> str:
        """The name for a CSV file: behind an apostrophe if a spreadsheet would damage it.

        A short number is left bare, since `find` knows it without its zeros.
        """
        if re.fullmatch(r"\d{1,11}", name) and (name[0] != "0" or likeness(name) in self._alike):
            return name
        return "'" + name if _NOT_TEXT.fullmatch(name) else name

    def find_guarded(self, text: str) -> int | None:
        """Undoes `guarded`, whether or not a spreadsheet kept the apostrophe."""
        bare = self.find(text[1:]) if text.startswith("'") else None
        return self.find(text) if bare is None else bare


def join_rooms(rooms: Iterable[str]) -> str:
    """Rooms in one cell. A name with a semicolon or a quote is quoted, as in a CSV file."""
    return ";".join(
        '"' + room.replace('"', '""') + '"' if re.search('[;"\n]', room) else room for room in rooms
    )


def split_rooms(cell: str, delimiter: str = ";") -> list[str]:
    rows = csv.reader(cell.splitlines(keepends=True), delimiter=delimiter, skipinitialspace=True)
    return [room.strip() for row in rows for room in row if room.strip()]
