"""The other tests write their own tables. These read the runner's."""

import runpy
import sys
from pathlib import Path

import polars as pl
import pytest

import analysis
import sweep

SCENARIO = """
instances = 3
generator = { exams = 30, rooms = 4, timeslots = 12 }
search = { iterations = 500, restarts = 2 }
disturbance = { count = 10 }

[grid]
"robustness.method" = ["nominal", "pcbett"]
"robustness.weight" = [10, 100000]
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    scratch = tmp_path_factory.mktemp("real")
    (scratch / "small.toml").write_text(SCENARIO)
    assert sweep.run([scratch / "small.toml"], scratch / "results", workers=0).ok
    return scratch / "results"


def test_the_example_gets_the_same_mean_both_ways(folder, capsys, monkeypatch):
    draws = pl.read_parquet(folder / "disturbances" / "*.parquet").filter(method="nominal")
    monkeypatch.setattr(sys, "argv", ["analyse.py", str(folder)])
    runpy.run_path(str(Path(__file__).parents[2] / "examples" / "analyse.py"), run_name="__main__")
    with_api, plain = capsys.readouterr().out.split("With Polars alone")
    expected = f" {draws['unmodified'].mean():.3f} "
    assert expected in with_api
    assert expected in plain


def test_every_figure_is_drawn_and_nominal_counts_once(folder):
    report = analysis.load(folder)
    assert report.means.filter(method="nominal", measure="objective").height == 1
    assert list(report.figures) == [
        *("cost", "trade-off", "recovery", "response-robustness-weight"),
        *("convergence", "restarts", "timetable"),
    ]
