"""A whole instance with its objective as JSON, which `sweep export` writes for other solvers."""

import json
from collections import defaultdict
from dataclasses import asdict
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, Literal, Self, cast

import numpy as np
from pydantic import Field, ValidationError, model_validator

from scenarios.errors import BadInput
from scenarios.forecast.evidence import evidence_of
from scenarios.formats.lines import read_bytes
from scenarios.mistakes import describe
from scenarios.problem import Problem
from scenarios.sharing import Stated
from solver.model import (
    DAY_MINUTES,
    MAX_CONFLICTS,
    MAX_EXAMS,
    MAX_ROOMS,
    MAX_SEATS,
    MAX_TIMESLOTS,
    Instance,
    Rule,
    RuleKind,
    Takers,
)
from solver.settings import PRICE_OF, Objective, Section, Weight

Count = Annotated[int, Field(ge=0, le=MAX_SEATS)]
Amount = Annotated[int, Field(ge=0, le=10**9)]
Pair = Annotated[list[Count], Field(min_length=3, max_length=3)]

_PAIRS = ("conflicts", "possible_conflicts")
_FRACTIONS = ("spread", "ratios")
_ONE_FOR_EACH = {
    "students": ("exam_minutes", "spread", "upper_bounds", "exam_names"),
    "capacities": ("room_penalties", "room_names", "buildings"),
    "slot_days": ("slot_minutes", "slot_penalties", "slot_names", "slot_starts"),
}
_AMONG = {
    "shared": "capacities",
    **dict.fromkeys(("whole", "alone", "early", "roomless"), "students"),
}
_TUPLES = (*_AMONG, "exam_names", "room_names", "slot_names")
_EXAMS_OF_RULE = {
    "closed": 0,
    "one building": 0,
    "at most": 0,
    "fixed": 1,
    "barred": 1,
    "needs": 1,
    "early": 1,
}
_FIRST_FIELDS = ("kind", "exams", "timeslots", "room", "name")
"""A rule has its other fields only where they say anything."""


class StoredRule(Section):
    kind: RuleKind
    exams: list[Count] = []
    timeslots: list[Count] = []
    room: Count | None = None
    name: str = ""
    rooms: list[Count] = []
    days: Count = 0
    most: Count = 0
    percent: Count = 0
    minutes: Count = 0
    weight: Weight = 1


class StoredTakers(Section):
    exams: list[list[Count]]
    """Those of each student."""
    weight: Weight = 1


