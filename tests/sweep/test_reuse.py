"""Each reuse rule, by counting real solver calls: (restarts, room assignments, stress tests).

The tiny scenario has 2 instances × 2 methods = 4 cells, with 2 restarts each.
"""

import shutil
from pathlib import Path

import polars as pl
import pytest

import solver.solve
import sweep
from solver.model import Infeasible
from sweep.planning.keys import disturbance_seed, restart_seed
from sweep.planning.versions import VERSIONS
from tests.sweep.cli.small_term import TERM, write
from tests.sweep.harness import ITC, results, table

EVERYTHING, NOTHING = (8, 4, 4), (0, 0, 0)


@pytest.mark.parametrize(
    ("change", "calls"),
    [
        ({}, NOTHING),
        ({"instances": 4}, EVERYTHING),
        ({"instances": 1}, NOTHING),
        ({"search.restarts": 4}, (8, 4, 4)),
        ({"search.restarts": 1}, (0, 4, 4)),
        ({"disturbance.relative_sd": 0.3}, (0, 0, 4)),
        ({"disturbance.count": 6}, (0, 0, 4)),
        ({"disturbance.bias": 0.5}, NOTHING),  # Only the biased model reads it.
        ({"robustness.weight": 10}, (4, 2, 2)),  # Nominal does not read it.
        ({"robustness.weight": 3000.0, "robustness.margin": 0.5}, NOTHING),
        ({"robustness.method": ["pcbett", "light", "nominal"]}, (4, 2, 2)),
        ({"search.iterations": 301}, EVERYTHING),
        ({"objective.two_in_a_row": 1}, EVERYTHING),
        ({"generator.exams": 13}, EVERYTHING),
        ({"seed": 8}, EVERYTHING),
    ],
)
def test_a_change_computes_what_it_affects_and_going_back_is_free(run, change, calls):
    assert run() == EVERYTHING
    before = results("results")
    (planned,) = sweep.preview(["tiny.toml"], overrides=change)
    assert tuple(planned.pieces[stage] for stage in ("restart", "timetable", "stress")) == calls
    assert run(change) == calls
    run(change, out="fresh")
    assert results("results") == results("fresh")
    assert run() == NOTHING
    assert results("results") == before


def test_an_axis_that_a_method_ignores_does_not_multiply_its_work(run):
    # Per instance: one nominal cell and three of PCBETT are computed, and six rows are written.
    axis = {"robustness.weight": [1, 2, 3]}
    assert sweep.preview(["tiny.toml"], overrides=axis)[0].pieces["restart"] == 16
    assert run(axis) == (16, 8, 8)
    assert table("results", "timetables")["timetable_id"].n_unique() == 12


def test_an_axis_of_restarts_shares_the_first_ones(run):
    assert run({"search.restarts": [3, 1, 2]}) == (12, 12, 12)


def test_comments_key_order_file_order_and_a_moved_folder_change_nothing(run):
    run(files=["tiny.toml", "real.toml"])
    before = results("results")
    Path("elsewhere").mkdir()
    Path("elsewhere/tiny.toml").write_text(
        """
        # The same in other words.
        grid.robustness.method = ["nominal", "pcbett"]
        disturbance.count = 5
        search = { restarts = 2, iterations = 300, schedule = "paper" }
        generator = { timeslots = 7, rooms = 4, exams = 14 }
        instances = 2
        seed = 7
        """
    )
    for name in ("real.toml", "four.exam", "results"):
        shutil.move(name, "elsewhere")
    out = "elsewhere/results"
    assert run(files=["elsewhere/real.toml", "elsewhere/tiny.toml"], out=out) == NOTHING
    assert results(out) == before


def test_scenarios_share_work_whatever_their_names(run):
    shutil.copy("tiny.toml", "twin.toml")
    assert run(files=["tiny.toml", "twin.toml"]) == EVERYTHING
    assert table("results", "timetables").height == 8


def test_a_source_counts_by_its_content(run):
    assert run(files=["real.toml"]) == (2, 1, 1)
    Path("four.exam").rename("renamed.exam")
    renamed = {"source.path": "renamed.exam"}
    assert run(renamed, files=["real.toml"]) == NOTHING
    assert table("results", "instances")["name"].to_list() == ["renamed"]
    Path("renamed.exam").write_text(ITC.replace("60, 5\n", "60, 5, 7\n"))
    assert run(renamed, files=["real.toml"]) == (2, 1, 1)


