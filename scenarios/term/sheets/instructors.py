"""The `instructor` column of `exams`."""

import re
from collections import defaultdict
from itertools import combinations

from scenarios.term.files.names import Names, likeness
from scenarios.term.files.remarks import quoted, some
from scenarios.term.sheets.exams import Exams
from solver.model import Rule

MOST_EXAMS = 50
_NOBODY = re.compile(
    r"\W*|n/?a|none|unknown|unassigned|vacant|various|multiple|tb[acd]|to be \w+"
    r"|(the |teaching |department(al)? )?(staff|team|faculty)( tb[acd])?"
)
_BETWEEN = re.compile(r"\s*(?:[;|\n&]|(?<!\bn)/|\band\b)\s*")


def _bare(name: str) -> str:
    """Dr. Lee is Prof Lee, and Lee."""
    return re.sub(r"^((dr|prof|professor) )+", "", likeness(name.replace(".", " ")))


class Instructors:
    """Each with their exams. A comma parts no names, as it may follow a surname."""

    def __init__(self, exams: Exams) -> None:
        spelt: dict[str, str] = {}
        self._exams: dict[str, set[int]] = defaultdict(set)
        for exam, cells in exams.texts("instructor").items():
            for cell in (cell for cell in cells if not _NOBODY.fullmatch(likeness(cell))):
                for name in _BETWEEN.split(cell):
                    if not _NOBODY.fullmatch(likeness(name)):
                        self._exams[spelt.setdefault(_bare(name), name)].add(exam)
        self._names, self._spelt = Names(self._exams), spelt
        lists = [
            n for n in self._exams if "," in n and any(_bare(p) in spelt for p in n.split(","))
        ]
        if lists and exams.catalogue:
            exams.catalogue.sheet.note(
                f"taken for one instructor: {some(map(quoted, lists))}; put ; between several"
            )
        self._busy = [name for name, own in self._exams.items() if len(own) > MOST_EXAMS]
        if self._busy and exams.catalogue:
            exams.catalogue.sheet.note(
                f"with over {MOST_EXAMS} exams, so taken for no one person, whose exams must not "
                f"coincide: the instructor {some(map(quoted, self._busy))}"
            )

    def exams_of(self, name: str) -> list[int]:
        if (spelt := self._spelt.get(_bare(name))) is None:
            raise ValueError(
                f"is unknown{self._names.hint(name)}: write it as in the instructor column of exams"
            )
        return sorted(self._exams[spelt])

    def wishes(self) -> list[Rule]:
        return [
            Rule("apart", pair, name=f"instructor {name} has two exams at once")
            for name, own in self._exams.items()
            if name not in self._busy
            for pair in combinations(sorted(own), 2)
        ]
