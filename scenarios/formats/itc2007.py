"""`.exam` files from the examination track of the 2007 International Timetabling Competition."""

import re
from collections import defaultdict
from datetime import datetime
from pathlib import Path

import numpy as np

from scenarios.errors import BadInput
from scenarios.formats.lines import Line, read_lines
from scenarios.pairs import TooManyConflicts, shared_students
from scenarios.problem import Problem
from solver.model import (
    MAX_EXAMS,
    MAX_ROOMS,
    MAX_SEATS,
    MAX_TIMESLOTS,
    Instance,
    Ints,
    Rule,
    RuleKind,
)

_COUNTED = {"Exams": MAX_EXAMS, "Periods": MAX_TIMESLOTS, "Rooms": MAX_ROOMS}
_UNCOUNTED = ("PeriodHardConstraints", "RoomHardConstraints", "InstitutionalWeightings")
_HEADER = re.compile(r"\[\s*(\w+)\s*(?::\s*(\w+)\s*)?\][\s,]*")
_RULES: dict[str, tuple[RuleKind, str]] = {
    "AFTER": ("after", "exam {} after exam {}"),
    "EXCLUSION": ("apart", "exam {} apart from exam {}"),
    "EXAM_COINCIDENCE": ("together", "exam {} together with exam {}"),
}
_WEIGHTS = {
    "TWOINAROW": "two_in_a_row",
    "TWOINADAY": "two_in_a_day",
    "PERIODSPREAD": "spread_length",
}
_UNUSED_WEIGHTS = ("NONMIXEDDURATIONS", "FRONTLOAD")
_LARGEST = 10**9


def read_itc2007(path: Path, rules: bool = True) -> Problem:
    """Enrolments, periods, rooms and weights; with `rules`, durations and period constraints."""
    sections = _sections(path)
    exam_minutes, head_counts, students = _exams(sections["Exams"])
    starts, slot_minutes = _periods(sections["Periods"])
    try:
        conflicts = shared_students(len(head_counts), students)
    except TooManyConflicts as error:
        raise BadInput(f"{path}: {error}") from None
    stated = _rules(sections["PeriodHardConstraints"], len(head_counts))
    dropped = [rule for rule in stated if _cannot_coincide(rule, conflicts)]
    instance = Instance(
        students=head_counts,
        capacities=np.array([_capacity(line) for line in sections["Rooms"]]),
        slot_days=np.unique([start.toordinal() for start in starts], return_inverse=True)[1],
        conflicts=conflicts,
        rules=tuple(rule for rule in stated if rules and rule not in dropped),
        exam_minutes=exam_minutes if rules else None,
        slot_minutes=slot_minutes if rules else None,
        enrolled=len(students),
        slot_names=tuple(f"{start:%Y-%m-%d %H:%M}" for start in starts),
    )
    notes = [f"{path.name}: not used: {', '.join(_unused(sections, rules))}"]
    if rules and dropped:
        notes.append(
            f"{path.name}: left out coincidences of an exam with itself or with one that shares "
            f"its students: {', '.join(' and '.join(map(str, rule.exams)) for rule in dropped)}"
        )
    return Problem(instance, _weights(sections["InstitutionalWeightings"]), tuple(notes))


def _sections(path: Path) -> dict[str, list[Line]]:
    known = {name.casefold(): name for name in (*_COUNTED, *_UNCOUNTED)}
    sections: dict[str, list[Line]] = {}
    announced = []
    name = None
    for line in read_lines(path):
        if header := _HEADER.fullmatch(line.text):
            name = known.get(header[1].casefold())
            if name is None or name in sections:
                raise line.unexpected(f"each of {', '.join(known.values())} once")
            sections[name] = []
            if name in _COUNTED:
                meaning = f"N in [{name}:N]"
                announced.append(
                    (line, name, line.whole(header[2] or "", meaning, _COUNTED[name], 1))
                )
        elif name is None:
            raise line.unexpected("[Exams:N], with which an ITC2007 file begins")
        elif _fields(line):
            sections[name].append(line)
    for line, name, count in announced:
        if (found := len(sections[name])) != count:
            raise line.error(f"[{name}:{count}] is followed by {found} lines; make the two agree")
    if missing := [name for name in known.values() if name not in sections]:
        raise BadInput(f"{path}: has no [{missing[0]}] section; is the file complete?")
    return sections


