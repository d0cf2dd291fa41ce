"""What a run tells its user besides the results, and slow or oversized work."""

from pathlib import Path

import numpy as np
import pytest

import analysis
import scenarios.stress
import sweep
from scenarios.generator import Generator, generate
from solver.repair import relocation
from solver.risk import overflow_losses
from solver.settings import Robustness
from sweep.execution import tasks
from tests.sweep.harness import TINY, results, table


def test_another_files_scenario_of_the_same_name_is_not_replaced_in_silence(command):
    Path("other").mkdir()
    Path("other/tiny.toml").write_text(TINY.replace("exams = 14", "exams = 15"))
    for words in (["tiny.toml"], ["./tiny.toml", "--set=seed=1"]):
        assert "replaces" not in command("run", *words, "--workers=0")[2]
    for last in ("--dry-run", "--workers=0"):
        said = command("run", "other/tiny.toml", last)[2]
        assert 'replaces the tables of "tiny" from another file (../tiny.toml' in said


def test_sizes_that_are_cut_are_noted_once(command):
    huge = "--set=generator.room_sizes={ n = 1000, p = 0.001 }"
    assert command("run", "tiny.toml", "--workers=0", huge)[2].count("gives capacities above") == 1
    assert "limit" not in command("run", "tiny.toml", "--workers=0")[2]


def test_a_start_that_overruns_the_budget_is_noted(command):
    for seconds, is_late in ((1e-6, True), (1, False)):
        budget = f"--set=search.seconds={seconds}", "--set=search.restarts=1"
        said = command("run", "real.toml", "--workers=0", *budget)[2]
        assert ("four (nominal): the search for a first valid timetable overran" in said) == is_late
    command("init")
    said = command("solve", "examples/term", "--out=plan", "--seconds=1e-6", "--workers=1")[2]
    assert "overran the budget of 1e-06 s" in said


def test_a_sweep_explains_an_impossible_term_in_the_words_of_solve(command):
    # A ring of five needs three timeslots, though no three exams all conflict.
    ring = "".join(f"s{n},E{n}\ns{n},E{(n + 1) % 5}\n" for n in range(5))
    Path("term").mkdir()
    Path("term/enrolments.csv").write_text("student,exam\n" + ring)
    Path("term/rooms.csv").write_text("room,capacity\nA,9\nB,9\nC,9\n")
    Path("term/timeslots.csv").write_text("date,start\n2027-03-01,9:00\n2027-03-02,9:00\n")
    Path("s.toml").write_text(
        'source.path = "term"\ngrid.robustness.method = ["nominal", "strict"]'
    )
    assert command("run", "s.toml", "--workers=0", "--set=search.restarts=1")[0] == 1
    (message,) = set(table("results", "timetables")["message"])
    assert message.startswith("proved impossible: there is no way to place E0, E1")
    assert message in command("solve", "term", "--out=plan", "--workers=1")[2]


CROWDED = {
    "instances": 1,
    "robustness.method": "nominal",
    "generator": {"exams": 60, "rooms": 20, "timeslots": 6, "conflicts": {"p": 0.02}},
    "disturbance": {"count": 6, "unexpected_conflicts": 1},
}


def test_a_slow_stress_test_is_kept_by_instalments_with_the_same_result(run, monkeypatch):
    assert run(CROWDED, out="whole")[2] == 1
    monkeypatch.setattr(tasks, "BATCH_LIMIT_SECONDS", -1)
    real = scenarios.stress.stress

    def interrupted(*arguments):
        if arguments[-2] == 4:
            raise KeyboardInterrupt
        return real(*arguments)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(scenarios.stress, "stress", interrupted)
        run(CROWDED)
    assert sweep.status().scenarios[0].cells == {"pending": 1}
    assert sweep.prune().pieces == 0
    assert run(CROWDED) == (0, 0, 2)
    assert results("results") == results("whole")


def test_a_minimum_of_moves_that_is_not_proved_is_flagged(run, monkeypatch):
    keys = {"disturbance": {"last_resort": True, "unexpected_conflicts": 2}}
    run(keys, out="proved")
    assert table("proved", "disturbances")["moved_unproved"].sum() == 0
    assert "Moved unproved" not in analysis.load("proved").render("md")
    real = relocation.relocate
    monkeypatch.setattr(relocation, "relocate", lambda *given: real(*given)._replace(least_moves=0))
    run(keys)
    draws = table("results", "disturbances").drop_nulls("moved")
    assert draws["moved_unproved"].to_list() == (draws["moved"] > 0).to_list()
    assert "Moved unproved" in analysis.load().render("md")


def test_the_table_of_losses_stays_small_and_errs_on_the_safe_side():
    rooms = {"kind": "choice", "values": [100_000]}
    instance = generate(Generator(exams=400, rooms=80, timeslots=50, room_sizes=rooms))
    losses = overflow_losses(instance, Robustness())
    assert losses.values.nbytes < 70e6
    # One standard deviation, a fifth, above the mean: P = 0.84134.
    at = losses.first[:-1] + ((instance.needs // 5) >> losses.shifts)
    assert np.exp(-losses.values[at]) == pytest.approx(0.8413, abs=2e-4)
