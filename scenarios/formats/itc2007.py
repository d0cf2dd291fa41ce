"""`.exam` files from the examination track of the 2007 International Timetabling Competition."""

import re
from collections import defaultdict
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np

from scenarios.errors import BadInput
from scenarios.forecast.evidence import evidence_of
from scenarios.formats.lines import Line, read_lines
from scenarios.pairs import TooManyConflicts, shared_students
from scenarios.problem import Problem
from scenarios.sharing import Stated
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
    "TWOINAROW": ("two_in_a_row",),
    "TWOINADAY": ("two_in_a_day",),
    "PERIODSPREAD": ("spread_length",),
    "NONMIXEDDURATIONS": ("mixed_durations",),
    "FRONTLOAD": ("early", "late_timeslots", "front_load"),
}
_COMPETITION_ONLY = ("NONMIXEDDURATIONS", "FRONTLOAD")
_LARGEST = 10**9


def read_itc2007(path: Path, rules: bool = True, competition: bool = False) -> Problem:
    """Enrolments, periods, rooms and weights; with `rules`, durations and hard constraints.

    With `competition`, rooms are shared, exams are not split, and all seven costs count.
    """
    sections = _sections(path)
    exam_minutes, head_counts, students = _exams(sections["Exams"])
    starts, slot_minutes, slot_penalties = _periods(sections["Periods"])
    rooms = np.array([_room(line) for line in sections["Rooms"]], np.int64).reshape(-1, 2)
    capacities, room_penalties = rooms.T.copy()
    alone = _exclusive(sections["RoomHardConstraints"], len(head_counts))
    try:
        conflicts = shared_students(len(head_counts), students)
    except TooManyConflicts as error:
        raise BadInput(f"{path}: {error}") from None
    stated = _rules(sections["PeriodHardConstraints"], len(head_counts))
    dropped = [rule for rule in stated if _cannot_coincide(rule, conflicts)]
    instance = Instance(
        students=head_counts,
        capacities=capacities,
        slot_days=np.unique([start.toordinal() for start in starts], return_inverse=True)[1],
        conflicts=conflicts,
        rules=tuple(rule for rule in stated if rules and rule not in dropped),
        exam_minutes=exam_minutes if rules else None,
        slot_minutes=slot_minutes if rules else None,
        enrolled=len(students),
        slot_names=tuple(f"{start:%Y-%m-%d %H:%M}" for start in starts),
        alone=alone if rules else (),
    )
    notes = [] if competition else [f"{path.name}: {_unused(sections, rules)}"]
    if rules and dropped:
        notes.append(
            f"{path.name}: left out coincidences of an exam with itself or with one that shares "
            f"its students: {', '.join(' and '.join(map(str, rule.exams)) for rule in dropped)}"
        )
    weights = _weights(sections["InstitutionalWeightings"], competition)
    evidence = evidence_of(instance.exams, students)
    if not competition:
        return Problem(instance, weights, tuple(notes), evidence=evidence)
    # Of two equal exams, the earlier in the file counts as the larger.
    largest = np.argsort(-head_counts, kind="stable")[: weights.pop("early")]
    instance = replace(
        instance,
        room_penalties=room_penalties,
        slot_penalties=slot_penalties,
        early=tuple(sorted(largest.tolist())),
        late_timeslots=min(weights.pop("late_timeslots"), len(starts)),
    )
    everywhere = Stated(
        dict.fromkeys(range(instance.rooms), True), dict.fromkeys(range(instance.exams), False)
    )
    return Problem(everywhere.applied(instance), weights, tuple(notes), everywhere, evidence)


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
                meaning, least = f"N in [{name}:N]", int(name != "Rooms")
                announced.append(
                    (line, name, line.whole(header[2] or "", meaning, _COUNTED[name], least))
                )
        elif name is None:
            raise line.unexpected("[Exams:N], with which an ITC2007 file begins")
        elif line.fields():
            sections[name].append(line)
    for line, name, count in announced:
        if (found := len(sections[name])) != count:
            raise line.error(f"[{name}:{count}] is followed by {found} lines; make the two agree")
    if missing := [name for name in known.values() if name not in sections]:
        raise BadInput(f"{path}: has no [{missing[0]}] section; is the file complete?")
    return sections


