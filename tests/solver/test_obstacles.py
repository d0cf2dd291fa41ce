from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings

from solver.explain import explained, impossible_core
from solver.model import Infeasible, Rule
from solver.obstacles import refuse_impossible
from tests.solver.tiny_terms import fewest_changes, seeds, term, tiny_term


@settings(max_examples=300, deadline=None)
@given(seeds)
def test_only_impossible_terms_are_refused(seed):
    instance = tiny_term(seed)
    try:
        refuse_impossible(instance)
    except Infeasible as refusal:
        assert refusal.proved
        assert fewest_changes(instance) is None


def clique(exams):
    return [(a, b, 1) for a, b in combinations(range(exams), 2)]


def after(*pairs):
    return tuple(Rule("after", pair) for pair in pairs)


REASONS = {
    "1,018 exams, but 42 timeslots × 3 rooms hold 126": term([1] * 1018, [9] * 3, 42),
    "exam 1 has 31 students, but the open rooms of one timeslot seat at most 30": term(
        [5, 31], [10, 20], 2
    ),
    "2 exams that need 31 seats, but 1 timeslot × 2 rooms have 30": term([15, 16], [10, 20], 1),
    "2 exams that need at least 4 rooms": term([11, 11], [10, 10, 10], 1),
    "2 rooms, less 1 closure, hold 1": term(
        [1, 1], [5, 5], 1, rules=(Rule("closed", (), (0,), 1),)
    ),
    "any two of these 4 exams share students, but the term has 3 timeslots": term(
        [1] * 6, [], 3, clique(4)
    ),
    "exam 0 takes 180 minutes, but the longest timeslot has 120": term(
        [1], [], 2, exam_minutes=np.array([180]), slot_minutes=np.array([60, 120])
    ),
    "exam 0 and exam 1 share students, but they can only be in timeslot 2 (given: A and B)": term(
        [1, 1],
        [],
        3,
        clique(2),
        rules=(Rule("fixed", (0,), (2,), name="A"), Rule("fixed", (1,), (2,), name="B")),
    ),
    "exam 0 and exam 2 share 4 students, but must be together": term(
        [5] * 3, [], 3, [(0, 2, 4)], rules=(Rule("together", (0, 1)), Rule("together", (1, 2)))
    ),
    "goes round in a circle": term([1] * 3, [], 9, rules=after((0, 1), (1, 2), (2, 0))),
    "no way to order exam 0, exam 1 and exam 2": term([1] * 3, [], 2, rules=after((0, 1), (1, 2))),
}


@pytest.mark.parametrize("reason", REASONS)
def test_the_reason_is_given_in_numbers_and_names(reason):
    with pytest.raises(Infeasible) as refusal:
        refuse_impossible(REASONS[reason])
    assert reason in str(refusal.value)


@settings(max_examples=60, deadline=None)
@given(seeds)
def test_a_core_is_impossible_and_needs_each_of_its_rules(seed):
    instance = tiny_term(seed)
    core = impossible_core(instance, 60)
    assert (core is None) == (fewest_changes(instance) is not None)
    if core is not None:
        assert fewest_changes(core) is None
        for fewer in combinations(core.rules, max(len(core.rules) - 1, 0)) if core.rules else ():
            assert fewest_changes(replace(core, rules=fewer)) is not None


def test_an_odd_circle_is_found_among_harmless_exams():
    circle = [(20, 21, 1), (20, 24, 1), (21, 22, 1), (22, 23, 1)]
    rule = Rule("apart", (23, 24), name="X apart from Y")
    star = [(0, other, 1) for other in range(1, 15)]
    instance = term([1] * 30, [5] * 20, 2, star + circle, rules=(rule, Rule("together", (1, 2))))
    refuse_impossible(instance)
    *lines, remedy = explained(instance, Infeasible("", False)).reason.splitlines()
    assert "objective.clash" in remedy
    assert lines == [
        "there is no way to place exam 20, exam 21, exam 22, exam 23 and exam 24 "
        "in the 2 timeslots, given",
        "  shared students: exam 20 with exam 21, exam 20 with exam 24, exam 21 with exam 22 "
        "and exam 22 with exam 23",
        "  rules: X apart from Y",
    ]


def test_rooms_are_named_when_they_are_in_the_way():
    # Each of the three large exams needs the hall.
    instance = term([40, 1, 40, 40], [100, 10, 10], 2, room_names=("Hall", "B", "C"))
    explanation = explained(instance, Infeasible("", False)).reason
    assert "exam 0 (40), exam 2 (40) and exam 3 (40) must fit Hall (100)" in explanation
    assert "exam 1" not in explanation
