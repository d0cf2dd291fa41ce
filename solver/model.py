"""The problem and its solutions. Exams, rooms and timeslots are indices from 0."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

MAX_EXAMS = 20_000
MAX_ROOMS = 1_000
MAX_TIMESLOTS = 500
MAX_CONFLICTS = 5_000_000
MAX_SEATS = 100_000
"""The most students in one exam, and the most seats in one room."""

PAPER_RELATIVE_SD = 0.2
DAY_MINUTES = 24 * 60

RuleKind = Literal[
    "fixed",
    "barred",
    "early",
    "together",
    "apart",
    "after",
    "same day",
    "extra time",
    "closed",
    "needs",
    "one building",
    "at most",
]


@dataclass(frozen=True)
class Rule:
    """A constraint beyond H1 to H5.

    Of one exam: `fixed` keeps it within `timeslots`, `barred` out of them, and `needs` within
    `rooms`. `early` can only be wished for, and is missed by each timeslot before the exam.

    Of two: `together` is one timeslot, and `same day` one day. `apart` is different timeslots, and
    `after` puts the first later than the second, each by at least `days`. With `extra time`, the
    first lasts `percent` and `minutes` longer, and must not run into the second.

    Of none: `closed` takes `room` away during `timeslots`. `one building` keeps each exam in one.
    `at most` gives no student more than `most` exams within `days`.
    """

    kind: RuleKind
    exams: tuple[int, ...] = ()
    timeslots: tuple[int, ...] = ()
    room: int | None = None
    name: str = ""
    """How messages refer to the rule, in the words of whoever wrote it."""
    rooms: tuple[int, ...] = ()
    days: int = 0
    most: int = 0
    percent: int = 0
    minutes: int = 0
    weight: float = 1
    """How many times a wish counts."""


def flags(members: Sequence[int], count: int) -> Flags:
    found = np.zeros(count, np.bool_)
    found[list(members)] = True
    return found


def among(pairs: Ints, exams: Sequence[int] | Ints) -> Ints:
    """The rows that start with two of the sorted `exams`, with those numbered afresh."""
    kept: Ints = pairs[np.isin(pairs[:, :2], exams).all(axis=1)]
    kept[:, :2] = np.searchsorted(exams, kept[:, :2])
    return kept


def _no_pairs() -> Ints:
    return np.empty((0, 3), np.int64)


class Takers(NamedTuple):
    """Who sits what, for the costs and limits that are not of pairs."""

    students: Ints
    exams: Ints
    weight: float = 1
    """What each student stands for, such as a third if they are those of three terms."""
    earlier: Ints = np.empty((0, 2), np.int64)
    """Rows of (student, calendar day), for the exams that they have sat already."""


class Overlaps(NamedTuple):
    """The students that pairs of exams are expected to share, pairs never seen together too."""

    pairs: Ints
    """Rows of (a, b), with a < b, sorted: all conflicts, and the likeliest other pairs."""
    students: Floats
    chances: Floats
    """That the pair shares anybody."""
    rest: Floats
    """A pair that is not listed is expected to share `rest[a] * rest[b]`, which is little."""
    meets: Ints
    """Unless both have the same number here, for the time at which they are taught; -1 for none."""
    doubt: float
    """How far the whole forecast may be off: the standard deviation of a common log factor."""


class Attendance(NamedTuple):
    """A head count is `centre + scale * error`, and `errors` are the quantiles at `levels`."""

    centre: Floats
    scale: Floats
    errors: Floats
    levels: Floats

    def quantiles(self, levels: Floats) -> Floats:
        """Exam × level. `levels` may have a row for each exam."""
        errors = np.interp(levels, self.levels, self.errors)
        return np.asarray(self.centre[:, None] + self.scale[:, None] * errors)


@dataclass(frozen=True, eq=False)
class Instance:
    """Definition 1 of the paper, with a term's rules and what is known of its uncertainty."""

    students: Ints
    """The expected head count of each exam."""
    capacities: Ints
    """Seats in each room. Empty when the problem has no rooms, which lifts H2, H4 and H5."""
    slot_days: Ints
    """The day of each timeslot, never decreasing."""
    conflicts: Ints = field(default_factory=_no_pairs)
    """Rows of (a, b, shared students), with a < b, sorted, each pair once."""
    rules: tuple[Rule, ...] = ()
    exam_minutes: Ints | None = None
    slot_minutes: Ints | None = None
    """An exam must fit its timeslot when both lengths are given."""
    enrolled: int | None = None
    """The number of distinct students, where the source names them."""
    spread: Floats | None = None
    """The standard deviation of each head count, estimated from earlier terms."""
    ratios: Floats | None = None
    """Observed head counts divided by their estimates, pooled over exams and earlier terms."""
    upper_bounds: Ints | None = None
    """The most students that the curriculum allows in each exam; 0 where it does not say."""
    possible_conflicts: Ints = field(default_factory=_no_pairs)
    """Like `conflicts`, for pairs that share nobody yet but could share up to that many."""
    overlaps: Overlaps | None = None
    attendance: Attendance | None = None
    """Both are the forecast, once that has been made."""
    exam_names: tuple[str, ...] = ()
    room_names: tuple[str, ...] = ()
    slot_names: tuple[str, ...] = ()
    shared: tuple[int, ...] = ()
    """The rooms that may hold several exams at once."""
    whole: tuple[int, ...] = ()
    """The exams that may not be split over several rooms."""
    alone: tuple[int, ...] = ()
    """The exams that share no room, not even one that others may share."""
    room_penalties: Ints | None = None
    slot_penalties: Ints | None = None
    """What each exam pays for a room, and for a timeslot."""
    early: tuple[int, ...] = ()
    late_timeslots: int = 0
    """The `early` exams pay `objective.front_load` in this many last timeslots."""
    slot_starts: Ints | None = None
    """In minutes from the first day's midnight. Without them, no day is left out."""
    roomless: tuple[int, ...] = ()
    """The exams that take a timeslot and no room."""
    buildings: Ints | None = None
    """A number for each room."""
    wishes: tuple[Rule, ...] = ()
    """Rules that may be broken at a price: see `solver.settings.PRICE_OF`."""
    takers: Takers | None = None

    @property
    def exams(self) -> int:
        return len(self.students)

    @property
    def rooms(self) -> int:
        return len(self.capacities)

    @property
    def timeslots(self) -> int:
        return len(self.slot_days)

    @property
    def calendar_days(self) -> Ints:
        """Of each timeslot, with the days in between counted."""
        return self.slot_days if self.slot_starts is None else self.slot_starts // DAY_MINUTES

    @property
    def needs(self) -> Ints:
        """Seats that each exam needs. With plain rooms, that gives an empty one its room (H2)."""
        needs = np.maximum(self.students, int(self.plain_rooms))
        needs[list(self.roomless)] = 0
        return needs

    @property
    def plain_rooms(self) -> bool:
        """As in the paper: none is shared, none costs anything, and any exam may take any."""
        is_priced = self.room_penalties is not None or self.buildings is not None
        # To change the day of several exams at once, the search must be able to take rooms back.
        is_ruled = self.shared or self.whole or self.roomless or self.has("needs", "same day")
        return not (self.rooms and (is_priced or is_ruled))

    @cached_property
    def _kinds(self) -> frozenset[RuleKind]:
        return frozenset(rule.kind for rule in self.rules)

    def has(self, *kinds: RuleKind) -> bool:
        return not self._kinds.isdisjoint(kinds)

    def part(self, exams: Sequence[int]) -> "Instance":
        """Only these exams, in order, with all that binds them to each other, and no forecast."""
        exams = sorted(exams)
        at = {exam: position for position, exam in enumerate(exams)}
        changes: dict[str, Any] = {"overlaps": None, "attendance": None}
        for name in ("students", "exam_minutes", "spread", "upper_bounds"):
            if (values := getattr(self, name)) is not None:
                changes[name] = values[exams]
        for name in ("whole", "alone", "early", "roomless"):
            changes[name] = tuple(at[exam] for exam in getattr(self, name) if exam in at)
        for name in ("conflicts", "possible_conflicts"):
            changes[name] = among(getattr(self, name), exams)
        for name in ("rules", "wishes"):
            changes[name] = tuple(
                replace(rule, exams=tuple(at[exam] for exam in rule.exams))
                for rule in getattr(self, name)
                if all(exam in at for exam in rule.exams)
            )
        if takers := self.takers:
            rows = np.isin(takers.exams, exams)
            changes["takers"] = takers._replace(
                students=takers.students[rows], exams=np.searchsorted(exams, takers.exams[rows])
            )
        names = tuple(map(self.exam_name, exams))
        return replace(self, **changes, exam_names=names, enrolled=None)

    def without_rooms(self) -> "Instance":
        of_rooms = ("closed", "needs", "one building")
        return replace(
            self,
            capacities=self.capacities[:0],
            rules=tuple(rule for rule in self.rules if rule.kind not in of_rooms),
            shared=(),
            room_penalties=None,
            buildings=None,
        )

    def exam_name(self, exam: int) -> str:
        return self.exam_names[exam] if self.exam_names else f"exam {exam}"

    def room_name(self, room: int) -> str:
        return self.room_names[room] if self.room_names else f"room {room}"

    def slot_name(self, timeslot: int) -> str:
        return self.slot_names[timeslot] if self.slot_names else f"timeslot {timeslot}"

    def allowed_timeslots(self) -> Flags:
        """Exam × timeslot: whether its length and its `fixed` and `barred` rules allow it."""
        allowed = np.ones((self.exams, self.timeslots), np.bool_)
        if self.exam_minutes is not None and self.slot_minutes is not None:
            allowed &= self.exam_minutes[:, None] <= self.slot_minutes
        for rule in self.rules:
            if rule.kind in ("fixed", "barred"):
                listed = np.isin(np.arange(self.timeslots), rule.timeslots)
                allowed[rule.exams[0]] &= listed if rule.kind == "fixed" else ~listed
        return allowed

    def open_rooms(self) -> Flags:
        """Timeslot × room: whether no `closed` rule takes it away."""
        is_open = np.ones((self.timeslots, self.rooms), np.bool_)
        for rule in self.rules:
            if rule.kind == "closed":
                is_open[list(rule.timeslots), rule.room] = False
        return is_open

    def allowed_rooms(self) -> Flags:
        """Exam × room: whether its `needs` rules allow it."""
        allowed = np.ones((self.exams, self.rooms), np.bool_)
        for rule in self.rules:
            if rule.kind == "needs":
                allowed[rule.exams[0]] &= flags(rule.rooms, self.rooms)
        return allowed

    def confines(self) -> Ints:
        """For each room a number. All rooms of an exam must have the same."""
        is_bound = self.buildings is not None and self.has("one building")
        return np.asarray(self.buildings if is_bound else np.zeros(self.rooms, np.int64))

    def most_seats(self) -> Ints:
        """Exam × timeslot: what it could have of the open rooms; -1 where none is open to it."""
        is_open, confines = self.open_rooms(), self.confines()
        is_whole = flags(self.whole, self.exams)[:, None]

        def most(usable: Flags, exams: Ints) -> Ints:
            seats = usable * self.capacities
            split = (seats @ (confines[:, None] == np.unique(confines))).max(axis=1)
            found = np.where(is_whole[exams], seats.max(axis=1), split)
            return np.where(usable.any(axis=1), found, -1)

        found, allowed = most(is_open, np.arange(self.exams)), self.allowed_rooms()
        for exam in np.flatnonzero(~allowed.all(axis=1)):
            found[exam] = most(is_open & allowed[exam], np.array([exam]))
        found[list(self.roomless)] = 0
        return found

    def pairs(self, kind: RuleKind) -> Ints:
        """The two exams of each rule of this kind, a row each."""
        exams = [rule.exams for rule in self.rules if rule.kind == kind]
        return np.array(exams, np.int64).reshape(-1, 2)

    def leaders(self, *also: RuleKind) -> Ints:
        """For each exam, the first of those that `together` rules join it with, or itself."""
        leaders = np.arange(self.exams)
        for pair in np.concatenate([*map(self.pairs, ("together", *also))]):
            first, other = np.sort(leaders[pair])
            leaders[leaders == other] = first
        return leaders

    def deviations(self, relative_sd: float | None) -> Floats:
        """σ of each head count: as stated, else the instance's own spread, else the paper's."""
        if relative_sd is None and self.spread is not None:
            return self.spread
        share = PAPER_RELATIVE_SD if relative_sd is None else relative_sd
        return np.multiply(share, self.students, dtype=np.float64)


