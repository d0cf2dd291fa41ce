"""Algorithm 4 of the paper: random instances whose exams fit the rooms, conflicts aside."""

from typing import Literal, Self

import numpy as np
from numpy.random import Generator as Random
from pydantic import Field, model_validator

from scenarios.distributions import (
    Attendance,
    BetaShares,
    Chance,
    Conflicts,
    NegativeBinomialSizes,
    RoomSizes,
    UniformConflicts,
)
from scenarios.pairs import random_pairs, without
from scenarios.problem import Problem
from scenarios.sharing import Rooms, Stated
from solver.model import (
    MAX_CONFLICTS,
    MAX_EXAMS,
    MAX_ROOMS,
    MAX_SEATS,
    MAX_TIMESLOTS,
    Instance,
    Ints,
)
from solver.settings import Section


class Generator(Section):
    """What a scenario's `[generator]` section says."""

    exams: int = Field(120, ge=1, le=MAX_EXAMS)
    rooms: int = Field(8, ge=1, le=MAX_ROOMS)
    timeslots: int = Field(30, ge=1, le=MAX_TIMESLOTS)
    slots_per_day: int = Field(3, ge=1, le=MAX_TIMESLOTS)
    room_sizes: RoomSizes = NegativeBinomialSizes()
    attendance: Attendance = BetaShares()
    spare_room_use: Chance = 0.5
    conflicts: Conflicts = UniformConflicts()
    conflict_size: Literal["uniform", "one"] = "uniform"
    possible_conflicts: Chance = 0

    @model_validator(mode="after")
    def _can_be_generated(self) -> Self:
        density = self.conflicts.density + (1 - self.conflicts.density) * self.possible_conflicts
        expected = round(density * self.exams * (self.exams - 1) / 2)
        if expected > MAX_CONFLICTS:
            raise ValueError(
                f"about {expected:,} pairs of exams would conflict, and the limit is "
                f"{MAX_CONFLICTS:,}; lower exams, or make conflicts rarer"
            )
        return self


def generate(
    settings: Generator, seed: int = 0, index: int = 0, rooms: Rooms | None = None
) -> Instance:
    return generate_problem(settings, seed, index, rooms or Rooms()).instance


def generate_problem(settings: Generator, seed: int, index: int, rooms: Rooms) -> Problem:
    """Instance number `index` of a scenario.

    Each step has its own random stream, so that sweeping one key leaves the other steps' draws
    as they were, and instances stay comparable along the axis.
    """
    streams = np.random.default_rng([seed, index]).spawn(6)
    for_rooms, for_seats, for_students, for_pairs, for_sizes, for_possible = streams

    sizes = settings.room_sizes.draw(for_rooms, settings.rooms)
    capacities = sizes.clip(1, MAX_SEATS)
    seats = _plant_timetable(settings, rooms.split, capacities, for_seats)
    shares = settings.attendance.draw(for_students, settings.exams)
    attending = np.minimum(1 + (seats * shares).astype(np.int64), seats)
    students = attending.clip(max=MAX_SEATS)

    pairs = random_pairs(settings.conflicts.draw(for_pairs, settings.exams), for_pairs)
    shared = for_sizes.integers(1, _most_shared(settings, students, pairs), endpoint=True)
    instance = Instance(
        students=students,
        capacities=capacities,
        slot_days=np.arange(settings.timeslots) // settings.slots_per_day,
        conflicts=np.column_stack([pairs, shared]),
        possible_conflicts=_possible_conflicts(settings, students, pairs, for_possible),
    )
    notes = (
        f"generator.room_sizes: gives {what} above the limit of {MAX_SEATS:,}, which are cut "
        "to it; choose smaller rooms"
        for what, drawn in (("capacities", sizes), ("head counts", attending))
        if drawn.max() > MAX_SEATS
    )
    return Problem(Stated().applied(instance, rooms), notes=tuple(notes))


def _plant_timetable(
    settings: Generator, may_split: bool, capacities: Ints, random: Random
) -> Ints:
    """Each exam's seats in a random timetable. It shares rooms only if there are too few."""
    seats = []
    for exams in _partition(settings, random):
        rooms = random.permutation(capacities)
        if exams > len(rooms):
            seats.append(_subdivide(rooms, exams, random))
            continue
        own, spare = rooms[:exams], rooms[exams:]
        takers = random.integers(exams, size=len(spare))
        used = random.random(len(spare)) < settings.spare_room_use * may_split
        np.add.at(own, takers[used], spare[used])
        seats.append(own)
    return random.permutation(np.concatenate(seats))


def _subdivide(rooms: Ints, exams: int, random: Random) -> Ints:
    """Cuts the rooms between random seats. If seats run out, the exams left get one each anyway."""
    walls = rooms.cumsum()
    drawn = 1 + random.choice(walls[-1], min(exams, walls[-1]), replace=False)
    cuts = drawn[~np.isin(drawn, walls)][: exams - len(rooms)]
    parts = np.diff(np.sort(np.r_[0, walls, cuts]))
    return np.pad(parts, (0, exams - len(parts)), constant_values=1)


def _partition(settings: Generator, random: Random) -> list[int]:
    """How many exams each timeslot holds: one each, the rest wherever a room is left, if any is."""
    sizes = [1] * min(settings.timeslots, settings.exams)
    not_full = list(range(len(sizes)))
    must_share = settings.exams > settings.timeslots * settings.rooms
    for _ in range(settings.exams - len(sizes)):
        timeslot = not_full[random.integers(len(not_full))]
        sizes[timeslot] += 1
        if sizes[timeslot] == settings.rooms and not must_share:
            not_full.remove(timeslot)
    return sizes


def _most_shared(settings: Generator, students: Ints, pairs: Ints) -> Ints:
    if settings.conflict_size == "one":
        return np.ones(len(pairs), np.int64)
    smaller: Ints = np.minimum(students[pairs[:, 0]], students[pairs[:, 1]])
    return smaller


def _possible_conflicts(settings: Generator, students: Ints, taken: Ints, random: Random) -> Ints:
    if not settings.possible_conflicts:
        return np.empty((0, 3), np.int64)
    factors = np.full(settings.exams, np.sqrt(settings.possible_conflicts))
    pairs = without(random_pairs(factors, random), taken)
    return np.column_stack([pairs, _most_shared(settings, students, pairs)])
