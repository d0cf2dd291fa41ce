"""The distributions that the generator draws from, each a table with a `kind`."""

from typing import Annotated, Any, Literal, Self

import numpy as np
from numpy.random import Generator as Random
from pydantic import BeforeValidator, Field, model_validator

from solver.model import MAX_SEATS, Floats, Ints
from solver.settings import Section

Chance = Annotated[float, Field(ge=0, le=1)]
Shape = Annotated[float, Field(ge=1e-3, le=1e6)]
Size = Annotated[int, Field(ge=1, le=MAX_SEATS)]


class NegativeBinomialSizes(Section):
    """Failures before the n-th success. The paper's NB(0.2, 25) has mean 100."""

    kind: Literal["negative-binomial"] = "negative-binomial"
    n: Shape = 25
    p: float = Field(0.2, ge=1e-6, le=1)

    def draw(self, random: Random, count: int) -> Ints:
        return random.negative_binomial(self.n, self.p, count)


class LognormalSizes(Section):
    """Many small rooms and a few halls."""

    kind: Literal["lognormal"] = "lognormal"
    median: Size = 60
    sigma: float = Field(0.8, ge=0, le=3)

    def draw(self, random: Random, count: int) -> Ints:
        return np.rint(random.lognormal(np.log(self.median), self.sigma, count)).astype(np.int64)


class ChosenSizes(Section):
    """Each listed size is equally likely."""

    kind: Literal["choice"] = "choice"
    values: list[Size] = Field(min_length=1)

    def draw(self, random: Random, count: int) -> Ints:
        return random.choice(np.array(self.values, np.int64), count)


class _Range(Section):
    low: float
    high: float

    @model_validator(mode="after")
    def _is_ordered(self) -> Self:
        if self.low > self.high:
            raise ValueError(f"low ({self.low}) must not exceed high ({self.high})")
        return self


class UniformSizes(_Range):
    kind: Literal["uniform"] = "uniform"
    low: Size
    high: Size

    def draw(self, random: Random, count: int) -> Ints:
        return random.integers(self.low, self.high, count, endpoint=True)


class BetaShares(Section):
    kind: Literal["beta"] = "beta"
    alpha: Shape = 10
    beta: Shape = 5

    def draw(self, random: Random, count: int) -> Floats:
        return random.beta(self.alpha, self.beta, count)


class UniformShares(_Range):
    kind: Literal["uniform"] = "uniform"
    low: Chance = 0
    high: Chance = 1

    def draw(self, random: Random, count: int) -> Floats:
        return random.uniform(self.low, self.high, count)


class UniformConflicts(Section):
    """Every pair of exams conflicts with chance `p`."""

    kind: Literal["uniform"] = "uniform"
    p: Chance = 0.25

    @property
    def density(self) -> float:
        return self.p

    def draw(self, random: Random, count: int) -> Floats:
        """A factor for each exam; two exams conflict with the product of theirs."""
        return np.full(count, np.sqrt(self.p))


class PoissonBinomialConflicts(Section):
    """Each exam draws a factor from a beta distribution, so that some conflict far more."""

    kind: Literal["poisson-binomial"] = "poisson-binomial"
    alpha: Shape = 4
    beta: Shape = 6

    @property
    def density(self) -> float:
        return (self.alpha / (self.alpha + self.beta)) ** 2

    def draw(self, random: Random, count: int) -> Floats:
        return random.beta(self.alpha, self.beta, count)


def _kind_defaults_to(kind: str) -> BeforeValidator:
    """Lets `generator.conflicts.p` be set, or swept, without naming the kind."""

    def complete(table: Any) -> Any:
        return {"kind": kind} | table if isinstance(table, dict) else table

    return BeforeValidator(complete)


RoomSizes = Annotated[
    NegativeBinomialSizes | LognormalSizes | UniformSizes | ChosenSizes,
    Field(discriminator="kind"),
    _kind_defaults_to("negative-binomial"),
]
Attendance = Annotated[
    BetaShares | UniformShares, Field(discriminator="kind"), _kind_defaults_to("beta")
]
Conflicts = Annotated[
    UniformConflicts | PoissonBinomialConflicts,
    Field(discriminator="kind"),
    _kind_defaults_to("uniform"),
]