def _exams(lines: list[Line]) -> tuple[Ints, Ints, list[list[int]]]:
    """Each exam's duration and head count, and each student's exams."""
    minutes, head_counts = [], []
    students = defaultdict(list)
    for exam, line in enumerate(lines):
        duration, *ids = line.fields()
        minutes.append(line.whole(duration, "the duration", _LARGEST))
        attending = {line.whole(student, "a student's id", 10**18) for student in ids}
        if len(attending) > MAX_SEATS:
            raise line.error(f"{len(attending):,} students, and the limit is {MAX_SEATS:,}")
        head_counts.append(len(attending))
        for student in attending:
            students[student].append(exam)
    return np.array(minutes), np.array(head_counts), list(students.values())


def _periods(lines: list[Line]) -> tuple[list[datetime], Ints, Ints]:
    starts: list[datetime] = []
    minutes, penalties = [], []
    for line in lines:
        try:
            day, time, length, penalty = line.fields()
            start = datetime.strptime(f"{day} {time}", "%d:%m:%Y %H:%M:%S")
        except ValueError:
            raise line.unexpected("dd:mm:yyyy, hh:mm:ss, minutes, penalty") from None
        if starts and start <= starts[-1]:
            raise line.error("this period is not later than the one above; list them in order")
        starts.append(start)
        minutes.append(line.whole(length, "the length", _LARGEST))
        penalties.append(line.whole(penalty, "the penalty", _LARGEST))
    return starts, np.array(minutes), np.array(penalties)


def _room(line: Line) -> tuple[int, int]:
    fields = line.fields()
    if len(fields) != 2:
        raise line.unexpected("capacity, penalty")
    capacity = line.whole(fields[0], "the capacity", MAX_SEATS)
    return capacity, line.whole(fields[1], "the penalty", _LARGEST)


def _exclusive(lines: list[Line], exams: int) -> tuple[int, ...]:
    found = set()
    for line in lines:
        exam, *rest = line.fields()
        if [word.upper() for word in rest] != ["ROOM_EXCLUSIVE"]:
            raise line.unexpected("an exam, and ROOM_EXCLUSIVE")
        found.add(line.whole(exam, "an exam", exams - 1))
    return tuple(sorted(found))


def _rules(lines: list[Line], exams: int) -> list[Rule]:
    """Each constraint once: the files repeat some, also with the two exams swapped."""
    rules = []
    for line in lines:
        fields = line.fields()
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


def _weights(lines: list[Line], competition: bool) -> dict[str, int]:
    """In the competition, a cost that the file does not name is 0."""
    weights: dict[str, int] = {}
    for line in lines:
        name, *values = line.fields()
        if name.upper() in _COMPETITION_ONLY and not competition:
            continue
        keys = _WEIGHTS.get(name.upper(), ())
        if not keys or len(values) != len(keys) or keys[0] in weights:
            raise line.unexpected(f"each of {', '.join(_WEIGHTS)} at most once, with its values")
        for key, value in zip(keys, values, strict=True):
            weights[key] = line.whole(value, name, _LARGEST)
    if competition:
        weights = {key: 0 for keys in _WEIGHTS.values() for key in keys} | weights
    if "spread_length" in weights:
        # The competition charges 1 a student for distances up to and including this one.
        weights["spread_length"] = min(weights["spread_length"], MAX_TIMESLOTS) + 1
        weights["period_spread"] = 1
    return weights


def _unused(sections: dict[str, list[Line]], rules: bool) -> str:
    stated = {line.fields()[0].upper() for line in sections["InstitutionalWeightings"]}
    parts = ["period and room penalties", *(name for name in _COMPETITION_ONLY if name in stated)]
    note = f"not used without source.competition: {', '.join(parts)}"
    return note if rules else f"{note}; nor durations and hard constraints (source.rules = false)"
