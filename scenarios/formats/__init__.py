"""The kinds of file that a scenario's `[source]` can name: one module and one line each."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from pydantic import Field, field_validator, model_validator

from scenarios.forecast.holdout import Holdout
from scenarios.formats.exchange import read_exchange
from scenarios.formats.itc2007 import read_itc2007
from scenarios.formats.term import read_term_source
from scenarios.formats.toronto import read_toronto, toronto_files
from scenarios.problem import Problem
from scenarios.term import term_files
from solver.model import MAX_TIMESLOTS
from solver.settings import Section


class Source(Section):
    """What a scenario's `[source]` section says."""

    path: str = Field(min_length=1)
    rules: bool = True
    competition: bool = False
    holdout: Holdout | None = None
    timeslots: int | None = Field(None, ge=1, le=MAX_TIMESLOTS)
    slots_per_day: int = Field(1, ge=1, le=MAX_TIMESLOTS)

    @field_validator("holdout", mode="before")
    @classmethod
    def _is_a_share_or_the_last_term(cls, value: object) -> object:
        if value not in (None, "last term") and not (isinstance(value, float) and 0 < value < 1):
            raise ValueError('use "last term", or a share of the students above 0 and below 1')
        return value

    @model_validator(mode="after")
    def _competition_has_rules(self) -> Self:
        if self.competition and not self.rules:
            raise ValueError("the competition's rules are part of it; remove rules = false")
        return self


@dataclass(frozen=True)
class Format:
    description: str
    read: Callable[..., Problem]
    """Takes the path, then `keys` by name."""
    keys: tuple[str, ...]
    """The `[source]` keys that apply, beside `holdout`."""
    files: Callable[[Path], list[Path]] = lambda path: [path]
    """Every file that `read` opens."""


FOLDER = "/"
FORMATS = {
    ".exam": Format("an ITC2007 file", read_itc2007, ("rules", "competition")),
    ".stu": Format("a Toronto file", read_toronto, ("timeslots", "slots_per_day"), toronto_files),
    ".json": Format("an exported instance", read_exchange, ()),
    **dict.fromkeys(
        (".xlsx", ".xls", ".ods"), Format("a term's workbook", read_term_source, ("rules",))
    ),
    FOLDER: Format("a term's folder", read_term_source, ("rules",), files=term_files),
}
"""By suffix."""
