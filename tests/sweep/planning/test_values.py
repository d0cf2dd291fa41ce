"""Values and sizes that people really write, and those that are past a limit."""

import json
from pathlib import Path

import numpy as np
import pytest

import sweep
from scenarios.errors import BadInput
from sweep.planning import planner, versions
from tests.sweep.harness import ITC


def dry_run(command, text, *more):
    Path("s.toml").write_text(text)
    return command("run", "s.toml", "--dry-run", *more)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("[generator]\n[grid]\n" + "k." * 1500 + "k = [1]", "too many dots (at line 3)"),
        ("k . " * 40_000 + "k = 1", "too many dots"),
        ("[" + '"k".' * 40_000 + "k]", "too many dots"),
        ("k = " + "{k=" * 200 + "1" + "}" * 200, "nested"),
        ("k = " + "[" * 5000, "nested"),
        ("seed = 0x" + "f" * 5000, "seed: the number has hundreds of digits"),
        ("[generator]\n[grid]\nseed = [0o" + "7" * 9000 + "]", "hundreds of digits"),
        ('source.path = "C:\\Users\\me"', "forward slashes"),
        ("source.path = 'data\\term'", "forward slashes"),
        ('source.path = "data\\term"', "forward slashes"),
        ("[generator]\n[search]\niterations = 1.5", "should be a valid integer"),
    ],
    ids=range(11),
)
def test_one_line_refuses_it(command, text, said):
    status, _, message = dry_run(command, text)
    assert status == 2
    assert said in message
    assert message.startswith("s.toml: ")
    assert message.count("\n") == 1


@pytest.mark.parametrize("setting", ["k." * 3000 + "k=1", "seed=0x" + "f" * 5000], ids=range(2))
def test_the_same_limits_hold_for_set(command, setting):
    assert dry_run(command, "[generator]", "--set", setting)[0] == 2


def test_whole_floats_are_integers(command):
    grid = "[grid]\nsearch.iterations = { from = 1e4, to = 1e6, factor = 10 }"
    status, shown, said = dry_run(command, f"instances = 2.0\n[generator]\n{grid}")
    assert (status, said) == (0, "")
    assert "search.iterations = 10000, 100000, 1000000" in shown


@pytest.mark.parametrize(
    ("span", "said"),
    [
        ("from = 100, to = 10000, factor = 3.1623", "stop at 3162.344"),
        ("from = 0.1, to = 0.5, step = 0.15", "stop at 0.4 and miss the end, 0.5"),
    ],
)
def test_an_end_that_the_steps_miss_is_noted(command, span, said):
    text = f'[generator]\n[robustness]\nmethod = "pcbett"\n[grid]\nrobustness.weight = {{ {span} }}'
    assert said in dry_run(command, text)[2]
    assert dry_run(command, text, "--set=robustness.weight=3")[2] == ""


@pytest.mark.parametrize(
    "seeds", [list(np.arange(2)), np.arange(2), (0, 1), range(2), np.linspace(0, 1, 2)], ids=repr
)
def test_pythons_own_sequences_are_axes(seeds):
    (backlog,) = sweep.preview(["tiny.toml"], overrides={"seed": seeds})
    assert json.dumps(backlog.axes["seed"]) == "[0, 1]"


@pytest.mark.parametrize(("value", "said"), [({0, 1}, "is a set"), (range(10**30), "has over")])
def test_other_values_are_refused_by_name(value, said):
    with pytest.raises(BadInput, match=f"seed: {said}"):
        sweep.preview(["tiny.toml"], overrides={"seed": value})


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (
            "instances = 11\n[generator]\n[grid]\nseed = { from = 1, to = 100000 }",
            "1,100,000 cells",
        ),
        ('source.path = "*.exam"\ngrid.seed = { from = 1, to = 10000 }', "1,010,000 cells"),
        ("[generator]\n[grid]\ninstances = [1, 2000]\nsearch.restarts = [1, 9999]", "20,010,000"),
    ],
)
def test_too_much_work_is_refused_before_any_point_is_parsed(command, monkeypatch, text, said):
    for number in range(100):
        Path(f"{number}.exam").write_text(ITC)
    monkeypatch.setattr(planner, "parse_scenario", pytest.fail)
    status, _, message = dry_run(command, text)
    assert status == 2
    assert said in message


def test_work_is_redone_if_numpys_random_numbers_change(run, monkeypatch):
    first = run()
    assert versions.other_streams() == ()
    with monkeypatch.context() as patch:
        patch.setattr(
            np.random, "default_rng", lambda seed: np.random.Generator(np.random.Philox(1))
        )
        changed = versions.other_streams.__wrapped__()
    monkeypatch.setattr(planner, "other_streams", lambda: changed)
    assert run() == first
