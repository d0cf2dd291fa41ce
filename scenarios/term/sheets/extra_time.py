"""Extra time, from the `students` sheet and from that column of a list of students.

The sheet makes rules. The column, which exports have for their own use, makes wishes.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from hashlib import blake2b
from itertools import permutations

from scenarios.term.contents import Extension, ExtraTime, Term
from scenarios.term.files.names import Names
from scenarios.term.files.remarks import some
from scenarios.term.files.sheet import Sheet
from scenarios.term.files.spellings import parse_minutes
from scenarios.term.files.titles import plain
from scenarios.term.sheets.enrolments import mend_ids
from solver.model import Rule
from solver.words import counted

_NONE = ("", "0", "no", "n", "none", "false", "na")
_MOST_PERCENT = 1_000
_REMEDY = "write a share such as 25%, or minutes such as 30 min"


def _extension(text: str) -> Extension | None:
    """A bare number is a share below 1, a factor up to 3, and minutes from 5."""
    if plain(text) in _NONE:
        return None
    number = re.fullmatch(
        r"(?i)\+?(\d{0,4}[.,]?\d{1,6}) ?(%|x|×|min\w* ?(?:/|per|an) ?h\w*)?", text
    )
    if not number:
        return Extension(0, parse_minutes(text.removeprefix("+")))
    value, unit = float(number[1].replace(",", ".")), (number[2] or "").lower()
    if unit == "%" or unit.startswith("min"):
        percent = value if unit == "%" else value * 100 / 60
    elif value >= 5 and not unit:
        return Extension(0, round(value))
    else:
        percent = 100 * value if value < 1 and not unit else 100 * (value - 1)
    if not value:
        return None
    if not 0 < percent <= (_MOST_PERCENT if unit else 200):
        raise ValueError
    return Extension(round(percent), 0)


def _extensions(sheet: Sheet, report: Callable[[list[int]], None]) -> dict[str, Extension]:
    """By cell. One that cannot be read may say why a student needs it, so only its row is named."""
    found, unread = {}, set()
    for cell in set(sheet.columns["extra time"]):
        try:
            if extension := _extension(cell):
                found[cell] = extension
        except ValueError:
            unread.add(cell)
    doubtful = [c for c in sorted(found) if re.fullmatch(r"[\d.,+]+", c) or found[c].percent > 100]
    if doubtful:
        readings = some(f"{cell} as {found[cell]} more" for cell in doubtful)
        sheet.note(f"extra time is read so: {readings}; if that is wrong, {_REMEDY}")
    if unread:
        cells = zip(sheet.rows, sheet.columns["extra time"], strict=True)
        report([row for row, cell in cells if cell in unread])
    return found


def _mark(student: str) -> bytes:
    return blake2b(student.encode(errors="replace"), digest_size=12).digest()


def read_students(sheet: Sheet, exams: Names) -> ExtraTime:
    def report(rows: list[int]) -> None:
        for row in rows:
            sheet.problem(f"extra time cannot be read: {_REMEDY}", row)

    mend_ids(sheet)
    extensions = _extensions(sheet, report)
    keys: list[tuple[bytes, str] | None] = []
    for row, student, exam in zip(
        sheet.rows, sheet.read("student", str), sheet.columns["exam"], strict=True
    ):
        if (at := exams.find(exam) if exam else None) is None and exam:
            sheet.problem("the exam is unknown: correct it, or empty it for all exams", row)
        keys.append((_mark(student), "" if at is None else exams.all[at]) if student else None)
    given = [extensions.get(cell) for cell in sheet.columns["extra time"]]
    rows = sheet.unique([key if own else None for key, own in zip(keys, given, strict=True)], given)
    return ExtraTime(granted={key: own for key, at in rows.items() if (own := given[at])})


def with_extra_time(term: Term, sheet: Sheet, exam_of: Callable[[str], int | None]) -> Term:
    """For the students in this list. Without the column, they keep what an earlier list noted."""

    def report(rows: list[int]) -> None:
        sheet.note(f"extra time cannot be read, and is not used: {sheet.where(*rows)}; {_REMEDY}")

    known, extensions = term.extra_time, _extensions(sheet, report)
    if not (extensions or known.granted or known.noted):
        return term
    names, columns = term.instance.exam_names, sheet.columns
    noted = {} if "extra time" in sheet.sources else known.noted
    marks, exams = (
        {s: _mark(s) for s in set(columns["student"])},
        {e: exam_of(e) for e in set(columns["exam"])},
    )
    sittings: dict[tuple[bytes, str], dict[int, tuple[Extension, bool] | None]] = defaultdict(dict)
    cells = (columns[name] for name in ("student", "term", "exam", "extra time"))
    for student, label, code, cell in zip(*cells, strict=True):
        if (exam := exams[code]) is not None:
            mark = marks[student]
            granted = known.granted.get((mark, names[exam])) or known.granted.get((mark, ""))
            exam = term.papers.get(exam, exam)
            extension, own = (
                granted or extensions.get(cell) or noted.get(mark),
                sittings[mark, label],
            )
            own[exam] = (extension, bool(granted)) if extension else own.get(exam)
    if absent := {mark for mark, _ in known.granted}.difference(marks.values()):
        sheet.note(
            f"does not list {counted(len(absent), 'student')} with extra time, so none is planned "
            "for them until a list says what they sit; check their ids if they should be here"
        )
    share = 1 / max(len({label for _, label in sittings}), 1)
    needed: dict[str, Counter[Extension]] = defaultdict(Counter)
    pairs: Counter[tuple[int, int, Extension, bool]] = Counter()
    noted = dict(noted)
    for (mark, _), own in (each for each in sittings.items() if any(each[1].values())):
        for exam, (extension, is_granted) in ((e, given) for e, given in own.items() if given):
            needed[names[exam]][extension] += 1
            if not is_granted:
                noted[mark] = max(extension, noted.get(mark, extension))
        pairs.update((a, b, *given) for a, b in permutations(own, 2) if (given := own[a]))
    instance = term.instance
    rules = (*_without(instance.rules), *_rules(pairs, names, share, granted=True))
    wishes = (*_without(instance.wishes), *_rules(pairs, names, share, granted=False))
    return replace(
        term,
        instance=replace(instance, rules=rules, wishes=wishes),
        extra_time=replace(known, noted=noted, needed=dict(needed), share=share),
    )


def _without(rules: Sequence[Rule]) -> list[Rule]:
    return [rule for rule in rules if rule.kind != "extra time"]


def _rules(
    pairs: Mapping[tuple[int, int, Extension, bool], int],
    names: Sequence[str],
    share: float,
    granted: bool,
) -> list[Rule]:
    return [
        Rule(
            "extra time",
            (a, b),
            name=f"{extension} extra time in {names[a]} must end before {names[b]}",
            percent=extension.percent,
            minutes=extension.minutes,
            weight=students * share,
        )
        for (a, b, extension, is_granted), students in sorted(pairs.items())
        if is_granted == granted
    ]
