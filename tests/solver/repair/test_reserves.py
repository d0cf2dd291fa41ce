"""Rooms for the exams that a repair seats anew."""

from dataclasses import replace

import numpy as np
import pytest

from solver.evaluate import violations
from solver.halls.books import first_seats
from solver.model import Infeasible, Instance, Timetable
from solver.repair.reserves import with_reserves
from solver.risk import predicted_risk
from solver.search.start import complete_slots
from solver.settings import Objective, Robustness
from tests.rules.by_definition import ROOM_RULES, ruled_term

STOCHASTIC = Robustness(method="stochastic")


def rooms_after(students, capacities, rooms, free):
    instance = Instance(np.array(students), np.array(capacities), np.array([0]))
    timetable = Timetable((0,) * len(students), rooms)
    return with_reserves(instance, timetable, free, Objective(), STOCHASTIC).rooms


def test_a_tight_exam_takes_the_large_room_that_stands_empty():
    assert rooms_after([27, 10], [30, 80, 40], ((0,), (2,)), [0]) == ((1,), (2,))


def test_another_exams_reserve_is_not_taken_though_it_needs_none():
    assert rooms_after([27, 10], [30, 80, 40], ((0,), (1, 2)), [0]) == ((0,), (1, 2))


def test_a_second_room_is_added_only_where_it_pays():
    # 30 seats overflow for 27 ± 5.4 students one time in 4, which weighs 780, and for 15 never.
    assert rooms_after([27], [30, 20], ((0,),), [0]) == ((0, 1),)
    assert rooms_after([15], [30, 20], ((0,),), [0]) == ((0,),)


@pytest.mark.parametrize("rule", ROOM_RULES)
def test_rules_hold_the_others_stay_and_the_risk_falls(rule):
    before = after = 0
    for seed in range(25):
        instance, weights = ruled_term(seed, [rule], exams=8, timeslots=6, rooms=4)
        instance = weights.applied(instance)
        try:
            slots = complete_slots(instance, np.full(8, -1), seed, patience=0.01)
        except Infeasible:
            continue
        old = Timetable.of(slots.tolist(), first_seats(instance, slots, instance.needs))
        free = [exam for exam in range(seed % 2, 8, 1 + seed % 3) if old.rooms[exam]]
        new = with_reserves(instance, old, free, weights, STOCHASTIC)
        assert not violations(instance, new), seed
        assert replace(new, rooms=old.rooms) == old
        assert all(new.rooms[exam] == old.rooms[exam] for exam in range(8) if exam not in free)
        before += predicted_risk(instance, old, STOCHASTIC)
        after += predicted_risk(instance, new, STOCHASTIC)
    assert after < 0.8 * before
