"""What a scenario's `[objective]`, `[robustness]` and `[search]` sections say."""

import json
from dataclasses import replace
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    ValidationError,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    field_validator,
    model_validator,
)

from solver.methods import GIVEN, METHODS
from solver.model import MAX_TIMESLOTS, Instance, Rule, RuleKind
from solver.words import exams_within

MOST_RESTARTS = 10_000
MOST_WEIGHT = 1e9
SPLIT_PRICE = 100
"""At the default weight, a further room must save a timeslot one overflow in 30."""

Weight = Annotated[float, Field(ge=0, le=MOST_WEIGHT)]
Ratio = Annotated[float, Field(ge=0, le=100)]
MOST_DAYS = 1_000
STUDENT_COSTS = ("two_in_a_row", "two_in_a_day", "period_spread")
HARD = "hard"


def _as_price(value: Any, check: ValidatorFunctionWrapHandler) -> Any:
    try:
        return check(value)
    except ValidationError:
        raise ValueError(f'use a number from 0 to {MOST_WEIGHT:,.0f}, or "hard"') from None


Price = Annotated[Weight | Literal["hard"], WrapValidator(_as_price)]
PRICE_OF: dict[RuleKind, str] = {
    "apart": "instructor",
    "barred": "instructor",
    "extra time": "extra_time",
    "early": "early",
}
"""The key of `Objective` for each kind of wish."""
COUNTED = ("three_in_a_day", "overload", "building", "instructor", "extra_time", "early")
"""The keys that are a price for each time that something is not met."""


class Load(NamedTuple):
    """A student's exam pays if `most` others came before it within `days` calendar days."""

    key: str
    most: int
    days: int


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
    days_apart: list[Weight] = Field([], max_length=MOST_DAYS)
    """For exams 1, 2, ... calendar days apart."""
    free_days: bool = False
    """Whether a day without timeslots between two exams lifts S3."""
    three_in_a_day: Price = 0
    most_exams: int | None = Field(None, ge=1, le=MAX_TIMESLOTS)
    within_days: int = Field(1, ge=1, le=MOST_DAYS)
    overload: Price = "hard"
    """For each exam of a student beyond `most_exams` `within_days`."""
    building: Price = 0
    """For each building of an exam beyond its first."""
    instructor: Price = 0
    extra_time: Price = 0
    early: Weight = 0

    @model_validator(mode="after")
    def _limit_is_whole(self) -> Self:
        if self.most_exams is None and (self.within_days, self.overload) != (1, HARD):
            raise ValueError("within_days and overload need a limit; add most_exams")
        return self

    def relevant(self) -> dict[str, Any]:
        """Without the costs that are off, so that they are no part of any key."""
        always = {*STUDENT_COSTS, "spread_length", "proximity"}
        return self.model_dump(include=always | self.model_dump(exclude_defaults=True).keys())

    def price(self, key: str) -> float:
        """Nothing, if it is a rule instead."""
        return 0.0 if (value := getattr(self, key)) == HARD else float(value)

    def is_set(self, key: str) -> bool:
        return bool(self.most_exams if key == "overload" else getattr(self, key))

    def loads(self) -> list[Load]:
        limit = [Load("overload", self.most_exams, self.within_days)] if self.most_exams else []
        return [Load("three_in_a_day", 2, 1), *limit]

    def applied(self, instance: Instance) -> Instance:
        """With a rule for all that is "hard", and without buildings that cost nothing."""
        loads = [load for load in self.loads() if getattr(self, load.key)]
        if loads and not instance.takers:
            raise BadSettings("objective: a cost or limit for loads needs lists of students")
        rules = [
            Rule("at most", most=most, days=days, name=f"at most {exams_within(most, days)}")
            for key, most, days in loads
            if getattr(self, key) == HARD
        ]
        if instance.buildings is not None and self.building == HARD:
            rules.append(Rule("one building", name="each exam in one building"))
        elif instance.buildings is not None and not (self.building or instance.has("one building")):
            instance = replace(instance, buildings=None)
        hard = {kind for kind, key in PRICE_OF.items() if getattr(self, key) == HARD}
        rules = [rule for rule in rules if rule not in instance.rules]
        rules += (wish for wish in instance.wishes if wish.kind in hard)
        if not rules:
            return instance
        wishes = tuple(wish for wish in instance.wishes if wish.kind not in hard)
        return replace(instance, rules=(*instance.rules, *rules), wishes=wishes)

    def binding(self, instance: Instance) -> Instance:
        """What a timetable must obey: where clashes have a price, conflicts are no part of it."""
        instance = self.applied(instance)
        if self.clash is None:
            return instance
        return replace(instance, conflicts=instance.conflicts[:0])


FREE = Objective(two_in_a_row=0, two_in_a_day=0, period_spread=0)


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
