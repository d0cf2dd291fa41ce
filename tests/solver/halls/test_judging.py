"""One timeslot with given rooms: whether it holds, its margin, its risk and its recoveries."""

import math
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings

from scenarios.disturbance import Disturbance
from scenarios.stress import stress
from solver import groups as grouping
from solver.allowance import Allowance
from solver.cpsat import Verdict
from solver.evaluate import margin, violations
from solver.groups import groups
from solver.halls.sitting import Building, Sitting
from solver.model import Timetable
from solver.recovery import recover
from solver.risk import predicted_risk
from solver.settings import Objective, Robustness
from tests.solver.halls import by_enumeration as brute
from tests.solver.halls.by_enumeration import kinds, one_timeslot
from tests.solver.tiny_terms import seeds, term


@settings(max_examples=400)
@given(seeds, kinds)
def test_any_rooms_hold_and_have_a_margin_as_defined(seed, kind):
    instance, random = one_timeslot(seed, kind), np.random.default_rng(seed)
    choices = brute.subsets(range(instance.rooms))
    rooms = {exam: choices[random.integers(len(choices))] for exam in range(instance.exams)}
    timetable, students = Timetable((0,) * instance.exams, tuple(rooms.values())), instance.students
    is_lawful = brute.is_lawful(instance, rooms)
    holds = is_lawful and not brute.unseated(instance, rooms, students)
    assert (violations(instance, timetable) == []) == holds
    if is_lawful:
        assert margin(instance, timetable) == brute.margin(instance, rooms, students)
    for group in groups(instance, timetable) if holds else ():
        seating = group.seating(students[group.exams])
        assert seating.sum(axis=1).tolist() == students[group.exams].tolist()
        assert (seating.sum(axis=0) <= group.capacities).all()
        assert not seating[~group.uses].any()


@given(seeds)
def test_subsets_and_flows_leave_the_same_students_standing(seed):
    random = np.random.default_rng(seed)
    uses, draws = random.random((9, 6)) < 0.3, random.integers(12, size=(5, 9))
    group = grouping.Group(0, np.arange(9), np.arange(6), random.integers(15, size=6), uses)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(grouping, "_MOST_ENUMERATED", -1)
        by_flow = group.unseated(draws).tolist()
        patch.setattr(grouping, "_MOST_ENUMERATED", 9)
        assert group.unseated(draws).tolist() == by_flow


@settings(max_examples=600)
@given(seeds, kinds)
def test_the_search_and_cpsat_each_decide_whether_exams_fit(seed, kind):
    instance = one_timeslot(seed, kind)
    counts = instance.students - (seed % 3 == 0)
    ways, sitting = (
        brute.holding(instance, counts),
        Sitting(Building(instance), 0, range(instance.exams)),
    )
    by_model = sitting.model(counts).solve(Allowance())
    for verdict, seats, *_ in (sitting.fit(counts), by_model):
        assert verdict == (Verdict.FITS if ways else Verdict.IMPOSSIBLE)
        if ways:
            assert sitting.rooms_in(seats) in ways
            assert seats.clip(min=0).sum(axis=1).tolist() == counts.tolist()
            assert (seats.clip(min=0).sum(axis=0) <= sitting.capacities).all()


@settings(max_examples=40)
@given(seeds)
def test_the_search_agrees_with_cpsat_on_larger_timeslots(seed):
    random = np.random.default_rng(seed)
    capacities = random.integers(10, 60, 6)
    students = random.multinomial(int(0.93 * capacities.sum()), random.dirichlet([3] * 9))
    instance = brute.of_kind(
        term(students, capacities, 1), ("mixed", "shared and whole")[seed % 2], seed
    )
    sitting = Sitting(Building(instance), 0, range(9))
    assert sitting.fit(students).verdict == sitting.model(students).solve(Allowance()).verdict


@settings(max_examples=150)
@given(seeds, kinds)
def test_the_predicted_risk_is_that_of_all_outcomes(seed, kind):
    instance = one_timeslot(seed, kind)
    rooms, timetable = brute.any_plan(instance, seed)
    if rooms:
        ratios = [0.6, 1.0, 1.3]
        outcomes = product(
            *(np.maximum(np.rint(n * np.array(ratios)), 1) for n in instance.students)
        )
        risk = np.mean([brute.unseated(instance, rooms, counts) > 0 for counts in outcomes])
        predicted = predicted_risk(
            instance, timetable, Robustness(distribution="empirical", ratios=ratios)
        )
        is_sampled = sum(len(own) > 1 for own in rooms.values()) > 1
        assert predicted == pytest.approx(risk, abs=0.015 if is_sampled else 1e-9)


