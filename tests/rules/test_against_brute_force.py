import re
from dataclasses import replace

import numpy as np
import pytest

from scenarios.formats.exchange import instance_text, read_exchange
from solver.compiled.paper import paper_steps
from solver.compiled.tuned import tuned_steps
from solver.criterion import Criterion
from solver.evaluate import score, violations
from solver.explain import explained
from solver.model import Infeasible, Instance, Rule, Timetable
from solver.recovery import recover
from solver.repair import repair
from solver.repair.past import Rest
from solver.search.costs import weighed_pairs
from solver.search.start import complete_slots
from solver.search.state import best_rooms, best_slots, new_walk
from solver.settings import Objective, Robustness, Search
from tests.rules import by_definition
from tests.rules.by_definition import PRICES, ROOM_RULES, RULES, cost_of, ruled_term
from tests.solver.brute_force import solved
from tests.solver.tiny_terms import any_timetable

# Each combination of optional kernels is compiled by itself, so most terms have them all.
KERNELS = ("early", "instructor", "three price", "same day")
ALL = tuple(rule for rule in RULES if rule not in ("one building", "hard instructor", "overload"))
SEEDS = range(8)


def term(seed, rule, **sizes):
    return ruled_term([seed, *rule.encode()], [*KERNELS, rule], **sizes)


def published(instance, seed):
    timetable = any_timetable(instance, seed)
    return replace(timetable, slots=tuple(max(slot, 0) for slot in timetable.slots))


