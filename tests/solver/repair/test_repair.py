from dataclasses import replace

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from solver.allowance import Allowance
from solver.evaluate import score, violations
from solver.model import Rule, Timetable
from solver.repair import repair
from solver.repair.draft import Draft
from solver.repair.harm import Circumstances, Scales
from solver.repair.homeward import cooled
from solver.repair.past import Rest
from solver.repair.published import Published
from solver.repair.relocation import relocate
from solver.search.budget import Budget
from solver.search.start import complete_slots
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


def crowded():
    """100 exams, five to a timeslot, a quarter of whose pairs turn out to conflict."""
    random = np.random.default_rng(0)
    old = Timetable(tuple(e // 5 for e in range(100)), tuple((e % 5,) for e in range(100)))
    instance = term(random.integers(20, 70, 100), [50] * 5 + [20] * 3, 24)
    pairs = np.argwhere(np.triu(random.random((100, 100)) < 0.25, 1))
    return replace(instance, conflicts=np.column_stack([pairs, np.ones(len(pairs), int)])), old


def test_without_time_the_repair_is_valid_and_claims_no_proof():
    instance, old = crowded()
    mended = repair(instance, old, Objective(), seconds=0)
    assert violations(instance, mended.timetable) == []
    assert 0 < mended.least.moves <= mended.harm.moves
    assert not mended.proved


def test_the_annealer_brings_exams_home_from_anywhere(monkeypatch):
    monkeypatch.setattr("solver.repair.homeward.Budget", lambda *_: Budget(2_000_000, None))
    instance, old = crowded()
    plan = Published(instance, old)
    far = complete_slots(instance, np.full(100, -1), seed=0)
    found = cooled(Scales(plan, instance, Objective(), Circumstances()), far, 1, seed=0)
    least = relocate(plan, Allowance(work=1)).least_moves
    assert Draft(plan, found).is_valid()
    assert least <= plan.moves(found) <= least + 3 < plan.moves(far) / 2


@given(seeds)
def test_an_exam_that_is_over_still_counts_in_the_cost(seed):
    instance = replace(tiny_term(seed), rules=())
    slots = np.random.default_rng(seed).integers(instance.timeslots, size=instance.exams)
    old = Timetable(tuple(slots.tolist()), ((),) * instance.exams)
    rest = Rest(instance, 1, dict.fromkeys(np.flatnonzero(slots == 0).tolist(), 0))
    facts = rest.circumstances(Circumstances(), old, Objective())
    own = rest.timetable(old)
    scales = Scales(Published(rest.instance, own), rest.instance, Objective(), facts)
    whole = score(instance.without_rooms(), old, Objective()).objective
    assert scales.of(np.array(own.slots, int)).cost == whole
    assert rest.joined(old, own) == old