def _fields(line: Line) -> list[str]:
    return line.text.replace(",", " ").split()


def _exams(lines: list[Line]) -> tuple[Ints, Ints, list[list[int]]]:
    """Each exam's duration and head count, and each student's exams."""
    minutes, head_counts = [], []
    students = defaultdict(list)
    for exam, line in enumerate(lines):
        duration, *ids = _fields(line)
        minutes.append(line.whole(duration, "the duration", _LARGEST))
        attending = {line.whole(student, "a student's id", 10**18) for student in ids}
        if len(attending) > MAX_SEATS:
            raise line.error(f"{len(attending):,} students, and the limit is {MAX_SEATS:,}")
        head_counts.append(len(attending))
        for student in attending:
            students[student].append(exam)
    return np.array(minutes), np.array(head_counts), list(students.values())


def _periods(lines: list[Line]) -> tuple[list[datetime], Ints]:
    starts: list[datetime] = []
    minutes = []
    for line in lines:
        try:
            day, time, length, _penalty = _fields(line)
            start = datetime.strptime(f"{day} {time}", "%d:%m:%Y %H:%M:%S")
        except ValueError:
            raise line.unexpected("dd:mm:yyyy, hh:mm:ss, minutes, penalty") from None
        if starts and start <= starts[-1]:
            raise line.error("this period is not later than the one above; list them in order")
        starts.append(start)
        minutes.append(line.whole(length, "the length", _LARGEST))
    return starts, np.array(minutes)


def _capacity(line: Line) -> int:
    fields = _fields(line)
    if len(fields) != 2:
        raise line.unexpected("capacity, penalty")
    return line.whole(fields[0], "the capacity", MAX_SEATS, 1)


def _rules(lines: list[Line], exams: int) -> list[Rule]:
    """Each constraint once: the files repeat some, also with the two exams swapped."""
    rules = []
    for line in lines:
        fields = _fields(line)
        if len(fields) != 3 or fields[1].upper() not in _RULES:
            raise line.unexpected(f"two exams with one of {', '.join(_RULES)} between them")
        kind, wording = _RULES[fields[1].upper()]
        pair = [line.whole(exam, "an exam", exams - 1) for exam in fields[::2]]
        if kind != "after":
            pair.sort()
        rules.append(Rule(kind, tuple(pair), name=wording.format(*pair)))
    return list(dict.fromkeys(rules))


def _cannot_coincide(rule: Rule, conflicts: Ints) -> bool:
    """The competition ignores a coincidence that would give a student two exams at once."""
    if rule.kind != "together":
        return False
    a, b = rule.exams
    first, last = np.searchsorted(conflicts[:, 0], [a, a + 1])
    return a == b or b in conflicts[first:last, 1]


def _weights(lines: list[Line]) -> dict[str, int]:
    weights = {}
    for line in lines:
        name, *values = _fields(line)
        if name.upper() in _UNUSED_WEIGHTS:
            continue
        key = _WEIGHTS.get(name.upper())
        if key is None or len(values) != 1 or key in weights:
            names = ", ".join((*_WEIGHTS, *_UNUSED_WEIGHTS))
            raise line.unexpected(f"each of {names} at most once, with its value")
        if key == "spread_length":
            # The competition charges 1 a student for distances up to and including this one.
            weights[key] = min(line.whole(values[0], name, _LARGEST), MAX_TIMESLOTS) + 1
            weights["period_spread"] = 1
        else:
            weights[key] = line.whole(values[0], name, _LARGEST)
    return weights


def _unused(sections: dict[str, list[Line]], rules: bool) -> list[str]:
    parts = ["period and room penalties"]
    if sections["RoomHardConstraints"]:
        parts.append("ROOM_EXCLUSIVE (exams never share a room here)")
    stated = {_fields(line)[0].upper() for line in sections["InstitutionalWeightings"]}
    parts += [name for name in _UNUSED_WEIGHTS if name in stated]
    if not rules:
        parts.append("durations and period constraints (source.rules = false)")
    return parts