def test_a_hall_pools_risk():
    # Four exams of 100 ± 20 in 440 seats: their sum is 400 ± 40, so z = 40.5 / 40.
    hall = term([100] * 4, [440], 1, shared=(0,))
    risk = predicted_risk(hall, Timetable((0,) * 4, ((0,),) * 4), Robustness())
    assert risk == pytest.approx(math.erfc(40.5 / 40 / math.sqrt(2)) / 2, abs=1e-4)


def heuristic_mends(instance, rooms, counts):
    """Groups that hold stay, a lone exam in its fewest rooms; the others add, or move if whole."""
    joined = {exam: {exam} for exam in rooms}
    for _, a, b in product(rooms, rooms, rooms):
        if set(rooms[a]) & set(rooms[b]):
            joined[a] = joined[b] = joined[a] | joined[b]

    def permits(exam, own):
        group = {other: rooms[other] for other in joined[exam]}
        if brute.unseated(instance, group, counts):
            return exam in instance.whole or set(own) >= set(rooms[exam])
        if len(group) > 1:
            return own == rooms[exam]
        sizes = {
            some: (len(some), instance.capacities[list(some)].sum())
            for some in brute.subsets(rooms[exam])
        }
        return sizes.get(own) == min(size for size in sizes.values() if size[1] >= counts[exam])

    return any(all(map(permits, way, way.values())) for way in brute.holding(instance, counts))


@settings(max_examples=700)
@given(seeds, kinds)
def test_recoveries_agree_with_brute_force(seed, kind):
    instance = one_timeslot(seed, kind)
    rooms, timetable = brute.any_plan(instance, seed)
    if not rooms:
        return
    counts, planned = instance.students, replace(instance, students=instance.students * 0 + 1)
    result = {name: values[0] for name, values in recover(planned, timetable, counts[None]).items()}
    ways, standing = brute.holding(instance, counts), brute.unseated(instance, rooms, counts)
    fewest = min((sum(way[exam] != rooms[exam] for exam in rooms) for way in ways), default=0)
    assert (result["unmodified"], result["unmodified_unseated"]) == (standing > 0, standing)
    assert result["heuristic"] == (standing > 0 and not heuristic_mends(instance, rooms, counts))
    assert result["complete"] == result["minimal"] == (not ways)
    assert result["minimal_changed"] == fewest <= result["complete_changed"]
    assert result["undecided"] == result["unproved"] == 0


def test_a_surplus_uses_anothers_empty_seats_through_a_chain_of_rooms():
    # Exam 0 can only grow into room 0, which exam 1 can leave for room 1, and exam 2 for room 2.
    instance = term([10, 10, 10], [15, 10, 10], 1, shared=(0, 1, 2))
    timetable = Timetable((0, 0, 0), ((0,), (0, 1), (1, 2)))
    result = recover(instance, timetable, np.array([[15, 10, 10], [16, 1, 1], [15, 12, 10]]))
    assert result["unmodified_unseated"].tolist() == [0, 1, 2]
    assert result["complete"].tolist() == [0, 0, 1]
    (broken,) = violations(replace(instance, students=np.array([15, 12, 1])), timetable)
    assert broken.message.startswith(
        "exam 0 and exam 1 have 27 students, but 25 seats in room 0 and"
    )


def test_an_exam_without_students_never_overflows_a_full_hall():
    instance = term([60, 40, 0], [100], 1, shared=(0,))
    timetable = Timetable((0, 0, 0), ((0,),) * 3)
    assert predicted_risk(instance, timetable, Robustness(relative_sd=0)) == pytest.approx(0)
    draws = stress(instance, timetable, Objective(), Disturbance(relative_sd=0), 1)
    assert set(draws["unmodified"]) == {0}


def test_an_exam_is_seated_in_one_of_its_rooms_if_any_will_do():
    instance = term([95, 45, 20], [100, 60, 30], 1, shared=(0, 1, 2))
    (group,) = groups(instance, Timetable((0, 0, 0), ((0,), (1,), (0, 1, 2))))
    assert group.seating(instance.students)[2].tolist() == [0, 0, 20]