Seats = tuple[tuple[tuple[int, int], ...], ...]
"""Each exam's rooms, as pairs of a room and the students in it."""


@dataclass(frozen=True)
class Timetable:
    """Each exam's timeslot (-1 for none) and rooms."""

    slots: tuple[int, ...]
    rooms: tuple[tuple[int, ...], ...]

    @classmethod
    def of(cls, slots: Sequence[int], seats: Seats) -> "Timetable":
        return cls(tuple(slots), tuple(tuple(room for room, _ in own) for own in seats))


class Progress(NamedTuple):
    """The best timetable of a restart at one moment."""

    iterations: int
    seconds: float
    objective: float
    score: float


@dataclass(frozen=True)
class Restart:
    """The outcome of one annealing run. Plain rooms are assigned only if it is the best."""

    slots: tuple[int, ...]
    objective: float
    """The weighted student cost, with the penalties of rooms and timeslots."""
    score: float
    """What the method minimises, its robustness term included."""
    iterations: int
    seconds: float
    trace: tuple[Progress, ...]
    nominal_objective: float | None = None
    """The nominal optimum that `light` measured its cost budget from."""
    seats: Seats | None = None
    """Unless the rooms are plain."""

    def timetable(self) -> Timetable:
        return Timetable.of(self.slots, self.seats or ((),) * len(self.slots))


class Infeasible(Exception):
    """There is no timetable to give: none exists if `proved`, otherwise none was found."""

    def __init__(self, reason: str, proved: bool) -> None:
        super().__init__(reason, proved)
        self.reason = reason
        self.proved = proved

    def __str__(self) -> str:
        return f"{'proved impossible' if self.proved else 'none found'}: {self.reason}"