class StoredInstance(Section):
    """The fields of `Instance`, without its forecast."""

    format: Literal[1]
    objective: Objective = Objective()
    students: list[Count] = Field(min_length=1, max_length=MAX_EXAMS)
    capacities: list[Count] = Field(max_length=MAX_ROOMS)
    slot_days: list[Count] = Field(min_length=1, max_length=MAX_TIMESLOTS)
    conflicts: list[Pair] = Field([], max_length=MAX_CONFLICTS)
    possible_conflicts: list[Pair] = Field([], max_length=MAX_CONFLICTS)
    rules: list[StoredRule] = []
    exam_minutes: list[Amount] | None = None
    slot_minutes: list[Amount] | None = None
    enrolled: Amount | None = None
    spread: list[Annotated[float, Field(ge=0, le=MAX_SEATS)]] | None = None
    ratios: list[Annotated[float, Field(ge=0, le=MAX_SEATS)]] | None = None
    upper_bounds: list[Amount] | None = None
    exam_names: list[str] | None = None
    room_names: list[str] | None = None
    slot_names: list[str] | None = None
    shared: list[Count] = []
    whole: list[Count] = []
    alone: list[Count] = []
    room_penalties: list[Amount] | None = None
    slot_penalties: list[Amount] | None = None
    early: list[Count] = []
    late_timeslots: Count = 0
    slot_starts: list[Amount] | None = None
    roomless: list[Count] = []
    buildings: list[Count] | None = None
    wishes: list[StoredRule] = []
    takers: StoredTakers | None = None

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        sizes = {key: len(getattr(self, key)) for key in _ONE_FOR_EACH}
        for key, others in _ONE_FOR_EACH.items():
            for other in others:
                if (values := getattr(self, other)) is not None and len(values) != sizes[key]:
                    raise ValueError(f"{other}: needs {sizes[key]:,} values, like {key}")
        for key, within in _AMONG.items():
            if not all(a < b for a, b in pairwise([*getattr(self, key), sizes[within]])):
                raise ValueError(f"{key}: list numbers below {sizes[within]:,}, rising")
        if self.slot_days != sorted(self.slot_days):
            raise ValueError("slot_days: list the timeslots in order of time")
        if (starts := self.slot_starts) and any(
            a >= b or (a // DAY_MINUTES == b // DAY_MINUTES) != (day == next_day)
            for (a, b), (day, next_day) in zip(
                pairwise(starts), pairwise(self.slot_days), strict=True
            )
        ):
            raise ValueError("slot_starts: list rising minutes, on the days of slot_days")
        for own in self.takers.exams if self.takers else ():
            if len(set(own)) < len(own) or max(own, default=0) >= len(self.students):
                raise ValueError("takers.exams: list each student's exams, each once")
        for key in _PAIRS:
            rows = getattr(self, key)
            is_sound = all(a < b < len(self.students) and shared for a, b, shared in rows)
            if not is_sound or len({(a, b) for a, b, _ in rows}) < len(rows):
                raise ValueError(
                    f"{key}: list each pair once, as [a, b, students], with exam a below exam b "
                    "and at least 1 student"
                )
        for at, rule in enumerate(self.rules):
            if not self._is_sound(rule) or rule.kind == "early":
                raise ValueError(f"rules[{at}]: its exams, timeslots or room do not fit its kind")
        for at, wish in enumerate(self.wishes):
            if not self._is_sound(wish) or wish.kind not in PRICE_OF or wish.days:
                raise ValueError(f"wishes[{at}]: use a whole {', '.join(PRICE_OF)}, without days")
        return self

    def _is_sound(self, rule: StoredRule) -> bool:
        return (
            len(rule.exams) == len(set(rule.exams)) == _EXAMS_OF_RULE.get(rule.kind, 2)
            and all(exam < len(self.students) for exam in rule.exams)
            and all(slot < len(self.slot_days) for slot in rule.timeslots)
            and (rule.kind == "closed") == (rule.room is not None)
            and all(
                room < len(self.capacities) for room in (rule.room, *rule.rooms) if room is not None
            )
            and (rule.kind == "at most") == (rule.most > 0 and rule.days > 0)
        )


def instance_text(instance: Instance, objective: Objective) -> str:
    """A line for each key that says anything."""
    weights = objective.relevant() | objective.model_dump(include={"mixed_durations", "front_load"})
    table: dict[str, Any] = {"format": 1, "objective": weights}
    for key, field in StoredInstance.model_fields.items():
        value: Any = getattr(instance, key, None)
        if isinstance(value, np.ndarray):
            value = value.tolist()
        elif key in ("rules", "wishes"):
            value = list(map(_as_stored, value))
        elif key == "takers":
            is_read = any(getattr(objective, load.key) for load in objective.loads())
            value = _lists(value) if value and (is_read or instance.has("at most")) else None
        if value not in (None, (), field.default):
            table[key] = value
    lines = (f' "{key}": {json.dumps(value, ensure_ascii=False)}' for key, value in table.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


def _as_stored(rule: Rule) -> dict[str, Any]:
    usual = asdict(Rule(rule.kind))
    return {k: v for k, v in asdict(rule).items() if k in _FIRST_FIELDS or v != usual[k]}


def _lists(takers: Takers) -> dict[str, Any]:
    """Sorted, so that no student can be found by their place in the office's file."""
    exams = defaultdict(list)
    for student, exam in zip(takers.students.tolist(), takers.exams.tolist(), strict=True):
        exams[student].append(exam)
    return {"exams": sorted(map(sorted, exams.values())), "weight": takers.weight}


def read_json(path: Path) -> dict[str, Any]:
    try:
        table = json.loads(read_bytes(path))
    except (ValueError, RecursionError) as error:
        raise BadInput(f"{path}: not valid JSON: {error}") from None
    if not isinstance(table, dict):
        raise BadInput(f"{path}: expected a JSON object, as `sweep export` writes")
    return table


def read_exchange(path: Path) -> Problem:
    try:
        stored = StoredInstance.model_validate(read_json(path))
    except ValidationError as error:
        mistakes = error.errors()[:10]
        raise BadInput(*(f"{path}: {describe(one, StoredInstance)}" for one in mistakes)) from None
    fields = stored.model_dump(
        exclude={"format", "objective", "rules", "wishes", "takers"}, exclude_none=True
    )
    for key, value in fields.items():
        if key in _TUPLES:
            fields[key] = tuple(value)
        elif key in _PAIRS:
            fields[key] = np.array(sorted(value), np.int64).reshape(-1, 3)
        elif isinstance(value, list):
            fields[key] = np.array(value, np.float64 if key in _FRACTIONS else np.int64)
    for key in ("rules", "wishes"):
        cells = (dict(rule).items() for rule in getattr(stored, key))
        tables = ({k: tuple(v) if isinstance(v, list) else v for k, v in own} for own in cells)
        fields[key] = tuple(Rule(**cast(Any, table)) for table in tables)
    if stored.takers and (
        listed := evidence_of(len(stored.students), stored.takers.exams).enrolments
    ):
        fields["takers"] = listed.takers._replace(weight=stored.takers.weight)
    stated = Stated(dict.fromkeys(stored.shared, True), dict.fromkeys(stored.whole, False))
    return Problem(Instance(**fields), stored.objective.model_dump(), stated=stated)
