from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import given, settings

from scenarios.disturbance import Disturbance
from scenarios.disturbance.moves import likely_moves
from scenarios.forecast.outcome import draw_conflicts, means
from scenarios.stress import stress
from solver.model import Attendance, Instance, Overlaps, Timetable
from solver.risk import assumed
from solver.settings import Objective, Robustness
from tests.solver.tiny_terms import seeds

EXAMS = 12
ERRORS = np.array([-2.0, 0, 1, 9]), np.array([0, 0.5, 0.9, 1])


def invented(seed):
    random = np.random.default_rng(seed)
    pairs = np.array([pair for pair in combinations(range(EXAMS), 2) if random.random() < 0.4])
    students = random.exponential(2, len(pairs))
    rest, meets = random.uniform(0, 0.15, EXAMS), random.integers(-1, 2, EXAMS)
    instance = Instance(
        np.full(EXAMS, 30),
        np.array([], int),
        np.arange(4) // 2,
        overlaps=Overlaps(pairs, students, students / (1 + students), rest, meets, 0.1),
        attendance=Attendance(np.full(EXAMS, 30.0), np.full(EXAMS, 5.0), *ERRORS),
    )
    return instance, Timetable(tuple(random.integers(4, size=EXAMS).tolist()), ((),) * EXAMS)


@given(seeds)
def test_means_are_the_sums_over_all_pairs(seed):
    instance, timetable = invented(seed)
    pairs, students, chances, rest, meets, _ = instance.overlaps
    listed = {(a, b): both for (a, b), *both in zip(pairs, students, chances, strict=True)}
    clashes = cost = 0
    for a, b in combinations(range(EXAMS), 2):
        little = 0 if meets[a] == meets[b] >= 0 else rest[a] * rest[b]
        shared, chance = listed.get((a, b), (little, little))
        first, second = sorted((timetable.slots[a], timetable.slots[b]))
        clashes += chance * (first == second)
        cost += shared * (7 if first == second else 300 * (first // 2 == second // 2))
    objective = Objective(period_spread=0, clash=7)
    assert means(instance, timetable, objective) == pytest.approx((clashes, cost))


@pytest.mark.parametrize("seed", range(3))
def test_draws_agree_with_the_means(seed):
    instance, timetable = invented(seed)
    how = Disturbance(count=3000, model="forecast", forecast=True)
    draws = stress(instance, timetable, Objective(), how, seed)
    found = np.mean(draws["clashes"]), np.mean(draws["realised_objective"])
    assert found == pytest.approx(means(instance, timetable, Objective()), rel=0.04)


def test_unlisted_pairs_appear_once_unless_they_meet_at_one_time():
    none = np.empty(0)
    overlaps = Overlaps(np.empty((0, 2), int), none, none, np.full(3, 9.0), np.array([0, 0, -1]), 0)
    drawn = draw_conflicts(overlaps, np.ones(3), np.random.default_rng(0))
    assert drawn[:, :2].tolist() == [[0, 2], [1, 2]]
    assert drawn[:, 2] == pytest.approx([81, 81], rel=0.3)


def test_the_assumed_head_counts_are_those_that_are_drawn():
    instance, timetable = invented(0)
    instance = replace(
        instance.part([0]), attendance=Attendance(*np.array([[30.0], [5.0]]), *ERRORS)
    )
    instance = replace(instance, capacities=np.array([44]))
    model = assumed(instance, Robustness(distribution="forecast"))
    # 44.5 is 2.9 scales up, which is 1.9 of the 8 that the last tenth covers.
    fits = 0.9 + 0.1 * 1.9 / 8
    assert model.fits(0, np.array([44])) == pytest.approx([fits])
    assert model.moments()[0] == pytest.approx([30 + 5 * (-0.5 + 0.2 + 0.5)], rel=1e-3)
    timetable, how = Timetable((0,), ((0,),)), Disturbance(count=20_000, model="forecast")
    draws = stress(instance, timetable, Objective(), how, 0)
    assert np.mean(draws["unmodified"]) == pytest.approx(1 - fits, abs=0.006)


@settings(max_examples=60)
@given(seeds)
def test_with_an_empty_timeslot_for_each_the_likely_moves_cover_the_clashes(seed):
    random = np.random.default_rng(seed)
    slots = random.integers(2, size=7)
    pairs = [pair for pair in combinations(range(7), 2) if random.random() < 0.3]
    conflicts = np.array([(*pair, 1) for pair in pairs], int).reshape(-1, 3)
    fewest = min(
        sum(leaves)
        for leaves in product([0, 1], repeat=7)
        if all(leaves[a] or leaves[b] or slots[a] != slots[b] for a, b in pairs)
    )
    assert fewest <= likely_moves(slots, conflicts, np.ones((7, 9), bool)) <= fewest + 1


def test_an_exam_with_nowhere_to_go_pushes_another_out():
    conflicts = np.array([[0, 1, 1], [0, 2, 1], [1, 3, 1]])
    assert likely_moves(np.array([0, 0, 1, 1]), conflicts, np.ones((4, 2), bool)) == 2
    assert likely_moves(np.array([0, 0, 1, 1]), conflicts[:2], np.ones((4, 2), bool)) == 1
