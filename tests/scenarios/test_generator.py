from collections import Counter
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scenarios.generator import Generator, generate
from scenarios.pairs import shared_students
from tests.solver.tiny_terms import fewest_changes, seeds


def pairs(table):
    return [(a, b) for a, b, _ in table.tolist()]


@settings(max_examples=40, deadline=None)
@given(seeds, st.integers(1, 6), st.sampled_from([0, 0.5, 1]))
def test_without_conflicts_every_instance_is_feasible(seed, exams, spare_room_use):
    full = {"kind": "uniform", "low": 1, "high": 1}
    keys = Generator(
        exams=exams, rooms=3, timeslots=2, spare_room_use=spare_room_use, attendance=full
    )
    instance = generate(keys, seed)
    assert fewest_changes(replace(instance, conflicts=instance.conflicts[:0])) is not None


@settings(max_examples=20, deadline=None)
@given(seeds)
def test_conflicts_are_sorted_pairs_no_larger_than_either_exam(seed):
    instance = generate(Generator(exams=40, possible_conflicts=0.5), seed)
    for table in (instance.conflicts, instance.possible_conflicts):
        assert pairs(table) == sorted(set(pairs(table)))
        assert all(a < b and 1 <= n <= min(instance.students[[a, b]]) for a, b, n in table)
    assert not set(pairs(instance.conflicts)) & set(pairs(instance.possible_conflicts))


@pytest.mark.parametrize(
    ("conflicts", "density"),
    [({"p": 0.25}, 0.25), ({"kind": "poisson-binomial"}, 0.4**2)],  # Beta(4, 6) has mean 0.4.
)
def test_conflict_density(conflicts, density):
    instance = generate(
        Generator(exams=1000, rooms=40, conflicts=conflicts, possible_conflicts=0.1)
    )
    every_pair = 1000 * 999 / 2
    assert len(instance.conflicts) / every_pair == pytest.approx(density, rel=0.07)
    others = every_pair - len(instance.conflicts)
    assert len(instance.possible_conflicts) / others == pytest.approx(0.1, rel=0.03)


# Attendance has mean 2/3, and 120 exams take 120 + 120 · spare_room_use of the 240 room-slots.
@pytest.mark.parametrize(("spare_room_use", "load"), [(1, 2 / 3), (0.5, 1 / 2), (0, 1 / 3)])
def test_share_of_seats_that_is_needed(spare_room_use, load):
    instances = [generate(Generator(spare_room_use=spare_room_use), 0, n) for n in range(20)]
    loads = [each.students.sum() / (30 * each.capacities.sum()) for each in instances]
    assert np.mean(loads) == pytest.approx(load, rel=0.03)


@pytest.mark.parametrize(
    ("sizes", "mean"),
    [
        ({}, 25 * 0.8 / 0.2),
        ({"kind": "uniform", "low": 10, "high": 11}, 10.5),
        ({"kind": "choice", "values": [40, 60]}, 50),
        ({"kind": "lognormal", "median": 50, "sigma": 0.3}, 50 * np.exp(0.3**2 / 2)),
    ],
)
def test_mean_room_size(sizes, mean):
    capacities = generate(Generator(rooms=1000, room_sizes=sizes)).capacities
    assert capacities.mean() == pytest.approx(mean, rel=0.03)


def test_a_key_changes_only_its_own_step():
    base = generate(Generator(), 3)
    other = generate(Generator(conflict_size="one", possible_conflicts=0.2), 3)
    assert base.students.tolist() == other.students.tolist()
    assert pairs(base.conflicts) == pairs(other.conflicts)
    assert set(other.conflicts[:, 2]) == {1}
    assert base.students.tolist() != generate(Generator(), 3, 1).students.tolist()
    assert base.students.tolist() != generate(Generator(), 4).students.tolist()


@given(st.lists(st.sets(st.integers(0, 7))))
def test_shared_students_counts_every_pair(students):
    counts = Counter(pair for exams in students for pair in combinations(sorted(exams), 2))
    assert shared_students(8, students).tolist() == sorted([*p, n] for p, n in counts.items())
