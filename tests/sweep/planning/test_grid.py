import tomllib
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from scenarios.errors import BadInput
from sweep.planning.grid import read_grid
from sweep.planning.overrides import look_up, parse_overrides
from sweep.planning.planner import plan_sweep
from sweep.planning.scenario_files import BUNDLED
from tests.sweep.harness import TINY


def points(text, *settings, show=None):
    grid = read_grid(tomllib.loads(text), parse_overrides(settings))
    return [tuple(look_up(point, key) for key in show or grid.keys) for point in grid.points()]


def test_axes_cross_and_paired_keys_vary_together():
    text = '[grid]\nseed = [1, 2]\n"generator.exams, generator.rooms" = [[10, 2], [20, 4]]'
    assert points(text) == [(10, 2, 1), (10, 2, 2), (20, 4, 1), (20, 4, 2)]


def test_dotted_keys_need_no_quotes():
    assert points("[grid]\nsearch.restarts = { from = 1, to = 3 }") == [(1,), (2,), (3,)]


def test_a_list_of_sections_pairs_their_keys_and_keeps_the_rest():
    text = """
    robustness = { weight = 5, conflict_price = 1 }
    grid.robustness = [{ method = "nominal" }, { method = "pcbett", weight = 9 }]
    """
    show = ["robustness.method", "robustness.weight", "robustness.conflict_price"]
    assert points(text, show=show) == [("nominal", 5, 1), ("pcbett", 9, 1)]


@pytest.mark.parametrize(
    ("span", "values"),
    [
        ("from = 0.1, to = 0.3, step = 0.1", [0.1, 0.2, 0.3]),
        ("from = 1, to = 6, step = 2", [1, 3, 5]),
        ("from = 30, to = 3000, factor = 10", [30, 300, 3000]),
        ("from = 4, to = 4", [4]),
    ],
)
def test_ranges_include_their_end_and_keep_their_type(span, values):
    assert repr([value for (value,) in points(f"grid.seed = {{ {span} }}")]) == repr(values)


@given(st.integers(0, 50), st.integers(0, 50), st.integers(1, 9))
def test_a_decimal_range_equals_the_numbers_written_out(start, length, step):
    span = f"from = {start / 100}, to = {(start + length) / 100}, step = {step / 100}"
    expected = [(n / 100,) for n in range(start, start + length + 1, step)]
    assert points(f"grid.seed = {{ {span} }}") == expected


def test_set_replaces_an_axis_with_a_value_or_with_another_axis():
    show = ["robustness.method"]
    assert points(TINY, "robustness.method=light", show=show) == [("light",)]
    assert points(TINY, 'robustness.method=["light", "strict"]') == [("light",), ("strict",)]


def test_set_on_half_of_a_pair_leaves_the_other_half_without_repeats():
    text = 'grid."seed, instances" = [[1, 5], [1, 6], [2, 7]]'
    assert points(text, "instances=9", show=["seed", "instances"]) == [(1, 9), (2, 9)]


def test_a_list_is_a_plain_value_for_a_key_that_takes_lists():
    show = ["objective.proximity"]
    assert points("", "objective.proximity=[2, 1]", show=show) == [([2, 1],)]
    assert points("", "objective.proximity=[[2], [1]]") == [([2],), ([1],)]
    assert points("", "generator.room_sizes.values=[20, 30]") == [()]


@pytest.mark.parametrize(
    ("text", "settings", "budgets"),
    [
        ("search.seconds = 60", ["search.iterations=5"], [(5, None)]),
        ("search.seconds = 60\ngrid.search.iterations = [5, 6]", [], [(5, None), (6, None)]),
        ("grid.search.seconds = [1, 2]", ["search.iterations=5"], [(5, None)]),
        ("grid.search.iterations = [5, 6]", ["search.seconds=2"], [(None, 2)]),
    ],
)
def test_the_budget_that_is_chosen_displaces_the_other(text, settings, budgets):
    assert points(text, *settings, show=["search.iterations", "search.seconds"]) == budgets


@pytest.mark.parametrize(
    ("axis", "message"),
    [
        ("seed = []", "seed: give a list"),
        ("seed = 3", "seed: give a list"),
        ("seed = [1, 1]", "seed = 1 comes twice"),
        ('"robustness.weight" = [1, 1.0]', "comes twice"),
        ('name = ["a", "b"]', "name cannot be an axis"),
        ('"seed, instances" = [[1]]', "must list 2 values"),
        ('seed = [1]\n"seed, instances" = [[2, 2]]', "seed is in two axes"),
        ("seed = { from = 3, to = 1 }", "must rise"),
        ("seed = { from = 1, to = 3, step = 0 }", "must rise"),
        ("seed = { from = 0, to = 3, factor = 2 }", "must rise"),
        ("seed = { from = 1, to = inf }", "write a range as"),
        ("seed = { from = 1, until = 3 }", "write a range as"),
        ("seed = { from = 1, to = 1000000000 }", "over 100,000 values"),
        ("seed = { from = 1, to = 999 }\ninstances = { from = 1, to = 999 }", "limit is 100,000"),
        ("instances = [600000]", "1,200,000 cells"),
        ('"seed.x" = [1]', "seed is a value"),
        ('"search.restart" = [1]', "restarts"),
        ('"search.restarts" = [1, "many"]', "search.restarts"),
    ],
)
def test_a_wrong_axis_is_refused_with_its_file(axis, message):
    Path("tiny.toml").write_text(f"{TINY}{axis}\n")
    with pytest.raises(BadInput, match=rf"^tiny\.toml: .*{message}"):
        plan_sweep(["tiny.toml"], {})


@pytest.mark.parametrize("text", ["seed", "=1", "seed=", "a..b=1", "seed=[1, 2", "seed=[a, b]"])
def test_a_wrong_override_is_refused(text):
    with pytest.raises(BadInput, match=r"^--set"):
        parse_overrides([text])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_on_windows_plans_the_same(encoding):
    clean = plan_sweep(["tiny.toml"], {}).plans
    Path("tiny.toml").write_text(TINY, encoding=encoding, newline="\r\n")
    assert plan_sweep(["tiny.toml"], {}).plans == clean


def test_globs_are_expanded_and_a_file_named_twice_counts_once():
    plans = plan_sweep(["*.toml", Path("tiny.toml").absolute()], {}).plans
    assert [plan.name for plan in plans] == ["real", "tiny"]


def test_two_files_with_one_name_are_an_error():
    Path("other.toml").write_text(f'name = "Tiny"\n{TINY}')
    with pytest.raises(BadInput, match=r"tiny\.toml and other\.toml are both named"):
        plan_sweep(["tiny.toml", "other.toml"], {})


@pytest.mark.parametrize(
    ("overrides", "paper"),
    [
        ({}, "scenario-2"),
        ({"name": "mine", "robustness.method": "pcbett"}, "scenario-2"),
        ({"instances": 19}, None),
        ({"disturbance.relative_sd": [0.2, 0.3]}, None),
    ],
)
def test_only_an_unchanged_paper_scenario_is_marked_as_one(overrides, paper):
    assert plan_sweep([BUNDLED / "scenario-2.toml"], overrides).plans[0].paper == paper
