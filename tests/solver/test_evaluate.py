from dataclasses import replace
from unittest.mock import ANY

import numpy as np
import pytest

from solver.evaluate import Score, score, violations
from solver.model import Instance, Rule, Timetable
from solver.settings import Objective

INSTANCE = Instance(
    students=np.array([50, 20, 30, 0]),
    capacities=np.array([40, 25, 30]),
    slot_days=np.array([0, 0, 0, 1, 1]),
    conflicts=np.array([[0, 1, 2], [0, 2, 3], [0, 3, 7], [2, 3, 5]]),
)
VALID = Timetable((0, 1, 2, 3), ((0, 1), (1,), (0,), (2,)))


def test_soft_constraints_by_hand():
    # 0-1 are in a row (2 students), 0-2 in a day (3). 2-3 are adjacent, but across days: spread
    # only. 0-3 are 3 apart, so all 17 count as spread. S4 is exam 1's 25/20.
    cost = 300 * 2 + 150 * 3 + 5 * 17
    assert score(INSTANCE, VALID, Objective()) == Score(cost, 2, 3, 17, 1.25, ANY)
    assert score(INSTANCE, VALID, Objective(spread_length=3)).period_spread == 10


def test_proximity_by_hand():
    weights = Objective(two_in_a_row=0, two_in_a_day=0, period_spread=0, proximity=[16, 8])
    roomless = replace(INSTANCE, capacities=np.array([], int))
    result = score(roomless, Timetable(VALID.slots, ((),) * 4), weights)
    assert (result.objective, result.min_capacity_ratio) == (16 * 2 + 8 * 3 + 16 * 5, None)


@pytest.mark.parametrize(
    ("slots", "rooms", "expected"),
    [
        (VALID.slots, VALID.rooms, []),
        ((0, -1, 2, 3), VALID.rooms, [("H1", (1,))]),
        (VALID.slots, ((0, 1), (1,), (0,), ()), [("H2", (3,))]),
        ((0, 1, 2, 2), VALID.rooms, [("H3", (2, 3))]),
        ((0, 1, 1, 3), ((0, 1), (0,), (0,), (2,)), [("H4", (1, 2))]),
        (VALID.slots, ((0, 0), (1,), (2,), (2,)), [("H5", (0,))]),
    ],
)
def test_each_hard_constraint(slots, rooms, expected):
    found = violations(INSTANCE, Timetable(slots, rooms))
    assert [(broken.constraint, broken.exams) for broken in found] == expected


@pytest.mark.parametrize(
    ("kept", "broken"),
    [
        (Rule("fixed", (1,), (1, 2)), Rule("fixed", (1,), (2,))),
        (Rule("barred", (1,), (0, 2)), Rule("barred", (1,), (1,))),
        (Rule("together", (1, 1)), Rule("together", (1, 2))),
        (Rule("apart", (1, 2)), Rule("apart", (1, 1))),
        (Rule("after", (2, 1)), Rule("after", (1, 2))),
        (Rule("closed", timeslots=(1,), room=0), Rule("closed", timeslots=(1,), room=1)),
    ],
)
def test_each_rule(kept, broken):
    assert violations(replace(INSTANCE, rules=(kept,)), VALID) == []
    [found] = violations(replace(INSTANCE, rules=(replace(broken, name="my rule"),)), VALID)
    assert found.constraint == broken.kind
    assert found.message.startswith("my rule: exam 1 is in timeslot 1")


def test_an_exam_must_fit_its_timeslot():
    timed = replace(INSTANCE, exam_minutes=np.array([60, 61, 60, 1]), slot_minutes=np.full(5, 60))
    assert [(v.constraint, v.exams) for v in violations(timed, VALID)] == [("length", (1,))]
