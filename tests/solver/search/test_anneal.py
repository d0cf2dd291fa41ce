from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scenarios.generator import Generator, generate
from solver.compiled.paper import cool, paper_steps
from solver.compiled.tuned import tuned_steps
from solver.criterion import Criterion
from solver.evaluate import score, violations
from solver.model import Infeasible, Instance, Rule, Timetable
from solver.rooms import assign_widest
from solver.search.start import complete_slots, greedy_slots
from solver.search.state import best_slots, new_walk
from solver.settings import BadSettings, Objective, Robustness, Search
from solver.solve import run_restart
from tests.solver.brute_force import WEIGHTS, solved, tiny_instance
from tests.solver.tiny_terms import fewest_changes, tiny_term

seeds = st.integers(0, 2**32)
RULES = (
    Rule("together", (0, 1)),
    Rule("together", (1, 2)),
    Rule("after", (3, 4)),
    Rule("after", (4, 0)),
    Rule("apart", (5, 6)),
    Rule("fixed", (7,), (1, 2)),
    Rule("barred", (8,), (0, 3, 4)),
    Rule("closed", timeslots=(0, 1), room=2),
)


def ruled_instance(seed, exams=30, rooms=6, density=0.12):
    conflicts = {"kind": "uniform", "p": density}
    instance = generate(
        Generator(exams=exams, rooms=rooms, timeslots=10, conflicts=conflicts), seed
    )
    return replace(
        instance,
        students=instance.students * 2 // 3,
        conflicts=instance.conflicts[instance.conflicts[:, 1] > 2],
        rules=RULES,
    )


def with_rooms(instance, slots):
    if not instance.rooms:
        return Timetable(tuple(slots.tolist()), ((),) * instance.exams)
    return assign_widest(instance, np.array(slots), instance.needs)


@settings(max_examples=12)
@given(seeds, st.sampled_from([paper_steps, tuned_steps]), st.booleans())
def test_deltas_add_up_to_the_evaluators_score(seed, steps, roomless):
    instance = ruled_instance(seed)
    if roomless:  # Over 64 exams a timeslot, so that its places take several words.
        instance = ruled_instance(seed, exams=700, rooms=100, density=0.005)
        instance = replace(instance, capacities=np.array([], int), rules=RULES[:-1])
    weights = Objective(proximity=[7, 0.5], spread_length=5)
    start = complete_slots(instance, np.full(instance.exams, -1), seed)
    walk = new_walk(instance, weights, Criterion(instance.needs, weight=50_000), start, seed)
    walk.now.cooling_limit = 10**9
    for temperature in (1e5, 3e3, 100, 3e3):
        walk.now.temperature = temperature
        steps(walk, walk.now.iterations + 2000)
        timetable = with_rooms(instance, walk.layout.slot)
        actual = score(instance, timetable, weights)
        assert violations(instance, timetable) == []
        assert walk.now.cost == actual.objective
        assert walk.ledger.totals.term == pytest.approx(-50_000 * (actual.min_capacity_ratio or 0))
    best = score(instance, with_rooms(instance, best_slots(walk)), weights)
    assert walk.now.best_cost == best.objective
    assert (walk.layout.slot != start).any()


@pytest.mark.parametrize("method", ["nominal", "pcbett"])
def test_the_literal_loop_takes_the_same_steps(method):
    instance, robustness = ruled_instance(1, exams=20, rooms=4), Robustness(method=method)
    compiled, literal = (
        run_restart(instance, WEIGHTS, robustness, Search(iterations=80, rooms=rooms), 5)
        for rooms in ("compiled", "cpsat")
    )
    assert literal.slots == compiled.slots
    assert literal.score == pytest.approx(compiled.score)
    assert literal.score < literal.trace[0].score


def test_the_literal_loop_refuses_other_methods():
    with pytest.raises(BadSettings, match=r"search\.rooms"):
        solved(tiny_instance(0), search=Search(rooms="cpsat"), method="stochastic")


