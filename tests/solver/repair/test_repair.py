from dataclasses import replace

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from solver.evaluate import violations
from solver.model import Rule, Timetable
from solver.repair import repair
from solver.settings import Objective
from tests.solver.repair.minimal import repaired_minimally
from tests.solver.tiny_terms import any_timetable, every_repair, seeds, term, tiny_term


@settings(max_examples=300, deadline=None)
@given(seeds, st.sampled_from([None, None, None, 0, 300, 900, 1e9]))
def test_repair_does_the_least_harm_of_all_timetables(seed, clash):
    instance = tiny_term(seed)
    repaired_minimally(instance, any_timetable(instance, seed), every_repair, seed, clash)


def test_a_valid_timetable_is_left_alone():
    old = Timetable((0, 1), ((0, 1), (1,)))
    mended = repair(term([5, 5], [10, 10], 2, [(0, 1, 3)]), old, Objective())
    assert mended.timetable == old


def test_two_room_changes_are_preferred_to_one_move():
    old = Timetable((0, 0), ((0,), (1,)))
    mended = repair(term([20, 5], [10, 20], 2), old, Objective())
    assert mended.timetable == Timetable((0, 0), ((1,), (0,)))


def test_an_exam_that_grows_keeps_its_room_and_gains_another():
    mended = repair(term([15], [10, 10, 10], 1), Timetable((0,), ((2,),)), Objective())
    assert len(mended.timetable.rooms[0]) == 2
    assert 2 in mended.timetable.rooms[0]


def test_among_equals_students_get_the_longest_break():
    # Only timeslot 4 is at least `spread_length` away from timeslot 0.
    instance = term([5, 5], [10, 10], 5, [(0, 1, 3)])
    mended = repair(instance, Timetable((0, 0), ((0,), (1,))), Objective())
    assert sorted(mended.timetable.slots) == [0, 4]


def test_exams_that_must_be_together_move_together():
    rules = (Rule("together", (0, 1)), Rule("fixed", (2,), (0,)))
    instance = term([5, 5, 5], [], 2, [(0, 2, 1)], rules=rules)
    mended = repair(instance, Timetable((0, 0, 0), ((),) * 3), Objective())
    assert mended.timetable.slots == (1, 1, 0)


def test_without_time_the_repair_is_valid_and_claims_no_proof():
    random = np.random.default_rng(0)
    old = Timetable(tuple(e // 5 for e in range(100)), tuple((e % 5,) for e in range(100)))
    instance = term(random.integers(20, 70, 100), [50] * 5 + [20] * 3, 24)
    pairs = np.argwhere(np.triu(random.random((100, 100)) < 0.25, 1))
    instance = replace(instance, conflicts=np.column_stack([pairs, np.ones(len(pairs), int)]))
    mended = repair(instance, old, Objective(), seconds=0)
    assert violations(instance, mended.timetable) == []
    assert 0 < mended.least.moves <= mended.harm.moves
    assert not mended.proved
