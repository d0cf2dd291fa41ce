from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from scipy import stats

from scenarios.disturbance import Disturbance
from scenarios.stress import COLUMNS, stress
from solver.evaluate import score
from solver.model import Timetable
from solver.settings import Objective
from tests.solver.tiny_terms import seeds, term

TWO = term([100, 10], [110, 30], 2), Timetable((0, 0), ((0,), (1,)))


def run(instance, timetable, seed=0, **keys):
    return stress(instance, timetable, Objective(), Disturbance(**keys), seed)


def test_overflows_are_as_frequent_as_the_normal_distribution_says():
    columns = run(*TWO, count=2500)
    assert np.mean(columns["unmodified"]) == pytest.approx(stats.norm.sf(110.5, 100, 20), abs=0.03)
    assert set(columns["moved"]) == set(columns["last_resort"]) == {None}
    assert all(
        type(values[0]) is COLUMNS[name]
        for name, values in run(*TWO, last_resort=True).items()
        if name not in ("moved", "likely_moved")
    )


def test_draws_depend_on_the_seed_but_not_on_the_count():
    keys = {"unexpected_conflicts": 0.5, "last_resort": True}
    many = run(*TWO, count=30, **keys)
    assert run(*TWO, count=10, **keys) == {name: values[:10] for name, values in many.items()}
    assert run(*TWO, seed=1, count=30, **keys) != many
    assert run(*TWO, count=30)["unmodified_unseated"] == many["unmodified_unseated"]
    assert run(*TWO, count=0) == {name: [] for name in COLUMNS}


@pytest.mark.parametrize(
    ("ratio", "moved", "left"),
    [(1.1, 0, 0), (1.3, 1, 0), (1.5, None, 1)],  # Both rooms together seat 140.
)
def test_the_last_resort(ratio, moved, left):
    columns = run(*TWO, count=1, model="empirical", ratios=[ratio], last_resort=True)
    assert (columns["moved"], columns["last_resort"]) == ([moved], [left])


def test_clashes_without_rooms():
    instance = term([9] * 3, [], 2, possible_conflicts=np.array([[0, 1, 1], [0, 2, 1]]))
    timetable = Timetable((0, 0, 1), ((),) * 3)
    columns = run(instance, timetable, count=1, possible_conflict_chance=1, last_resort=True)
    assert {name: value for name, (value,) in columns.items() if value is not None} == {
        "clashes": 1,
        "clash_students": 1,
        "realised_objective": 300 + 5,
        "moved": 1,
        "last_resort": 0,
        "moved_unproved": 0,
    }


@settings(max_examples=30, deadline=None)
@given(seeds)
def test_the_realised_cost_of_certain_conflicts_is_the_evaluators(seed):
    random = np.random.default_rng(seed)
    pairs = np.argwhere(np.triu(random.random((12, 12)) < 0.5, 1))
    conflicts = np.column_stack([pairs, random.integers(1, 9, len(pairs))])
    instance = replace(term([9] * 12, [], 8), conflicts=conflicts)
    timetable = Timetable(tuple(random.integers(8, size=12).tolist()), ((),) * 12)
    objective = Objective(proximity=[7, 2.5])
    columns = stress(instance, timetable, objective, Disturbance(count=1), seed)
    assert columns["realised_objective"] == [score(instance, timetable, objective).objective]