@pytest.mark.parametrize("rule", RULES)
def test_the_evaluator_follows_the_definitions(rule):
    verdicts = set()
    for seed in range(300):
        instance, weights = ruled_term(seed, [rule], timeslots=7)
        instance = replace(instance, students=instance.students // 2)
        timetable = published(instance, seed)
        if seed % 2:
            timetable = replace(
                timetable,
                rooms=tuple(
                    own[: e not in instance.roomless] for e, own in enumerate(timetable.rooms)
                ),
            )
        cost = cost_of(instance, weights, timetable)
        verdicts.add(is_valid := not violations(weights.binding(instance), timetable))
        assert is_valid == (cost < np.inf)
        assert not is_valid or score(instance, timetable, weights).objective == cost
    assert verdicts == {True, False}


@pytest.mark.parametrize("rule", RULES)
def test_the_search_finds_the_optimum_or_the_proof_that_there_is_none(rule):
    search, optima = Search(schedule="tuned", iterations=10_000), []
    for seed in SEEDS:
        instance, weights = term(seed, rule)
        optima.append(least := by_definition.least_cost(instance, weights))
        try:
            timetable, _ = solved(instance, 3, search, weights, split_price=0)
        except Infeasible as failure:
            assert least is None and explained(weights.binding(instance), failure).proved, seed
        else:
            assert cost_of(instance, weights, timetable) == least, seed
    assert any(optima)


@pytest.mark.parametrize("rule", RULES)
def test_a_repair_does_the_least_harm(rule):
    for seed in SEEDS:
        instance, weights = ruled_term([seed, *rule.encode()], [rule])
        old = published(instance, seed)

        def harm(slots, changes, cost, old=old, students=instance.students):
            moved = [exam for exam, slot in enumerate(slots) if slot != old.slots[exam]]
            earlier = sum(slots[exam] < old.slots[exam] for exam in moved)
            return (
                len(moved),
                students[moved].sum(),
                earlier,
                changes,
                cost * (rule not in PRICES[4:6]),
            )

        def changes(slot, way, old=old):
            return sum(old.slots[e] == slot and own != old.rooms[e] for e, own in way.items())

        harms = [
            harm(
                slots,
                sum(min(changes(at, way) for way, _ in each) for at, each in ways.items()),
                cost,
            )
            for slots, cost, ways in by_definition.timetables(instance, weights)
        ]
        if not harms:
            with pytest.raises(Infeasible, match="proved impossible"):
                repair(instance, old, weights)
            continue
        mended = repair(instance, old, weights)
        new = mended.timetable
        assert cost_of(instance, weights, new) < np.inf and mended.proved, seed
        changed = sum(changes(new.slots[e], {e: own}) for e, own in enumerate(new.rooms))
        cost = by_definition.time_cost(instance, weights, new.slots)
        assert harm(new.slots, changed, cost) == min(harms), seed
        assert mended.harm.cost == cost


@pytest.mark.parametrize("rule", ["same day", "after days", "extra time", "at most"])
def test_exams_that_are_over_still_bind_the_rest(rule):
    compared = 0
    for seed in range(20):
        instance, weights = ruled_term([seed, *rule.encode()], [rule], timeslots=6)
        valid = [slots for slots, *_ in by_definition.timetables(instance, weights)]
        if not (valid := [slots for slots in valid if 0 in slots]):
            continue
        held = {exam: 0 for exam, slot in enumerate(valid[0]) if slot == 0}
        rest = Rest(weights.applied(instance), 1, held)
        unseated = rest.instance.without_rooms()
        for slots in np.random.default_rng(seed).integers(1, 6, (30, instance.exams)):
            slots[list(held)] = 0
            part = rest.timetable(Timetable(tuple(slots), ((),) * instance.exams))
            is_valid = by_definition.time_cost(instance, weights, slots) < np.inf
            assert is_valid == (not violations(unseated, part))
            compared += is_valid
    assert compared > 20


@pytest.mark.parametrize("rule", ROOM_RULES)
def test_recovery_keeps_the_rules_of_rooms(rule):
    outcomes = set()
    for seed in range(25):
        instance, weights = ruled_term(seed, [rule], exams=3)
        instance, exams = replace(instance, students=instance.students // 2), (0, 1, 2)
        if not (
            plans := list(by_definition.seatings(instance, weights, instance.students, 0, exams))
        ):
            continue
        plan = plans[seed % len(plans)][0]
        draws = instance.students + np.random.default_rng(seed).integers(0, 7, (6, 3))
        found = recover(
            weights.applied(instance), Timetable((0, 0, 0), tuple(plan.values())), draws
        )
        for draw, counts in enumerate(draws):
            ways = by_definition.seatings(instance, weights, counts, 0, exams)
            fewest = min((sum(way[e] != plan[e] for e in exams) for way, _ in ways), default=None)
            outcomes.add(fewest)
            assert found["unmodified"][draw] == (fewest != 0)
            assert found["complete"][draw] == (fewest is None) <= found["heuristic"][draw]
            assert found["minimal_changed"][draw] == (fewest or 0)
    assert outcomes >= {None, 0, 1}


@pytest.mark.parametrize("steps", [tuned_steps, paper_steps])
@pytest.mark.parametrize(
    "more", [(), ("one building", "overload", "hard instructor", "instructor")]
)
def test_a_long_walk_with_every_rule_stays_valid_and_knows_its_cost(steps, more):
    instance, weights = ruled_term(6, [*ALL, *more], exams=40, timeslots=16, rooms=7)
    instance = weights.applied(replace(instance, students=instance.students * 2 // 3))
    robustness = Robustness()
    slots = complete_slots(instance, np.full(40, -1), seed=0)
    weighed, criterion = weighed_pairs(instance, weights, robustness), Criterion(instance.needs)
    walk, days = new_walk(instance, weights, criterion, slots, 0, None, weighed), set()
    for temperature in np.geomspace(300, 1, 30):
        walk.now.temperature, walk.now.best_score = temperature, np.inf
        steps(walk, walk.now.iterations + 3000)
        timetable = Timetable.of(best_slots(walk).tolist(), best_rooms(instance, walk))
        assert not violations(instance, timetable)
        assert walk.now.best_cost == pytest.approx(score(instance, timetable, weights).objective)
        days.add(instance.slot_days[timetable.slots[instance.pairs("same day")[0, 0]]])
    assert len(days) > 1, "exams on one day never moved to another"


def test_exams_on_one_day_rest_for_a_turn_for_each_16_exams_that_their_move_tried():
    chain = np.array([(exam, exam + 1, 1) for exam in range(49)])
    rules = (Rule("same day", (0, 2)),)
    instance = Instance(np.ones(50, int), np.zeros(0, int), np.arange(2), chain, rules)
    walk = new_walk(instance, Objective(), Criterion(instance.needs), np.arange(50) % 2, 0)
    rests = ""
    for _ in range(100):
        tuned_steps(walk, walk.now.iterations + 1)
        rests += str(walk.now.convoys_rest)
    assert re.fullmatch("0*(3210+){5,}(3|32|321)?", rests)


def test_an_export_keeps_every_rule(tmp_path):
    instance, weights = ruled_term(3, ALL, exams=12, timeslots=8)
    (tmp_path / "all.json").write_text(text := instance_text(instance, weights))
    problem = read_exchange(tmp_path / "all.json")
    again = problem.stated.applied(problem.instance)
    assert instance_text(again, problem.objective(type(weights)())) == text
    for timetable in (published(instance, seed) for seed in range(5)):
        assert score(again, timetable, weights) == score(instance, timetable, weights)
        assert len(violations(weights.binding(again), timetable)) == len(
            violations(weights.binding(instance), timetable)
        )
