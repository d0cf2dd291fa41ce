import json
from pathlib import Path

import polars as pl
import pyarrow.parquet as pq
import pytest

import sweep
from sweep import runner
from sweep.store import parquet
from sweep.store.folder import TABLES
from tests.sweep.harness import results, table


def about(scenario="tiny"):
    return json.loads(pq.read_metadata(f"results/timetables/{scenario}.parquet").metadata[b"sweep"])


def test_the_tables_alone_are_enough_to_check_a_timetable(run):
    run()
    rows = table("results", "timetables").join(table("results", "instances"), on="instance_id")
    assert rows.height == 4
    for row in rows.to_dicts():
        slots, days = row["slots"], row["slot_days"]
        cost = 0
        for pair in row["conflicts"]:
            first, second = sorted((slots[pair["a"]], slots[pair["b"]]))
            assert first < second
            same_day = (300 if second - first == 1 else 150) * (days[first] == days[second])
            cost += pair["students"] * (same_day + 5 * (second - first < 4))
        assert row["objective"] == cost
        seats = [sum(row["capacities"][room] for room in rooms) for rooms in row["rooms"]]
        ratio = min(have / need for have, need in zip(seats, row["students"], strict=True))
        assert row["min_capacity_ratio"] == ratio >= 1
        restarts = table("results", "restarts").filter(timetable_id=row["timetable_id"])
        assert restarts["restart"].to_list() == [0, 1]
        assert restarts.sort("score", maintain_order=True)["objective"][0] == cost
        draws = table("results", "disturbances").filter(timetable_id=row["timetable_id"])
        assert draws["draw"].to_list() == [0, 1, 2, 3, 4]


def test_light_with_twice_the_budget_counts_from_the_nominal_run(run):
    run({"robustness.method": ["nominal", "light"], "search.iterations": [40, 80]})
    restarts = table("results", "restarts").sort("instance", "restart")
    nominal = restarts.filter(pl.col("search.iterations") == 40, method="nominal")
    light = restarts.filter(pl.col("search.iterations") == 80, method="light")
    assert light["nominal_objective"].to_list() == nominal["objective"].to_list()
    assert (light["objective"] <= 1.1 * light["nominal_objective"] + 1e-6).all()
    assert nominal["nominal_objective"].null_count() == nominal.height == 4


def test_a_later_scenarios_axes_reach_every_file_with_that_files_own_value(run):
    run(files=["real.toml"])
    uniform = [{"kind": "uniform", "p": 0.1}]
    run(
        {
            "objective.two_in_a_row": [1, 2],
            "search.restarts": [1],
            "disturbance.last_resort": [False],
            "generator.conflicts": uniform,
        }
    )
    for name in TABLES[1:]:
        axes = ["objective.two_in_a_row", "search.restarts", "disturbance.last_resort"]
        frame = table("results", name).select("scenario", *axes, "generator.conflicts")
        assert frame.dtypes == [pl.String, pl.Float64, pl.Int64, pl.Boolean, pl.String]
        assert frame.unique().sort(pl.all()).rows() == [
            ("real", 7, 2, False, None),  # The weight is the source file's.
            ("tiny", 1, 1, False, json.dumps(uniform[0])),
            ("tiny", 2, 1, False, json.dumps(uniform[0])),
        ]
    assert about("real")["axes"] == []


def test_an_axis_that_changes_the_instance_gives_it_another_id(run):
    run({"generator.exams": [10, 12], "robustness.weight": [1, 2]})
    instances = table("results", "instances")
    assert instances.height == instances["instance_id"].n_unique() == 4
    joined = table("results", "timetables").join(instances, on="instance_id")
    assert joined.height == 16
    assert (joined["students"].list.len() == joined["generator.exams"]).all()


def test_only_methods_that_assume_a_distribution_predict_a_risk(run):
    run({"robustness.method": ["nominal", "stochastic"], "instances": 1})
    assert table("results", "timetables")["predicted_risk"].is_null().to_list() == [True, False]


def test_no_draws_make_an_empty_table(run):
    run({"disturbance.count": 0})
    assert [table("results", name).height for name in TABLES] == [2, 8, 0, 4]


def test_small_row_groups_hold_the_same_rows(run, monkeypatch):
    run()
    before = results("results")
    Path("results/restarts/tiny.parquet").unlink()
    monkeypatch.setattr(parquet, "_VALUES_HELD", 10)
    sweep.refresh()
    assert pq.read_metadata("results/restarts/tiny.parquet").num_row_groups == 8
    assert results("results") == before


def test_tables_follow_a_running_sweep_and_an_interrupted_one(monkeypatch):
    monkeypatch.setattr(runner, "REFRESH_SECONDS", 0)
    monkeypatch.setattr(runner, "_REFRESH_SHARE", float("inf"))

    def interrupt_once_a_row_shows(*_):
        if Path("results/timetables").exists() and table("results", "timetables").height:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        sweep.run(["tiny.toml"], workers=0, on_progress=interrupt_once_a_row_shows)
    cells = sweep.status().scenarios[0].cells
    assert table("results", "timetables").height == cells["ok"] > 0
    assert about()["pending"] == cells["pending"] > 0
    assert (about()["cells"], about()["axes"]) == (4, ["robustness.method"])
