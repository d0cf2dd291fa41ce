"""What timetables are tested on: the `[disturbance]` section and its models of head counts.

A model is one module and one line of `MODELS`. Its `draw` takes a random generator, the number of
draws, the instance, and its keys by name, and gives draws × exams. It must use up random numbers
one draw after the other, so that a draw does not depend on how many follow it.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator as Random
from pydantic import Field, field_validator

from scenarios.disturbance import biased, common_shock, empirical, foretold, heavy_tails, normal
from solver.model import Floats, Instance, Ints
from solver.settings import Ratio, Section


class Model(NamedTuple):
    draw: Callable[..., Floats]
    keys: tuple[str, ...]


MODELS = {
    "normal": Model(normal.draw, ("relative_sd",)),
    "common-shock": Model(common_shock.draw, ("relative_sd", "correlation")),
    "heavy-tails": Model(heavy_tails.draw, ("relative_sd", "degrees_of_freedom")),
    "biased": Model(biased.draw, ("relative_sd", "bias")),
    "empirical": Model(empirical.draw, ("ratios",)),
    "forecast": Model(foretold.draw, ()),
}
OF_CONFLICTS = ("conflict_sd", "possible_conflict_chance", "unexpected_conflicts")


class Disturbance(Section):
    count: int = Field(100, ge=0, le=1_000_000)
    model: str = "normal"
    relative_sd: float | None = Field(None, ge=0, le=10)
    correlation: float = Field(0.5, ge=0, le=1)
    degrees_of_freedom: float = Field(3, gt=2, le=1e6)
    bias: float = Field(0.1, ge=-1, le=10)
    ratios: list[Ratio] = Field(default_factory=list)
    conflict_sd: float = Field(0, ge=0, le=10)
    possible_conflict_chance: float = Field(0, ge=0, le=1)
    unexpected_conflicts: float = Field(0, ge=0, le=100_000)
    forecast: bool = False
    """Whether conflicts are drawn from the forecast, instead of by the three keys above."""
    last_resort: bool = False

    @field_validator("model")
    @classmethod
    def _is_listed(cls, model: str) -> str:
        if model not in MODELS:
            raise ValueError(f"use one of {', '.join(MODELS)}")
        return model

    @property
    def varies_conflicts(self) -> bool:
        return any(getattr(self, key) for key in (*OF_CONFLICTS, "forecast"))

    @property
    def needs_forecast(self) -> bool:
        return self.forecast or self.model == "forecast"

    def relevant(self) -> dict[str, Any]:
        """The keys that can change the result, with their values."""
        of_any_model = {key for model in MODELS.values() for key in model.keys}
        unread = set(OF_CONFLICTS if self.forecast else ["forecast"])
        return self.model_dump(exclude=unread | (of_any_model - set(MODELS[self.model].keys)))


def draw_head_counts(
    instance: Instance, disturbance: Disturbance, random: Random, draws: int
) -> Ints:
    """Draws × exams: the model's head counts, rounded, and at least 1 if they need a seat."""
    model = MODELS[disturbance.model]
    keys = disturbance.model_dump(include=set(model.keys))
    drawn = np.rint(model.draw(random, draws, instance, **keys))
    return drawn.clip(min=np.minimum(instance.needs, 1)).astype(np.int64)
