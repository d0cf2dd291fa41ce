import sys
from pathlib import Path

import pytest

from sweep import runner
from tests.sweep.harness import ITC, finish, table


def test_results_go_to_standard_output_and_a_few_lines_of_progress_to_the_other(command):
    status, printed, said = command("run", "*.toml", "--workers", "0")
    assert status == 0
    assert "tiny" in printed
    assert "Computed 23 pieces" in said
    assert len(said.splitlines()) <= 8
    assert "\x1b" not in said
    assert command("run", "*.toml", "--workers", "0")[:2] == (0, printed)


def test_a_dry_run_says_what_would_be_computed_and_writes_nothing(command, run):
    assert command("run", "tiny.toml", "--dry-run")[0] == 0
    assert not Path("results").exists()
    run()
    _, printed, _ = command("run", "tiny.toml", "--dry-run", "--set", "instances=3")
    assert 'robustness.method = "nominal", "pcbett"' in printed
    assert "changed since its last run: instances\n" in printed
    assert printed.splitlines()[-1].split() == ["tiny", "6", "4", "1", "4", "2", "2"]


def test_an_impossible_instance_gets_its_reason_and_the_rest_goes_on(command):
    Path("four.exam").write_text(ITC.replace("3, 0\n2, 0", "1, 0\n1, 0"))
    for _ in range(2):
        status, _, said = command("run", "*.toml", "--workers", "0")
        assert status == 1
        assert "real: four (nominal): infeasible: proved impossible: " in said
    assert "Nothing to compute" in said
    assert table("results", "timetables")["status"].to_list() == ["infeasible", *["ok"] * 4]
    _, printed, _ = command("status")
    assert printed.splitlines()[1].split() == ["real", "1", "0", "0", "1", "0"]
    assert "proved impossible" in printed


def test_a_sources_notes_are_said_once(command):
    _, _, said = command("run", "real.toml", "--workers", "0", "--set", "seed=[1, 2]")
    assert said.count("FRONTLOAD") == 1


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["run", "nowhere/*.toml"], "no such file"),
        (["run", "."], "is a folder"),
        (["run", "four.exam"], "not a valid TOML"),
        (["run", "tiny.toml", "--set", "search.restart=3"], "restarts"),
        (["run", "tiny.toml", "--workers", "-1"], "--workers -1"),
        (["run", "tiny.toml", "--out", "four.exam"], "is not a folder"),
        (["run", "tiny.toml", "--out", "four.exam/inside"], "four.exam"),
        (["run", "tiny.toml", "real.toml"], "four.exam"),
        (["status"], "no results here"),
        (["prune"], "no results here"),
        (["init", "four.exam"], "four.exam"),
    ],
)
def test_bad_input_exits_with_2_before_anything_starts(command, monkeypatch, words, message):
    monkeypatch.delattr(runner, "open_pool")
    Path("four.exam").write_text(ITC.replace("60, 5\n", "sixty, 5\n"))
    status, printed, said = command(*words)
    assert (status, printed) == (2, "")
    assert message in said
    assert not Path("results").exists()


def test_names_stay_text(command):
    name = "[red]<b>=a&_*"
    command("run", "tiny.toml", "--workers", "0", "--set", f'name="{name}"')
    assert command("status")[1].splitlines()[1].startswith(name)
    assert "\\x1b[2J" in command("run", "\x1b[2J")[2]


def test_init_never_overwrites(command):
    assert command("init", "mine")[0] == 0
    assert len(list(Path("mine/scenarios").glob("*.toml"))) == 7
    changed = [Path("mine/scenarios/scenario-1.toml"), Path("mine/examples/term/rooms.csv")]
    for path in changed:
        path.write_text("mine")
    status, _, said = command("init", "mine")
    assert (status, said.count("kept")) == (0, 1)
    assert [path.read_text() for path in changed] == ["mine", "mine"]


def test_a_finished_sweep_loads_neither_ray_nor_the_solver(run):
    run()
    command = [sys.executable, "-X", "importtime", "-m", "sweep", "run", "tiny.toml"]
    ended = finish([*command, "--workers", "2"])
    imported = {line.split("|")[-1].strip() for line in ended.stderr.splitlines()}
    assert ended.returncode == 0
    assert "pydantic" in imported
    assert imported.isdisjoint({"ray", "numba", "ortools", "matplotlib"})


def test_a_key_that_no_cell_reads_gets_a_note(command):
    dry_run = "run", "tiny.toml", "--dry-run", "--set=robustness.weight=9"
    assert "no effect" not in command(*dry_run, "--set=search.restarts=3")[2]
    said = command(*dry_run, "--set=disturbance.bias=[0, 0.5]")[2]
    assert "tiny.toml: disturbance.bias: has no effect with the chosen disturbance.model" in said


def test_empirical_without_data_is_refused_before_any_work(command):
    status, _, said = command("run", "tiny.toml", "--set=disturbance.model=empirical")
    assert (status, Path("results").exists()) == (2, False)
    assert said.startswith("tiny.toml: disturbance.ratios: missing")


def test_an_infeasible_cell_is_named_by_its_axes(command):
    axes = "--set=robustness.method=strict", "--set=robustness.margin=[0, 50]"
    said = command("run", "tiny.toml", "--workers=0", *axes)[2]
    assert "\ntiny #0 (strict robustness.margin=50.0): infeasible: proved impossible" in said
