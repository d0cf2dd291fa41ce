"""What a scenario's `[objective]`, `[robustness]` and `[search]` sections say."""

import json
from dataclasses import replace
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from solver.methods import GIVEN, METHODS
from solver.model import MAX_TIMESLOTS, Instance

MOST_RESTARTS = 10_000
MOST_WEIGHT = 1e9
SPLIT_PRICE = 100
"""At the default weight, a further room must save a timeslot one overflow in 30."""

Weight = Annotated[float, Field(ge=0, le=MOST_WEIGHT)]
Ratio = Annotated[float, Field(ge=0, le=100)]


class BadSettings(ValueError):
    """Settings that are valid alone, but not for this method or instance."""


class Section(BaseModel):
    """A table of a scenario file: unknown keys and values of another type are errors."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", strict=True, allow_inf_nan=False, validate_default=True
    )

    @model_validator(mode="before")
    @classmethod
    def _take_whole_floats(cls, table: Any) -> Any:
        """TOML reads 1e6 as a float."""
        if not isinstance(table, dict):
            return table
        return table | {
            key: int(value)
            for key, value in table.items()
            if isinstance(value, float) and value.is_integer() and abs(value) <= 2**53
            if key in cls.model_fields and cls.model_fields[key].annotation in (int, int | None)
        }


class Objective(Section):
    """The weights of S1 to S3, and a cost by distance, each per shared student."""

    two_in_a_row: Weight = 300
    two_in_a_day: Weight = 150
    period_spread: Weight = 5
    spread_length: int = Field(4, ge=0, le=MAX_TIMESLOTS + 1)
    proximity: list[Weight] = Field([], max_length=MAX_TIMESLOTS)
    mixed_durations: Weight = 0
    """For each length beyond the first among the exams in one room."""
    front_load: Weight = 0
    """For each exam that should be early and is late."""
    clash: Weight | None = None
    """For each student with two exams at once. Unset, that is forbidden (H3)."""

    def relevant(self) -> dict[str, Any]:
        """Without the costs that are off, so that they are no part of any key."""
        off = {key for key in ("mixed_durations", "front_load") if not getattr(self, key)}
        return self.model_dump(exclude=off, exclude_none=True)

    def binding(self, instance: Instance) -> Instance:
        """What a timetable must obey: where clashes have a price, conflicts are no part of it."""
        if self.clash is None:
            return instance
        return replace(instance, conflicts=instance.conflicts[:0])


class Robustness(Section):
    """A method and its parameters. `solver.methods` lists which method reads which."""

    method: str = "nominal"
    weight: Weight = 3000
    margin: Ratio | None = None
    cost_budget: Ratio = 0.1
    distribution: Literal["normal", "empirical", "forecast"] = "normal"
    relative_sd: float | None = Field(None, ge=0, le=10)
    ratios: list[Ratio] = []
    samples: int = Field(100, ge=1, le=10_000)
    recovery_budget: int | None = Field(None, ge=0, le=1_000_000)
    recovery_price: Weight = 0
    forecast: bool = False
    """Whether to plan for the students that exams are expected to share, not those they did."""
    conflict_price: Weight = 0
    split_price: Weight = SPLIT_PRICE
    parameters: dict[str, Any] = {}
    """The arguments of a user's own method."""
    timetable: str | None = Field(None, min_length=1)
    """The files of the method `given`."""

    @field_validator("method")
    @classmethod
    def _is_listed(cls, method: str) -> str:
        if method not in (*METHODS, GIVEN) and not method.endswith(".py"):
            raise ValueError(f"use one of {', '.join(METHODS)}, {GIVEN}, or a .py file of your own")
        return method

    @field_validator("parameters")
    @classmethod
    def _can_be_stored(cls, parameters: dict[str, Any]) -> dict[str, Any]:
        try:
            json.dumps(parameters, allow_nan=False)
        except (TypeError, ValueError):
            raise ValueError("use finite numbers, text, true, false, or lists of those") from None
        return parameters

    @model_validator(mode="after")
    def _given_has_files(self) -> Self:
        if self.method == GIVEN and self.timetable is None:
            raise ValueError(
                'the method "given" needs its files; add timetable = "theirs/{name}.sol"'
            )
        return self

    @property
    def needs_forecast(self) -> bool:
        return self.forecast or self.relevant().get("distribution") == "forecast"

    def relevant(self) -> dict[str, Any]:
        """The keys that can change this method's result, with their values."""
        if self.method == GIVEN:
            return self.model_dump(
                include={"method", "timetable", "forecast"}, exclude_defaults=True
            )
        keys = {"method", "conflict_price", *METHODS.get(self.method, ["parameters"])}
        keys |= {"split_price", "forecast"} & self.model_dump(exclude_defaults=True).keys()
        unread = {"normal": {"ratios"}, "empirical": {"relative_sd"}}
        keys -= unread.get(self.distribution, {"ratios", "relative_sd"})
        return self.model_dump(include=keys)


class Search(Section):
    """The annealing schedule and its budget per restart. `seconds` overrides `iterations`."""

    schedule: Literal["paper", "tuned"] = "paper"
    iterations: int = Field(50_000, ge=0, le=10**13)
    seconds: float | None = Field(None, gt=0, le=10**7)
    restarts: int = Field(8, ge=1, le=MOST_RESTARTS)
    cooling_limit: int = Field(5_000, ge=1, le=10**13)
    rooms: Literal["compiled", "cpsat"] = "compiled"

    @model_validator(mode="after")
    def _literal_loop_is_the_papers(self) -> Self:
        if self.rooms == "cpsat" and self.schedule != "paper":
            raise ValueError('rooms = "cpsat" is the paper\'s loop: set schedule = "paper"')
        return self

    def relevant(self) -> dict[str, Any]:
        """The keys that can change one restart's result, with their values."""
        ignored = {"restarts", "seconds" if self.seconds is None else "iterations"}
        if self.schedule == "tuned":
            ignored.add("cooling_limit")
        return self.model_dump(exclude=ignored)
