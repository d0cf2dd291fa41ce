"""One cell of a scenario file: everything but its `[grid]`."""

import os
from pathlib import Path
from typing import Any, Self

from pydantic import Field, ValidationError, field_validator, model_validator

from scenarios.disturbance import Disturbance
from scenarios.errors import BadInput
from scenarios.formats import Source
from scenarios.generator import Generator
from scenarios.mistakes import describe
from scenarios.sharing import Rooms
from solver.settings import Objective, Robustness, Search, Section

MAX_INSTANCES = 1_000_000


class Scenario(Section):
    name: str
    seed: int = Field(0, ge=0, lt=2**63)
    instances: int | None = Field(None, ge=1, le=MAX_INSTANCES)
    """Unless stated: one, or one for each file that the source matches."""
    generator: Generator | None = None
    source: Source | None = None
    rooms: Rooms = Rooms()
    objective: Objective = Objective()
    """Weights from a source file fill the keys that are not stated: see `Problem.objective`."""
    robustness: Robustness = Robustness()
    search: Search = Search()
    disturbance: Disturbance = Disturbance()

    @field_validator("name")
    @classmethod
    def _can_name_a_file(cls, name: str) -> str:
        plain = name.isprintable() and not set(name) & set("/\\") and not name.startswith(".")
        if not (plain and 1 <= len(name.encode()) <= 200):
            raise ValueError(
                "it names the result files, so use 1 to 200 bytes of printable text, "
                "without slashes or a leading dot"
            )
        return name

    @model_validator(mode="after")
    def _has_one_origin(self) -> Self:
        if self.generator is None and self.source is None:
            raise ValueError("nothing to solve; add a [generator] or a [source] section")
        if self.generator is not None and self.source is not None:
            raise ValueError("has both [generator] and [source]; keep one")
        return self

    @model_validator(mode="after")
    def _has_students_to_learn_from(self) -> Self:
        for name in ("robustness", "disturbance"):
            if self.generator and getattr(self, name).needs_forecast:
                raise ValueError(
                    f"{name}: a forecast is learned from a [source], and this has a [generator]; "
                    "remove the keys that name the forecast"
                )
        return self

    @model_validator(mode="after")
    def _has_rooms_to_generate(self) -> Self:
        made = self.generator
        if made and made.exams > made.timeslots * made.rooms and not self.rooms.shared:
            raise ValueError(
                f"generator: {made.exams:,} exams, but {made.timeslots} timeslots × {made.rooms} "
                f"rooms hold {made.timeslots * made.rooms:,}; lower exams, raise timeslots or "
                "rooms, or set rooms.shared = true"
            )
        return self


def parse_scenario(raw: dict[str, Any], path: Path) -> Scenario:
    """Checks what was read from `path`, and reports every wrong key at once."""
    try:
        return Scenario.model_validate({"name": as_text(path.stem)} | raw)
    except ValidationError as error:
        problems = (f"{path}: {describe(mistake, Scenario)}" for mistake in error.errors())
        raise BadInput(*problems) from None


def as_text(name: str) -> str:
    """A file's name as text that can be stored, whatever its bytes and the locale."""
    try:
        return name.encode().decode()
    except UnicodeEncodeError:
        return os.fsencode(name).decode(errors="replace")