def test_the_papers_cooling_doubles_after_an_improvement_and_reheats():
    instance = tiny_instance(0)
    now = new_walk(
        instance, WEIGHTS, Criterion(instance.needs), np.array(solved(instance)[0].slots), 0
    ).now
    now.cooling, now.cooling_limit = 0.5, 4
    seen = []
    for improved in (False, True, False, False):
        cool(now, improved)
        seen.append(now.temperature)
    assert seen == [50, 12.5, 6.25, 100]


@pytest.mark.parametrize("schedule", ["paper", "tuned"])
@pytest.mark.parametrize("method", ["pcbett", "light", "recoverable"])
def test_one_seed_gives_one_run_of_exactly_its_budget(schedule, method):
    search, robustness = Search(schedule=schedule, iterations=20_003), Robustness(method=method)
    first, again, other = (
        run_restart(ruled_instance(2), WEIGHTS, robustness, search, seed) for seed in (1, 1, 2)
    )
    assert first.slots == again.slots != other.slots
    assert first.iterations == first.trace[-1].iterations == 20_003
    assert 10 < len(first.trace) < 50
    if method != "light":
        scores = [point.score for point in first.trace]
        assert np.diff(scores).max() < 1e-6
        assert scores[-1] == first.score < scores[0]


@pytest.mark.parametrize("method", ["nominal", "light"])
@pytest.mark.parametrize("budget", [{"iterations": 0}, {"iterations": 3}, {"seconds": 1e-6}])
def test_any_budget_gives_a_timetable(method, budget):
    instance = ruled_instance(3)
    timetable, _ = solved(instance, 1, Search(schedule="tuned", **budget), method=method)
    assert violations(instance, timetable) == []


def test_a_budget_of_seconds_is_used_up():
    _, [run] = solved(ruled_instance(3), 1, Search(schedule="tuned", iterations=1, seconds=0.2))
    assert run.seconds >= 0.2
    assert run.iterations > 1


@pytest.mark.parametrize("method", ["nominal", "pcbett", "light", "stochastic", "recoverable"])
def test_many_rooms(method):
    instance = ruled_instance(4, exams=200, rooms=40, density=0.02)
    timetable, _ = solved(instance, 1, Search(schedule="tuned", iterations=4000), method=method)
    assert violations(instance, timetable) == []


def test_the_papers_greedy_rule_by_hand():
    # The 70 takes rooms 50 and 30; the 40 then fits only the next timeslot, where the 15 conflicts
    # with it. The 15 takes the last room of the first, and the 10 joins the 40.
    conflicts = np.array([[0, 2, 1]])
    instance = Instance(
        np.array([40, 70, 15, 10]), np.array([20, 50, 30]), np.zeros(2, int), conflicts
    )
    assert greedy_slots(instance, instance.needs).tolist() == [1, 0, 0, 1]


def test_the_start_colours_what_the_greedy_rule_cannot():
    random = np.random.default_rng(0)
    planted = random.integers(8, size=150)
    pairs = [p for p in combinations(range(150), 2) if planted[p[0]] != planted[p[1]]]
    conflicts = np.array([(*pair, 1) for pair in pairs if random.random() < 0.5])
    instance = Instance(np.ones(150, int), np.array([], int), np.zeros(8, int), conflicts)
    assert greedy_slots(instance, instance.needs) is None
    slots = complete_slots(instance, np.full(150, -1), 0)
    assert violations(instance, with_rooms(instance, slots)) == []


@settings(max_examples=100)
@given(seeds, st.sampled_from(["paper", "tuned"]))
def test_a_timetable_is_found_exactly_when_one_exists(seed, schedule):
    instance, search = tiny_term(seed), Search(schedule=schedule, iterations=300)
    if fewest_changes(instance) is None:
        with pytest.raises(Infeasible):
            solved(instance, 1, search)
    else:
        assert violations(instance, solved(instance, 1, search, method="pcbett")[0]) == []


def test_none_found_is_not_called_proved():
    # A ring of five needs three timeslots, yet holds no clique of three.
    ring = np.array([[0, 1, 1], [0, 4, 1], [1, 2, 1], [2, 3, 1], [3, 4, 1]])
    with pytest.raises(Infeasible, match=r"^none found: .* hardest to place: exam"):
        solved(Instance(np.ones(5, int), np.array([], int), np.zeros(2, int), ring))
