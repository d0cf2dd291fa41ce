from itertools import combinations

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

import solver.recovery
from scenarios.generator import Generator, generate
from solver.cpsat import Verdict
from solver.model import Instance, Rule, Timetable
from solver.recovery import recover
from solver.settings import Search
from tests.solver.brute_force import assignments, fewest_changes, solved

seeds = st.integers(0, 2**32)


def one_timeslot(capacities, plan, counts, rules=()):
    exams = len(counts)
    instance = Instance(np.ones(exams, int), np.array(capacities), np.array([0]), rules=rules)
    rooms = tuple(tuple(np.flatnonzero(np.array(plan) == exam).tolist()) for exam in range(exams))
    result = recover(instance, Timetable((0,) * exams, rooms), np.array([counts]))
    return {name: values[0] for name, values in result.items()}


def algorithm_1(counts, capacities, plan):
    free, deficits = list(capacities[plan == -1]), []
    for exam, count in enumerate(counts):
        own = list(capacities[plan == exam])
        if sum(own) < count:
            deficits.append(count - sum(own))
            continue
        subsets = (s for size in range(len(own) + 1) for s in combinations(own, size))
        for seats in min((s for s in subsets if sum(s) >= count), key=lambda s: (len(s), sum(s))):
            own.remove(seats)
        free += own
    return not deficits or (bool(free) and len(assignments(deficits, free)[0]) > 0)


@settings(max_examples=300)
@given(seeds)
def test_recoveries_agree_with_brute_force(seed):
    random = np.random.default_rng(seed)
    exams = random.integers(1, 5)
    plan = random.permutation([*range(exams), *random.integers(-1, exams, random.integers(4))])
    capacities = random.permutation(40)[: len(plan)] + 5
    seats = np.array([capacities[plan == exam].sum() for exam in range(exams)])
    counts = np.maximum(1, seats * random.uniform(0.3, 1.4, exams)).astype(int)
    result, fewest = (
        one_timeslot(capacities, plan, counts),
        fewest_changes(counts, capacities, plan),
    )
    unseated = np.maximum(counts - seats, 0).sum()
    assert result["unmodified"] == (unseated > 0)
    assert result["heuristic"] == (not algorithm_1(counts, capacities, plan))
    assert result["complete"] == result["minimal"] == (fewest is None)
    assert result["minimal_changed"] == (fewest or 0) <= result["complete_changed"]
    assert result["undecided"] == result["unproved"] == 0
    for recovery in ("unmodified", "heuristic", "complete", "minimal"):
        assert result[f"{recovery}_unseated"] == result[recovery] * unseated


def test_a_swap_is_beyond_the_heuristic():
    result = one_timeslot([50, 30, 20], [0, 1, 2], [25, 45, 20])
    assert (result["heuristic"], result["heuristic_unseated"], result["complete"]) == (1, 15, 0)
    assert result["minimal_changed"] == 2


def test_a_closed_room_is_no_help():
    closed = (Rule("closed", timeslots=(0,), room=1),)
    assert one_timeslot([30, 30], [0, -1], [40])["complete"] == 0
    assert one_timeslot([30, 30], [0, -1], [40], closed)["complete"] == 1


def stressed(seed, rooms, draws):
    no_conflicts = {"kind": "uniform", "p": 0}
    settings = Generator(exams=3 * rooms, rooms=rooms, timeslots=5, conflicts=no_conflicts)
    instance = generate(settings, seed)
    timetable, _ = solved(instance, restarts=1, search=Search(iterations=500))
    noise = np.random.default_rng(seed).normal(1.1, 0.25, (draws, instance.exams))
    return instance, timetable, np.maximum(1, instance.students * noise).astype(int)


@settings(max_examples=8)
@given(seeds, st.sampled_from([4, 8, 13]))
def test_each_recovery_leaves_no_more_than_the_one_before(seed, rooms):
    result = recover(*stressed(seed, rooms, 50))
    assert (result["complete"] <= result["heuristic"]).all()
    assert (result["heuristic"] <= result["unmodified"]).all()
    assert (result["minimal"] == result["complete"]).all()
    assert result["unmodified"].any()


def test_cpsat_decides_where_the_search_gives_up(monkeypatch):
    # No seat is spare. 170 = 90 + 80 and 134 = 120 + 14 ones, but best fit gives the 170 the 120.
    capacities, plan = [120, 90, 80, *[1] * 14], [0, 1, 1, *[0] * 14]
    fitting, too_many = [170, 134], [152, 152]
    monkeypatch.setattr(solver.recovery, "_WORK", 0)
    mended = one_timeslot(capacities, plan, fitting)
    assert (mended["complete"], mended["undecided"], mended["minimal_changed"]) == (0, 0, 2)
    lost = one_timeslot(capacities, plan, too_many)
    assert (lost["complete"], lost["undecided"]) == (1, 0)
    monkeypatch.setattr(solver.recovery, "solve_rooms", lambda *_, **__: (Verdict.UNDECIDED, -1))
    for counts in (fitting, too_many):
        unsure = one_timeslot(capacities, plan, counts)
        assert (unsure["complete"], unsure["undecided"]) == (0, 1)
