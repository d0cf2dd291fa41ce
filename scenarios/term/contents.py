"""A term: the solver's instance, with the dates and the students that the solver has no use for."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from functools import cached_property
from typing import Literal, NamedTuple

from scenarios.forecast.evidence import Evidence
from scenarios.forecast.history import Enrolments
from scenarios.sharing import Rooms, Stated
from solver.model import Instance

DateOrder = Literal["day-first", "month-first"]


@dataclass(frozen=True)
class Conventions:
    """What the `settings` and `columns` sheets say, as a file cannot say it of itself."""

    encoding: str | None = None
    dates: DateOrder | None = None
    encodings: Mapping[str, str] = field(default_factory=dict)
    """Of single files, by their names in lower case."""
    statuses: Mapping[str, bool] = field(default_factory=dict)
    """Whether a row with this status counts."""
    titles: Mapping[str, Mapping[str, Sequence[str]]] = field(default_factory=dict)
    """Sheet → our column → the office's titles."""
    name: str | None = None


@dataclass(frozen=True)
class Reading:
    """What was understood of one file, or of one sheet of a workbook."""

    sheet: str
    file: str
    columns: Mapping[str, str]
    """Our column → where it was taken from."""
    rows: int
    skipped: int
    """Beside the empty ones."""


@dataclass(frozen=True)
class Timeslot:
    start: datetime
    minutes: int | None = None

    @property
    def end(self) -> datetime | None:
        return self.start + timedelta(minutes=self.minutes) if self.minutes else None


class Extension(NamedTuple):
    """A student's extra time. One of the two is 0."""

    percent: int
    minutes: int

    def __str__(self) -> str:
        return f"{self.percent}%" if self.percent else f"{self.minutes} min"


@dataclass(frozen=True, repr=False)
class ExtraTime:
    """Students go by a checksum of their id."""

    granted: Mapping[tuple[bytes, str], Extension] = field(default_factory=dict)
    """By student and exam, where no name stands for all."""
    noted: Mapping[bytes, Extension] = field(default_factory=dict)
    needed: Mapping[str, Mapping[Extension, int]] = field(default_factory=dict)
    """By exam, the students on record, each of whom stands for this `share` of one."""
    share: float = 1


@dataclass(frozen=True, eq=False)
class Term:
    instance: Instance
    timeslots: tuple[Timeslot, ...]
    enrolments: Enrolments | None
    conventions: Conventions
    notes: tuple[str, ...]
    """What was assumed or left unused, to be said once."""
    registered: bool = False
    """Whether the head counts are real registrations rather than estimates."""
    stated: Stated = field(default_factory=Stated)
    evidence: Evidence | None = None
    """What the estimates were made from."""
    readings: tuple[Reading, ...] = ()
    titles: Mapping[str, str] = field(default_factory=dict)
    cross_listed: Mapping[str, str] = field(default_factory=dict)
    """Each further code of a paper, with the first, which has all its students and rooms."""
    extra_time: ExtraTime = field(default_factory=ExtraTime)

    @cached_property
    def papers(self) -> dict[int, int]:
        """`cross_listed`, by the exams' numbers."""
        at = {name: exam for exam, name in enumerate(self.instance.exam_names)}
        return {at[a]: at[b] for a, b in self.cross_listed.items() if a in at and b in at}

    def with_rooms(self, rooms: Rooms) -> "Term":
        return replace(self, instance=self.stated.applied(self.instance, rooms))


def timeslot_name(start: datetime) -> str:
    return f"{start:%Y-%m-%d %H:%M}"
