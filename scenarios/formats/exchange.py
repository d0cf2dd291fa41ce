"""A whole instance with its objective as JSON, which `sweep export` writes for other solvers."""

import json
from dataclasses import asdict
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, ValidationError, model_validator

from scenarios.errors import BadInput
from scenarios.formats.lines import read_bytes
from scenarios.mistakes import describe
from scenarios.problem import Problem
from scenarios.sharing import Stated
from solver.model import (
    MAX_CONFLICTS,
    MAX_EXAMS,
    MAX_ROOMS,
    MAX_SEATS,
    MAX_TIMESLOTS,
    Instance,
    Rule,
    RuleKind,
)
from solver.settings import Objective, Section

Count = Annotated[int, Field(ge=0, le=MAX_SEATS)]
Amount = Annotated[int, Field(ge=0, le=10**9)]
Pair = Annotated[list[Count], Field(min_length=3, max_length=3)]

_PAIRS = ("conflicts", "possible_conflicts")
_FRACTIONS = ("spread", "ratios")
_ONE_FOR_EACH = {
    "students": ("exam_minutes", "spread", "upper_bounds", "exam_names"),
    "capacities": ("room_penalties", "room_names"),
    "slot_days": ("slot_minutes", "slot_penalties", "slot_names"),
}
_AMONG = {"shared": "capacities", "whole": "students", "alone": "students", "early": "students"}
_TUPLES = (*_AMONG, "exam_names", "room_names", "slot_names")
_EXAMS_OF_RULE = {"closed": 0, "fixed": 1, "barred": 1}


class StoredRule(Section):
    kind: RuleKind
    exams: list[Count] = []
    timeslots: list[Count] = []
    room: Count | None = None
    name: str = ""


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
        for key in _PAIRS:
            rows = getattr(self, key)
            is_sound = all(a < b < len(self.students) and shared for a, b, shared in rows)
            if not is_sound or len({(a, b) for a, b, _ in rows}) < len(rows):
                raise ValueError(
                    f"{key}: list each pair once, as [a, b, students], with exam a below exam b "
                    "and at least 1 student"
                )
        for at, rule in enumerate(self.rules):
            if not self._is_sound(rule):
                raise ValueError(f"rules[{at}]: its exams, timeslots or room do not fit its kind")
        return self

    def _is_sound(self, rule: StoredRule) -> bool:
        return (
            len(rule.exams) == len(set(rule.exams)) == _EXAMS_OF_RULE.get(rule.kind, 2)
            and all(exam < len(self.students) for exam in rule.exams)
            and all(slot < len(self.slot_days) for slot in rule.timeslots)
            and (rule.kind == "closed") == (rule.room is not None)
            and (rule.room is None or rule.room < len(self.capacities))
        )


def instance_text(instance: Instance, objective: Objective) -> str:
    """A line for each key that says anything."""
    table: dict[str, Any] = {"format": 1, "objective": objective.model_dump(exclude_none=True)}
    for key, field in StoredInstance.model_fields.items():
        value = getattr(instance, key, None)
        if isinstance(value, np.ndarray):
            value = value.tolist()
        elif key == "rules":
            value = list(map(asdict, instance.rules))
        if value not in (None, (), field.default):
            table[key] = value
    lines = (f' "{key}": {json.dumps(value, ensure_ascii=False)}' for key, value in table.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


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
    fields = stored.model_dump(exclude={"format", "objective", "rules"}, exclude_none=True)
    for key, value in fields.items():
        if key in _TUPLES:
            fields[key] = tuple(value)
        elif key in _PAIRS:
            fields[key] = np.array(sorted(value), np.int64).reshape(-1, 3)
        elif isinstance(value, list):
            fields[key] = np.array(value, np.float64 if key in _FRACTIONS else np.int64)
    rules = tuple(
        Rule(rule.kind, tuple(rule.exams), tuple(rule.timeslots), rule.room, rule.name)
        for rule in stored.rules
    )
    stated = Stated(dict.fromkeys(stored.shared, True), dict.fromkeys(stored.whole, False))
    return Problem(Instance(**fields, rules=rules), stored.objective.model_dump(), stated=stated)
