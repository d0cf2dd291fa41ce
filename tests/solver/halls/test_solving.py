"""Search, proofs and repair where rooms are not plain."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scenarios.generator import Generator, generate
from scenarios.sharing import Rooms
from solver.compiled.paper import paper_steps
from solver.compiled.tuned import tuned_steps
from solver.criterion import Criterion
from solver.evaluate import margin, needless_splits, score, violations
from solver.explain import explained, impossible_core
from solver.halls import polish
from solver.methods import METHODS
from solver.model import Infeasible, Timetable
from solver.obstacles import refuse_impossible
from solver.recovery import recover
from solver.repair.relocation import last_resort
from solver.risk import predicted_risk, risk_criterion
from solver.search.start import complete_slots
from solver.search.state import new_walk
from solver.settings import BadSettings, Robustness, Search
from solver.solve import best_timetable, run_restart
from tests.solver.brute_force import WEIGHTS, solved
from tests.solver.halls import by_enumeration as brute
from tests.solver.halls.by_enumeration import hall_term, kinds
from tests.solver.repair.minimal import repaired_minimally
from tests.solver.search.test_anneal import ruled_instance
from tests.solver.tiny_terms import any_timetable, least, seeds, term

PRICED = WEIGHTS.model_copy(update={"mixed_durations": 7, "front_load": 11})
NOT_PLAIN = brute.KINDS[1:5]


def with_penalties(instance, seed):
    random = np.random.default_rng(seed)
    return replace(
        instance,
        room_penalties=random.choice([0, 0, 9], instance.rooms),
        slot_penalties=random.choice([0, 0, 5], instance.timeslots),
        exam_minutes=random.choice([30, 45, 60], instance.exams),
        slot_minutes=np.full(instance.timeslots, 60),
        early=(0, 2),
        late_timeslots=instance.timeslots // 2,
    )


def roomy(seed, kind):
    instance = ruled_instance(seed)
    students = np.minimum(instance.students, instance.capacities.min()) // (1 + np.arange(30) % 3)
    pairs = np.argwhere(np.triu(np.random.default_rng(seed).random((30, 30)) < 0.2, 1))
    instance = replace(
        instance, students=students, possible_conflicts=np.c_[pairs, pairs[:, :1] * 0 + 1]
    )
    return brute.of_kind(instance, kind, seed)


def current(instance, walk):
    order, parts = np.argsort(-instance.capacities, kind="stable"), walk.ledger.parts
    rooms = (
        tuple(order[own[:count]].tolist())
        for own, count in zip(parts.room, parts.count, strict=True)
    )
    return Timetable(tuple(walk.layout.slot.tolist()), tuple(rooms))


@settings(max_examples=60)
@given(
    seeds, st.sampled_from(NOT_PLAIN), st.sampled_from([paper_steps, tuned_steps]), st.booleans()
)
def test_deltas_add_up_to_the_evaluators_figures(seed, kind, steps, by_risk):
    instance, robustness = with_penalties(roomy(seed, kind), seed), Robustness(weight=1000)
    criterion = (
        risk_criterion(instance, robustness) if by_risk else Criterion(instance.needs, weight=1000)
    )
    criterion = replace(criterion, split_price=3)
    start = complete_slots(instance, np.full(instance.exams, -1), seed)
    walk = new_walk(instance, PRICED, criterion, start, seed)
    walk.now.cooling_limit = 10**9
    for temperature in (1e4, 300, 3, 300):
        walk.now.temperature = temperature
        steps(walk, walk.now.iterations + 1500)
        timetable, totals = current(instance, walk), walk.ledger.totals
        assert violations(instance, timetable) == []
        assert walk.now.cost + totals.room_cost == score(instance, timetable, PRICED).objective
        further = sum(len(rooms) - 1 for rooms in timetable.rooms)
        robust = (totals.term - totals.room_cost - 3 * further) / 1000
        meet = (walk.ledger.rooms["splits"] > 1).any()  # Then the walk errs on the safe side.
        if by_risk:
            true = predicted_risk(instance, timetable, robustness)
            assert robust >= 0.98 * true - 0.01
            assert further or robust == pytest.approx(true, rel=0.01, abs=1e-4)
        else:
            assert -robust <= margin(instance, timetable) + 1e-9
            assert meet or -robust == pytest.approx(margin(instance, timetable))
    assert (walk.layout.slot != start).any()


@settings(max_examples=150)
@given(seeds, kinds)
def test_the_search_finds_the_optimum_and_no_proof_is_false(seed, kind):
    instance = hall_term(seed, kind)
    if instance.rooms and instance.exam_minutes is None and seed % 2:
        instance = with_penalties(instance, seed)
    is_possible = next(brute.timetables(instance), None) is not None
    assert (impossible_core(instance, 60) is None) == is_possible
    if not is_possible:
        return
    refuse_impossible(instance)
    timetable, _ = solved(instance, restarts=4, weights=PRICED, split_price=0)
    assert violations(instance, timetable) == []
    if not instance.rules:  # Rules can leave timetables that no exchange leads to.
        least = min(least_cost(instance, *found) for found in brute.timetables(instance))
        assert score(instance, timetable, PRICED).objective == least


def least_cost(instance, slots, ways):
    def cost(rooms):
        own = tuple(rooms.get(exam, ()) for exam in range(instance.exams))
        return score(instance, Timetable(slots, own), PRICED).objective

    return cost({}) + sum(min(map(cost, each)) - cost({}) for each in ways.values())


@settings(max_examples=300)
@given(seeds, kinds, st.sampled_from([None, None, 700]))
def test_repair_and_the_last_resort_are_minimal(seed, kind, clash):
    instance = hall_term(seed, kind)
    old = any_timetable(instance, seed)
    best = least(old, brute.every_repair(instance, old))
    assert last_resort(instance, old)[::2] == (best and best[0], True)
    repaired_minimally(instance, old, brute.every_repair, seed, clash)


@pytest.mark.parametrize("kind", NOT_PLAIN)
@pytest.mark.parametrize("method", METHODS)
def test_every_method_is_valid_and_repeats_and_the_robust_ones_are_safer(method, kind):
    instance = roomy(1, kind)
    for schedule in ("paper", "tuned"):
        search = Search(schedule=schedule, iterations=3000)
        timetable = solved(instance, 1, search, method=method, samples=10)[0]
        assert violations(instance, timetable) == []
    assert solved(instance, 1, search, method=method, samples=10)[0] == timetable
    if method != "nominal":
        risks = (
            predicted_risk(instance, each, Robustness())
            for each in (timetable, solved(instance, 1, search)[0])
        )
        assert next(risks) < next(risks)


def test_stochastic_predicts_the_risk_of_fresh_draws():
    instance = generate(
        Generator(exams=60, rooms=4, timeslots=10, conflicts={"p": 0.05}), rooms=Rooms(shared=True)
    )
    instance = replace(instance, students=instance.students * 11 // 10)
    timetable, _ = solved(instance, 1, method="stochastic")
    draws = np.rint(np.random.default_rng(5).normal(1, 0.2, (1500, 60)) * instance.students)
    disturbed = recover(instance, timetable, draws.astype(int))["unmodified"]
    predicted = predicted_risk(instance, timetable, Robustness())
    assert predicted > 0.1
    assert disturbed.mean() == pytest.approx(predicted, abs=3 * disturbed.std() / 1500**0.5)


@pytest.mark.parametrize(("students", "rooms"), [(50, 1), (95, 2)])
def test_an_exam_that_fits_a_room_is_split_only_for_a_real_gain(students, rooms):
    # 50 ± 10 overflow 100 seats once in millions; 95 ± 19 do so 39% of the time.
    instance = term([students], [100, 100, 100], 2, shared=(0, 1, 2))
    timetable, _ = solved(instance, method="stochastic")
    assert (len(timetable.rooms[0]), needless_splits(instance, timetable)) == (rooms, rooms - 1)


def test_light_keeps_the_rooms_penalties_within_its_budget():
    instance = with_penalties(roomy(3, "shared and whole"), 3)
    timetable, (restart,) = solved(instance, 1, weights=PRICED, method="light", cost_budget=0.05)
    assert score(instance, timetable, PRICED).objective <= 1.05 * restart.nominal_objective + 1e-6


def test_recoverable_counts_the_samples_that_no_rooms_can_mend():
    # Two exams of 10 or 14 in 25 seats: only 14 + 14, a quarter of the outcomes, is lost.
    instance = term([10, 10], [25], 1, shared=(0,))
    keys = {"distribution": "empirical", "ratios": [1, 1.4], "samples": 2000, "weight": 1}
    (restart,) = solved(instance, 1, method="recoverable", **keys)[1]
    assert restart.score == pytest.approx(0.25, abs=0.03)
    whole = replace(instance, capacities=np.array([13, 14]), shared=(0, 1), whole=(0, 1))
    assert solved(whole, 1, method="recoverable", **keys)[1][0].score == restart.score


@settings(max_examples=40)
@given(seeds, st.sampled_from(NOT_PLAIN))
def test_cpsat_alone_finds_a_timeslots_cheapest_rooms(seed, kind):
    instance = replace(with_penalties(brute.one_timeslot(seed, kind), seed), early=())
    if ways := brute.holding(instance, instance.needs):
        given = instance, PRICED, Robustness(split_price=0)
        start = run_restart(*given, Search(iterations=0), 0)
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(polish, "TRIES_PER_EXAM", 0)
            cost = score(instance, best_timetable(*given, [start]), PRICED).objective
        assert cost == least_cost(instance, start.slots, {0: ways}) <= start.objective


@settings(max_examples=20)
@given(seeds, st.sampled_from(NOT_PLAIN), st.sampled_from(["pcbett", "light"]))
def test_the_stored_rooms_are_no_dearer_and_no_tighter_than_the_searchs(seed, kind, method):
    instance, search = with_penalties(roomy(seed, kind), seed), Search(iterations=500)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(polish, "WORK", 0.05)
        timetable, (restart,) = solved(
            instance, 1, search, PRICED, method=method, split_price=seed % 2
        )
    assert score(instance, timetable, PRICED).objective <= restart.objective
    assert margin(instance, timetable) >= margin(instance, restart.timetable())


def test_sharing_is_named_only_where_it_would_help():
    def reason(instance):
        with pytest.raises(Infeasible) as failure:
            refuse_impossible(instance)
        return explained(instance, failure.value).reason

    assert "--set rooms.shared=true" in reason(term([15] * 3, [200], 2))
    assert "shared" not in reason(term([150] * 3, [200], 2))
    assert "may not be split" in reason(term([150], [100, 100], 2, whole=(0,)))


def test_the_literal_loop_is_for_the_papers_rooms():
    with pytest.raises(BadSettings, match="not shared"):
        solved(term([1, 1], [5], 2, shared=(0,)), 1, Search(rooms="cpsat"))
