"""Lays a timetable's rooms out as the arrays that the compiled keeper of halls works on."""

import math
from functools import cache

import numpy as np

from solver.compiled.choosy import Site
from solver.compiled.halls.accounts import open_halls
from solver.compiled.halls.estate import EXAM, GRAIN, NOWHERE, ROOM, TIMESLOT, Halls, Parts, Samples
from solver.compiled.halls.tally import AMPLE, TAIL_REACH, TAIL_STEPS
from solver.compiled.jit import record
from solver.compiled.pack import new_packing
from solver.compiled.prices import MARGIN
from solver.compiled.primitives import random_state
from solver.cpsat import Verdict
from solver.criterion import Criterion
from solver.halls.sitting import Building, Sitting
from solver.model import MAX_EXAMS, Floats, Infeasible, Instance, Ints, Seats
from solver.settings import Objective

_SAMPLE_WORK = 300
_EVENNESS = 0.1
"""What a full room in every timeslot would weigh, in units of S4. It steers where S4 is flat."""
_FIRST_EFFORT = 10.0


def new_site(building: Building, work_limit: int) -> Site:
    instance = building.instance
    packing = new_packing(instance.exams, instance.rooms, work_limit)
    return Site(
        building.seats,
        building.shared,
        building.whole,
        building.alone,
        packing.control,
        packing,
        building.tastes,
    )


def first_seats(instance: Instance, slots: Ints, needs: Ints) -> Seats:
    """Any rooms, for timeslots that are known to fit."""
    building, seats = Building(instance), {}
    for slot in np.unique(slots).tolist():
        sitting = Sitting(building, slot, np.flatnonzero(slots == slot))
        verdict, found = sitting.fit(needs[sitting.exams], effort=_FIRST_EFFORT)
        if verdict != Verdict.FITS:
            raise Infeasible(f"no rooms were found for {instance.slot_name(slot)}", proved=False)
        for exam, row in zip(sitting.exams.tolist(), found, strict=True):
            seats[exam] = tuple(
                zip(sitting.rooms[row >= 0].tolist(), row[row >= 0].tolist(), strict=True)
            )
    return tuple(seats.get(exam, ()) for exam in range(instance.exams))


def best_seats(instance: Instance, halls: Halls) -> Seats:
    best, order = halls.best, np.argsort(-instance.capacities, kind="stable")
    rows = zip(best.count.tolist(), order[best.room].tolist(), best.students.tolist(), strict=True)
    return tuple(
        tuple(sorted(zip(rooms[:n], students[:n], strict=True))) for n, rooms, students in rows
    )


def new_halls(
    instance: Instance,
    weights: Objective,
    criterion: Criterion,
    slots: Ints,
    seats: Seats,
    seed: int,
    places: int,
) -> Halls:
    """`places` is the most exams that a timeslot will get."""
    building = Building(instance)
    exams = _exams(building, criterion)
    timeslots = np.zeros(instance.timeslots, TIMESLOT)
    timeslots["seats"] = building.seats.clip(min=0).sum(axis=1)
    mixed = weights.mixed_durations if exams["length"].any() and instance.shared else 0
    terms = record(
        question=criterion.question,
        weight=float(criterion.weight),
        cost_weight=float(criterion.cost_weight),
        evenness=_EVENNESS / instance.timeslots,
        ambition=float(criterion.ambition),
        target=float(criterion.target),
        floor=max(float(criterion.floor), 1.0),
        mixed_durations=float(mixed),
        split_price=float(criterion.split_price),
        recovery_budget=criterion.most_changes,
        recovery_price=float(criterion.recovery_price),
        counts_changes=bool(criterion.recovery_price or criterion.most_changes < MAX_EXAMS),
        is_fluid=bool(
            building.shared.all() and not (instance.whole or instance.alone or building.tastes)
        ),
        building=weights.price("building"),
        buildings=0 if instance.buildings is None else int(building.homes.max()) + 1,
        one_building=instance.has("one building"),
        largest_room=int(instance.capacities.max()),
    )
    totals = record(
        active=True,
        margin_weight=float(criterion.weight if criterion.question == MARGIN else 0),
        term=0.0,
        s4=AMPLE,
        next_s4=AMPLE,
        room_cost=0.0,
        next_room_cost=0.0,
        touched=0,
        stale=0,
        waiting=0,
    )
    lengths = (*building.seats.shape, exams["length"].max() + 1) if mixed else (1, 1, 1)
    parts = _parts(building, exams["whole"], seats)
    halls = Halls(
        totals,
        terms,
        random=random_state(seed + 1),
        rooms=_rooms(building),
        exams=exams,
        allowed=building.allowed[np.r_[0, np.flatnonzero(exams["picky"])]],
        timeslots=timeslots,
        proposed=np.zeros(2, TIMESLOT),
        members=np.zeros((instance.timeslots, places), np.int64),
        lengths=np.zeros(lengths, np.int32),
        parts=parts,
        before=Parts(*map(np.copy, parts)),
        touched=np.zeros(instance.exams, np.int64),
        best=Parts(*map(np.copy, parts)),
        stale=np.zeros(instance.exams, np.int64),
        waiting=np.zeros(instance.exams + 1, np.int64),
        patience=-(
            criterion.needs + 2**32 * (building.whole + 2 * building.alone + 4 * building.picky)
        ),
        picked=np.zeros(instance.rooms, np.bool_),
        tail=_tail(),
        samples=_samples(building, criterion),
    )
    open_halls(slots, halls)
    return halls


