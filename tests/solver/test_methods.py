"""Each method against the optimum of its own definition, by enumeration."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from scenarios.generator import Generator, generate
from solver.criterion import seats_for
from solver.evaluate import score, seats
from solver.methods import light
from solver.model import Infeasible, Instance
from solver.recovery import recover
from solver.risk import predicted_risk, sample_head_counts
from solver.rooms import Verdict, assign_widest, fit
from solver.settings import BadSettings, Robustness, Search
from tests.solver.brute_force import (
    WEIGHTS,
    assignments,
    best_ratio,
    fewest_changes,
    normal_fits,
    solved,
    timetables,
    tiny_instance,
)


@cache
def case(seed):
    instance = tiny_instance(seed)
    return instance, list(timetables(instance))


@pytest.fixture(params=[0, 1, 3])
def tiny(request):
    return case(request.param)


def s4(instance, sets, needs=None):
    needs = instance.needs if needs is None else needs
    return min(best_ratio(needs[list(exams)], instance.capacities) for exams in sets)


def optimum(everything, price):
    price = cache(price)
    return min(cost + sum(map(price, sets)) for cost, sets in everything)


@pytest.mark.parametrize("schedule", ["paper", "tuned"])
def test_nominal(tiny, schedule):
    instance, everything = tiny
    timetable, _ = solved(instance, search=Search(schedule=schedule, iterations=20_000))
    assert score(instance, timetable, WEIGHTS).objective == min(cost for cost, _ in everything)


def test_pcbett(tiny):
    instance, everything = tiny
    found = score(instance, solved(instance, method="pcbett", weight=300)[0], WEIGHTS)
    best = min(cost - 300 * s4(instance, sets) for cost, sets in everything)
    assert found.objective - 300 * found.min_capacity_ratio == pytest.approx(best)


def test_strict_with_a_margin(tiny):
    instance, everything = tiny
    percent = int(100 * max(s4(instance, sets) for _, sets in everything) + 1e-9) - 100
    found = score(instance, solved(instance, method="strict", margin=percent / 100)[0], WEIGHTS)
    enough = 1 + percent / 100 - 1e-9
    assert found.min_capacity_ratio >= enough
    assert found.objective == min(c for c, sets in everything if s4(instance, sets) >= enough)
    for margin in (percent / 100 + 0.01, 5.0):
        with pytest.raises(Infeasible, match=f"margin reached is {percent / 100:.2f}$"):
            solved(instance, method="strict", margin=margin)


def test_strict_with_curriculum_bounds():
    instance, everything = case(0)
    known = np.array([instance.capacities.sum(), 1, 0, 0, 0, 0])
    # A bound below the estimate is raised to it; no bound means the default margin of 0.2.
    bounds = np.array([known[0], instance.students[1], *np.ceil(instance.students[2:] * 1.2)])
    timetable, _ = solved(replace(instance, upper_bounds=known), method="strict")
    assert (np.array(seats(instance, timetable)) >= bounds).all()
    best = min(cost for cost, sets in everything if s4(instance, sets, bounds))
    assert score(instance, timetable, WEIGHTS).objective == best


@pytest.mark.parametrize("budget", [0.0, 3.0])
def test_light(tiny, budget):
    instance, everything = tiny
    ceiling = (1 + budget) * min(cost for cost, _ in everything)
    found = score(instance, solved(instance, 8, method="light", cost_budget=budget)[0], WEIGHTS)
    assert found.objective <= ceiling
    widest = max(s4(instance, sets) for cost, sets in everything if cost <= ceiling)
    assert found.min_capacity_ratio == pytest.approx(widest)


def test_light_balances_what_the_smallest_slack_leaves_open():
    # The 100 fills a timeslot, so S4 is 1 whatever the others do. Balanced, the 45s do not share
    # a timeslot, which would leave them 50 seats each: the two 5s do.
    instance = Instance(np.array([100, 45, 45, 5, 5]), np.array([50, 50]), np.arange(4))
    timetable, _ = solved(instance, 1, method="light")
    assert seats(instance, timetable) == [100, 100, 100, 50, 50]


def test_light_keeps_a_slack_that_no_second_search_finds_again():
    random = np.random.default_rng(631)
    capacities = np.ceil(random.lognormal(4.1, 0.75, 49)).astype(np.int64)
    instance = Instance(random.integers(1, 250, 13), capacities, np.arange(1))
    slots = np.zeros(instance.exams, np.int64)
    reached = score(instance, assign_widest(instance, slots, instance.needs), WEIGHTS)
    raised = seats_for(instance.needs, reached.min_capacity_ratio)
    assert fit(raised, capacities, prove=False)[0] == Verdict.UNDECIDED
    balanced = score(instance, light.rooms(instance, Robustness(), slots), WEIGHTS)
    assert balanced.min_capacity_ratio >= reached.min_capacity_ratio


RATIOS = [0.7, 0.9, 1.0, 1.1, 1.25, 1.5]


@pytest.mark.parametrize(
    ("keys", "fits"),
    [
        ({}, normal_fits),
        (
            {"distribution": "empirical", "ratios": RATIOS},
            lambda students, seats: np.mean([round(students * r) <= seats for r in RATIOS]),
        ),
    ],
)
def test_stochastic(tiny, keys, fits):
    instance, everything = tiny

    def price(exams):
        students = instance.students[list(exams)].tolist()
        options = assignments(students, instance.capacities)[1].tolist()
        return 200 * min(1 - math.prod(map(fits, students, option)) for option in options)

    timetable, runs = solved(instance, method="stochastic", weight=200, **keys)
    risk = predicted_risk(instance, timetable, Robustness(**keys))
    best = pytest.approx(optimum(everything, price), abs=1e-5)
    assert score(instance, timetable, WEIGHTS).objective + 200 * risk == best
    assert min(run.score for run in runs) == best


def test_predicted_risk_matches_the_measured_one():
    instance = generate(Generator(exams=60, timeslots=12, conflicts={"kind": "uniform", "p": 0.1}))
    timetable, _ = solved(instance, 1, method="stochastic", weight=100)
    draws = np.random.default_rng(0).normal(instance.students, instance.students / 5, (60_000, 60))
    measured = recover(instance, timetable, np.rint(draws).astype(int))["unmodified"]
    error = measured.std() / math.sqrt(len(measured))
    assert measured.mean() > 50 * error
    assert abs(predicted_risk(instance, timetable, Robustness()) - measured.mean()) < 4 * error


def test_empirical_needs_data():
    with pytest.raises(BadSettings, match=r"robustness\.ratios"):
        solved(tiny_instance(0), method="stochastic", distribution="empirical")


@pytest.mark.parametrize(
    "keys", [{}, {"recovery_budget": 0}, {"recovery_budget": 1}, {"recovery_price": 40}]
)
def test_recoverable(tiny, keys):
    instance, everything = tiny
    keys = {"method": "recoverable", "weight": 500, "samples": 20, "relative_sd": 0.3, **keys}
    samples = sample_head_counts(instance, Robustness(**keys))

    def price(exams):
        students = instance.students[list(exams)].tolist()
        owners, options = assignments(students, instance.capacities)
        hazards = [
            sum(-math.log(normal_fits(*exam, 0.3)) for exam in zip(students, option, strict=True))
            for option in options.tolist()
        ]
        plan = owners[np.argmin(np.array(hazards) - 1e-12 * options.sum(axis=1))]
        changes = [fewest_changes(c, instance.capacities, plan) for c in samples[list(exams)].T]
        mended = [c for c in changes if c is not None and c <= keys.get("recovery_budget", 9)]
        return 500 * (1 - len(mended) / 20) + keys.get("recovery_price", 0) * max(mended, default=0)

    _, runs = solved(instance, **keys)
    assert min(run.score for run in runs) == pytest.approx(optimum(everything, price))


@pytest.mark.parametrize("price", [1, 1000])
def test_possible_conflicts_are_kept_apart_at_their_price(tiny, price):
    instance, everything = tiny
    taken = {(a, b) for a, b, _ in instance.conflicts.tolist()}
    pairs = [(a, b) for a in range(4) for b in range(a + 1, 6) if (a, b) not in taken]
    instance = replace(instance, possible_conflicts=np.array([(a, b, 5) for a, b in pairs]))
    timetable, _ = solved(instance, conflict_price=price)
    together = sum(timetable.slots[a] == timetable.slots[b] for a, b in pairs)
    best = optimum(everything, lambda exams: price * sum({*pair} <= {*exams} for pair in pairs))
    assert score(instance, timetable, WEIGHTS).objective + price * together == best
