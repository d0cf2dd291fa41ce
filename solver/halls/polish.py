"""The rooms of a timetable that is to be stored: the search's, or better ones.

Compiled moves descend first. Then CP-SAT looks at each timeslot as a whole, the dearest last, so
that they get the work that others left. Its model only approximates a method's risk, so the keeper
prices each answer, and takes it only if it is better.
"""

from collections.abc import Iterator

import numpy as np
from ortools.sat.python.cp_model import LinearExpr

from solver.allowance import Allowance
from solver.compiled.halls.estate import Halls
from solver.compiled.halls.shuffle import adopt, descend
from solver.compiled.halls.tally import TAIL_REACH, TAIL_STEPS
from solver.compiled.pack import NOT_GIVEN
from solver.compiled.prices import LOSS, RISK
from solver.cpsat import Verdict
from solver.criterion import Criterion
from solver.groups import groups
from solver.halls.books import best_seats, new_halls
from solver.halls.room_model import RoomModel
from solver.halls.sitting import Building, Sitting
from solver.model import Floats, Instance, Ints, Seats, Timetable
from solver.settings import Objective

TRIES_PER_EXAM = 300
WORK = 0.2
"""CP-SAT's deterministic seconds for one timetable, and for each timeslot that could be better."""
_WORK_PER_TIMESLOT = 0.01
_MOST_SPLITTING = 40
"""With more exams times rooms, CP-SAT may split only the exams that are split already."""
_MOST_CHOICES = 3_000
"""Exams times rooms, beyond which the work would not last for CP-SAT to read a timeslot."""
_WORTH_SOLVING = 1e-6
_FILLS = (0.3, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0)
_SCALE = 10_000


def polish(
    instance: Instance, weights: Objective, criterion: Criterion, slots: Ints, seats: Seats
) -> Seats:
    sizes, building = np.bincount(slots, minlength=instance.timeslots), Building(instance)
    halls = new_halls(instance, weights, criterion, slots, seats, 0, int(sizes.max()))
    if criterion.question == LOSS:
        halls.terms.floor = max(halls.totals.s4 - 1e-9, 1.0)
    for slot in np.flatnonzero(halls.timeslots["price"] > 0).tolist():
        descend(slot, TRIES_PER_EXAM * int(sizes[slot]), halls)
    prices = halls.timeslots["price"].copy()
    hopeful = (
        (prices > _WORTH_SOLVING) & (sizes * instance.rooms <= _MOST_CHOICES) & (instance.rooms > 1)
    )
    allowance, left = Allowance(work=WORK + _WORK_PER_TIMESLOT * hopeful.sum()), int(hopeful.sum())
    for slot in np.argsort(prices, kind="stable").tolist():
        if hopeful[slot]:
            sitting = Sitting(building, slot, np.flatnonzero(slots == slot))
            _solve(sitting, halls, allowance, allowance.work / left)
            left -= 1
    found = best_seats(instance, halls)
    if criterion.question == LOSS:
        return _no_narrower(instance, criterion.needs, slots, seats, found)
    return found


def _no_narrower(instance: Instance, needs: Ints, slots: Ints, old: Seats, new: Seats) -> Seats:
    """Where split exams meet, the keeper underrates margins, and may so let the true S4 fall."""

    def margins(seats: Seats) -> Iterator[tuple[float, int]]:
        for group in groups(instance, Timetable.of(slots.tolist(), seats)):
            yield group.margin(needs[group.exams]), group.slot

    s4 = min(margins(old))[0]
    narrower = {slot for margin, slot in margins(new) if margin < s4}
    return tuple((old if slot in narrower else new)[exam] for exam, slot in enumerate(slots))


def _solve(sitting: Sitting, halls: Halls, allowance: Allowance, work: float) -> None:
    exams, is_open = sitting.exams, sitting.building.is_open[sitting.slot]
    seats = np.full((len(exams), len(is_open)), NOT_GIVEN)
    for row, exam in zip(seats, exams, strict=True):
        count = halls.parts.count[exam]
        row[halls.parts.room[exam, :count]] = halls.parts.students[exam, :count]
    if seats.size > _MOST_SPLITTING:
        sitting.whole = halls.parts.count[exams] == 1
    model = sitting.model(halls.exams["need"][exams])
    model.hint(seats[:, is_open])
    model.model.minimize(_costs(model, sitting, halls) + _strain(model, sitting, halls))
    answer = model.solve(
        allowance, work, cp_model_presolve=False, symmetry_level=0, cp_model_probing_level=0
    )
    if answer.verdict == Verdict.FITS:
        seats[:, is_open] = answer.seats
        adopt(sitting.slot, exams, seats, halls)


def _costs(model: RoomModel, sitting: Sitting, halls: Halls) -> LinearExpr:
    """Penalties, further rooms and buildings, and mixed lengths."""
    terms, is_open = halls.terms, sitting.building.is_open[sitting.slot]
    prices = _SCALE * (halls.rooms["penalty"][sitting.slot, is_open] + terms.split_price)
    costs = [round(prices[room]) * has for own in model.given for room, has in own.items()]
    for own in model.given:
        model.model.add(LinearExpr.sum(list(own.values())) <= halls.parts.room.shape[1])
    if terms.building:
        costs += (
            round(_SCALE * terms.building) * n for n in model.further_buildings(sitting.homes)
        )
    lengths = halls.exams["length"][sitting.exams].tolist()
    for room in range(len(sitting.rooms) if terms.mixed_durations else 0):
        present = {length: model.model.new_bool_var("") for length in sorted(set(lengths))}
        for own, length in zip(model.given, lengths, strict=True):
            if room in own:
                model.model.add_implication(own[room], present[length])
        mixed = model.model.new_int_var(0, len(present), "")
        model.model.add(mixed >= LinearExpr.sum(list(present.values())) - 1)
        costs.append(round(_SCALE * terms.mixed_durations) * mixed)
    return LinearExpr.sum(costs)


def _strain(model: RoomModel, sitting: Sitting, halls: Halls) -> LinearExpr:
    """Each room's strain as a convex function of its load alone."""
    terms, exams, strains = halls.terms, halls.exams[sitting.exams], []
    students = max(exams["need"].sum(), 1)
    for load, seats in zip(model.loads, sitting.capacities.tolist(), strict=True):
        model.model.add(load <= int(seats / terms.floor))
        if not (terms.weight and seats):
            continue
        loads = np.array(_FILLS) * seats
        values: Floats = terms.evenness * np.array(_FILLS) ** 8
        if terms.question == RISK:
            mean, variance = (loads * exams[name].sum() / students for name in ("mean", "variance"))
            places = ((seats + 0.5 - mean) / np.sqrt(variance + 0.01) + TAIL_REACH) * TAIL_STEPS
            values = np.interp(places, np.arange(len(halls.tail)), halls.tail)
        slopes = _SCALE * np.diff(values) / np.diff(loads)
        strain = model.model.new_int_var(0, 100 * _SCALE, "")
        for slope, at, value in zip(slopes, loads, _SCALE * values, strict=False):
            model.model.add(
                100 * strain >= round(100 * slope) * load + round(100 * (value - slope * at))
            )
        strains.append(strain)
    return LinearExpr.sum(strains) * float(terms.weight)