def _exams(building: Building, criterion: Criterion) -> np.ndarray:
    instance, needs = building.instance, criterion.needs * ~building.roomless
    capacities = instance.capacities[building.order]
    exams = np.zeros(instance.exams, EXAM)
    exams["need"], exams["alone"], exams["was_in"] = needs, building.alone, NOWHERE
    exams["whole"] = building.whole | (needs == 0)
    exams["fewest"] = np.searchsorted(capacities.cumsum(), needs) + 1
    exams["fitting"] = np.searchsorted(-capacities, -needs, side="right")
    for row, exam in enumerate(np.flatnonzero(building.picky), 1):
        own, allowed = exams[exam], building.allowed[exam]
        own["picky"], own["fewest"] = (
            row,
            np.searchsorted(capacities[allowed].cumsum(), needs[exam]) + 1,
        )
        own["fitting"] *= allowed[: own["fitting"]].any()
    exams["fewest"][building.roomless] = exams["fitting"][building.roomless] = 0
    if instance.exam_minutes is not None:
        exams["length"] = np.unique(instance.exam_minutes, return_inverse=True)[1]
    if criterion.moments is not None:
        exams["mean"], exams["variance"] = np.rint(np.array(criterion.moments) * GRAIN) / GRAIN
    return exams


def _rooms(building: Building) -> np.ndarray:
    rooms = np.zeros(building.seats.shape, ROOM)
    rooms["free"] = rooms["seats"] = building.seats
    rooms["shared"], rooms["building"] = building.shared, building.homes
    if (penalties := building.instance.room_penalties) is not None:
        rooms["penalty"] = penalties[building.order]
    return rooms


def _parts(building: Building, whole: Ints, seats: Seats) -> Parts:
    """With space for twice the rooms that any exam needs or has, and some more."""
    most = max(map(len, seats))
    width = 1 if whole.all() else min(building.instance.rooms, 2 * most + 8)
    room, students = np.zeros((2, len(seats), width), np.int32)
    number = np.argsort(building.order)
    for exam, own in enumerate(seats):
        for part, (index, count) in enumerate(own):
            room[exam, part], students[exam, part] = number[index], count
    return Parts(np.array([len(own) for own in seats]), room, students)


@cache
def _tail() -> Floats:
    scores = np.arange(2 * TAIL_REACH * TAIL_STEPS + 2) / TAIL_STEPS - TAIL_REACH
    return np.array([-math.log(math.erfc(-score / math.sqrt(2)) / 2) for score in scores])


def _samples(building: Building, criterion: Criterion) -> Samples | None:
    if criterion.samples is None:
        return None
    instance, count = building.instance, criterion.samples.shape[1]
    return Samples(
        counts=criterion.samples.astype(np.float64) * ~building.roomless[:, None],
        loads=np.zeros((instance.rooms + 1, count)),
        overfull=np.zeros(count, np.int64),
        needs=np.zeros(instance.exams, np.int64),
        site=new_site(building, _SAMPLE_WORK),
    )
