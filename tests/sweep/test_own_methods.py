"""A method from the user's own file, in a sweep."""

import shutil
from pathlib import Path

import polars as pl
import pytest

import analysis
import sweep
from tests.sweep.harness import OWN, results, table

BOTH = {"robustness.method": ["nominal", "own.py"]}
SET_BOTH = '--set=robustness.method=["nominal", "own.py"]'


def computed(overrides=BOTH, files=("tiny.toml",)):
    return sweep.run(files, overrides=overrides, workers=0).computed


def test_it_is_redone_when_its_file_changes_and_nothing_else_is():
    Path("own.py").write_text(OWN)
    assert computed()["restart"] == 8
    before = table("results", "timetables")
    ours, theirs = (
        before.filter(method=name).drop("method", "timetable_id")
        for name in BOTH["robustness.method"]
    )
    assert ours.equals(theirs)  # Unsteered, it is the nominal method with the same seeds.
    assert table("results", "restarts").filter(method="own.py")["iterations"].to_list() == [300] * 4
    Path("own.py").write_bytes(OWN.replace("\n", "\r\n").encode())
    assert not computed()
    Path("own.py").write_text(OWN.replace("pad=0", "pad=8"))
    assert computed() == {"restart": 4, "timetable": 2, "stress": 2}
    after = table("results", "timetables")
    assert after.filter(method="nominal").equals(before.filter(method="nominal"))
    assert after.filter(method="own.py")["rooms"].to_list() != theirs["rooms"].to_list()


def test_parameters_are_axes_for_the_methods_that_take_them():
    Path("own.py").write_text(OWN)
    Path("other.py").write_text("def solve(task, *, step):\n    return task.anneal()")
    with Path("tiny.toml").open("a") as file:
        file.write("robustness.parameters.step = [1, 2, 3]")
    methods = {"robustness.method": ["nominal", "own.py", "other.py"]}
    done = computed(methods | {"robustness.parameters.pad": [0, 8]})
    assert done["timetable"] == 2 * (1 + 2 + 3)
    means = analysis.load().means.filter(method="own.py", measure="objective")
    assert means["robustness.parameters.pad"].to_list() == [0, 8]


def test_it_is_kept_where_there_are_no_rooms():
    Path("t.stu").write_text("1 2\n")
    Path("t.crs").write_text("1 1\n2 1\n")
    Path("sub").mkdir()
    Path("sub/t.toml").write_text('source = { path = "../t.stu", timeslots = 9 }')
    Path("sub/own.py").write_text(
        "from solver.own import Timetable\ndef solve(task):\n    return Timetable([3, 5], [])"
    )
    computed(files=["sub/t.toml"])
    assert table("results", "timetables")["objective"].to_list() == [0, 8]


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("return helper(0)", 'File "own.py", line 2, in helper\n    return 1 / x'),
        ("raise SystemExit(3)", "SystemExit: 3"),
        ("return task.anneal(start=[1])", "ValueError: start: give a number"),
        ("return type(task.anneal())([0] * 14, [[0]] * 14)", "own.py: invalid timetable: "),
    ],
)
def test_a_fault_fails_its_cell_alone_and_shows_where(command, body, words):
    Path("own.py").write_text(
        "def helper(x):\n    return 1 / x\n"
        f"def solve(task, bad=False):\n    if bad:\n        {body}\n    return task.anneal()"
    )
    axis = "--set=robustness.parameters.bad=[false, true]"
    status, _, said = command("run", "tiny.toml", "--workers=0", SET_BOTH, axis)
    assert status == 1
    assert words in said
    failed = table("results", "timetables").filter(pl.col("status") != "ok")
    assert failed.select("method", "robustness.parameters.bad").rows() == [("own.py", True)] * 2
    assert words in failed["message"][0]


@pytest.mark.parametrize(
    ("code", "setting", "words"),
    [
        (None, "seed=1", "robustness.method: nothing found at own.py"),
        ("def solve(task:\n", "seed=1", "own.py, line 1: "),
        (b"\xff\x00", "seed=1", "own.py"),
        ("def search(job): ...", "seed=1", "needs `def solve(task)`"),
        ("def solve(task, pad): ...", "seed=1", "parameters.pad: missing"),
        (OWN, "robustness.parameters.pads=1", "did you mean pad?"),
        (OWN, "robustness.parameters.pad=nan", "use finite numbers"),
        ("import os, beside\n" + OWN, "seed=1", "line 1: imports a file beside it"),
        ("from . import x\n" + OWN, "seed=1", "line 1: imports a file beside it"),
    ],
)
def test_mistakes_show_before_any_work(command, code, setting, words):
    Path("beside.py").touch()
    if code:
        Path("own.py").write_bytes(code if isinstance(code, bytes) else code.encode())
    status, _, said = command("run", "tiny.toml", "--workers=0", SET_BOTH, f"--set={setting}")
    assert (status, Path("results").exists()) == (2, False)
    assert words in said


def test_only_run_runs_its_code(command):
    Path("own.py").write_text("open('ran', 'a').close()\n" + OWN)
    assert command("run", "tiny.toml", SET_BOTH, "--dry-run")[0] == 0
    assert not Path("ran").exists()
    computed()
    Path("ran").unlink()
    Path("own.py").write_text("open('ran', 'a').close()\n\n" + OWN)
    shutil.rmtree("results/timetables")
    for line in ("status", "report", "merge results --out merged", "export merged x", "prune"):
        assert command(*line.split())[0] == 0
    assert not Path("ran").exists()
    assert results("merged") == results("results")


def test_overrunning_the_time_is_named(command):
    Path("own.py").write_text("import time\ndef solve(t):\n time.sleep(0.6)\n return t.anneal()")
    quick = ["--set=search.seconds=0.01", "--set=search.restarts=1"]
    said = command("run", "real.toml", "--workers=0", SET_BOTH, *quick)[2]
    assert "own.py: overran the budget of 0.01 s" in said
    Path("own.py").write_text("def solve(t):\n t.anneal(share=0.5)\n return t.anneal()")
    assert "budget of 100 iterations" in command("run", "real.toml", "--workers=0", SET_BOTH)[2]


def test_an_office_command_says_where_such_a_method_belongs(command):
    command("init")
    status, _, said = command("solve", "examples/term", "--out=p", "--set=robustness.method=a.py")
    assert status == 2
    assert "only `sweep run` takes a.py" in said