@pytest.mark.parametrize(
    ("stage", "calls"),
    [
        ("instance", EVERYTHING),
        ("restart", EVERYTHING),
        ("timetable", (0, 4, 4)),
        ("stress", (0, 0, 4)),
    ],
)
def test_a_new_version_redoes_its_stage_and_the_later_ones(run, monkeypatch, stage, calls):
    run()
    monkeypatch.setitem(VERSIONS, stage, VERSIONS[stage] + 1)
    assert run() == calls


def test_pruning_deletes_only_what_no_grid_uses_and_only_on_request(run):
    run({"disturbance.relative_sd": 0.3})
    run(files=["real.toml"])
    run()
    before = results("results")
    assert sweep.status().unused == sweep.prune(dry_run=True).pieces == 4
    assert sweep.prune().pieces == 4
    assert sweep.status().unused == 0
    assert results("results") == before
    assert run(files=["tiny.toml", "real.toml"]) == NOTHING
    assert run({"disturbance.relative_sd": 0.3}) == (0, 0, 4)


def test_a_forgotten_scenario_loses_its_tables_and_work(run):
    run(files=["tiny.toml", "real.toml"])
    sweep.prune(forget=["real"])
    assert not list(Path("results").rglob("real.*"))
    assert run(files=["tiny.toml", "real.toml"]) == (2, 1, 1)


def break_pcbett(patches, error, times):
    """Its first `times` restarts raise."""
    real, errors = solver.solve.run_restart, [error] * times

    def broken(instance, objective, robustness, search, seed):
        if robustness.method == "pcbett" and errors:
            raise errors.pop()
        return real(instance, objective, robustness, search, seed)

    patches.setattr(solver.solve, "run_restart", broken)


def test_an_exception_is_recorded_while_the_rest_go_on_and_is_tried_again(run, monkeypatch):
    with monkeypatch.context() as patches:
        break_pcbett(patches, ZeroDivisionError("oops"), times=1)
        assert run() == (7, 3, 3)
    (failed,) = table("results", "timetables").filter(pl.col("status") != "ok").to_dicts()
    assert (failed["status"], failed["method"], failed["objective"]) == ("failed", "pcbett", None)
    assert failed["message"].startswith("ZeroDivisionError: oops")
    assert sweep.status().scenarios[0].cells == {"ok": 3, "failed": 1}
    assert run() == (1, 1, 1)
    run(out="fresh")
    assert results("results") == results("fresh")


def test_infeasible_is_kept_as_a_result_and_one_good_restart_is_enough(run, monkeypatch):
    break_pcbett(monkeypatch, Infeasible("too tight", proved=False), times=3)
    assert run() == (5, 3, 3)
    pcbett = table("results", "timetables").filter(method="pcbett").sort("status")
    expected = [("infeasible", "none found: too tight"), ("ok", None)]
    assert pcbett.select("status", "message").rows() == expected
    assert run() == NOTHING


def test_methods_share_their_seeds_and_none_is_a_disturbance_seed(run, monkeypatch):
    seeds = {"nominal": set(), "pcbett": set()}
    real = solver.solve.run_restart
    monkeypatch.setattr(
        solver.solve, "run_restart", lambda *args: seeds[args[2].method].add(args[4]) or real(*args)
    )
    run()
    assert seeds["nominal"] == seeds["pcbett"]
    assert len(seeds["nominal"]) == 4
    restart_seeds = {restart_seed(seed, number) for seed in range(50) for number in range(8)}
    assert restart_seeds.isdisjoint(map(disturbance_seed, range(50)))


def test_a_new_way_of_reading_redoes_only_the_terms_that_took_interpreting(run, monkeypatch):
    write(TERM)
    write({name.replace("term/", "raw/"): text for name, text in TERM.items()})
    Path("raw/rooms.csv").write_text("room,capacity,status\nHall,4,open\nLab,2,closed\nLoft,3,\n")
    Path("t.toml").write_text("search = { iterations = 100, restarts = 1 }")
    both = {"source.path": ["term", "raw"]}
    assert run(both, ["t.toml"]) == (2, 2, 2)
    monkeypatch.setitem(VERSIONS, "reading", VERSIONS["reading"] + 1)
    assert run(both, ["t.toml"]) == (1, 1, 1)
