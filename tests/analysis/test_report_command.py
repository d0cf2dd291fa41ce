"""`sweep report` and the summary of `sweep run`."""

import subprocess
import sys
from pathlib import Path

import polars as pl
import pytest
import typer
from typer.testing import CliRunner

from scenarios.errors import BadInput
from sweep.cli.reporting import print_summary, report

ROOT = Path(__file__).parents[2]


def invoke(*arguments):
    app = typer.Typer()
    app.command()(report)
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def python(*arguments):
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True).stdout


def test_the_summary_has_both_tables_with_the_published_values(write, capsys):
    write(name="other")
    print_summary(write(name="scenario-2", paper="scenario-2"), ["scenario-2"])
    shown = capsys.readouterr().out
    rows = [line.split()[1:] for line in shown.splitlines() if line.startswith("scenario-2")]
    assert rows[:2] == [
        ["nominal", "3", "200", "0.00", "1.00", "7.0", "1.25"],
        ["published", "38,650", "2.90", "57.75", "5,823", "-"],
    ]
    assert rows[4:6] == [
        ["nominal", "3", "10.00", "4.83", "2.17"],
        ["published", "8.57", "5.45", "1.85"],
    ]
    assert "other" not in shown


def test_the_summary_shows_each_real_instance(write, capsys):
    print_summary(write(roomless=True, settings={"source": {"path": "*.stu"}}))
    rows = [line.split() for line in capsys.readouterr().out.splitlines()]
    assert ["study,", "study", "#1", "pcbett", "220", "4.40"] in rows


def test_the_summary_loads_nothing_heavy(write):
    code = (
        "import sys, pathlib, sweep.cli.reporting\n"
        "assert 'polars' not in sys.modules\n"
        "sweep.cli.reporting.print_summary(pathlib.Path(sys.argv[1]))\n"
        "print({'scipy', 'matplotlib', 'jinja2', 'numba', 'ray'} & set(sys.modules))"
    )
    assert python("-c", code, write()).endswith("set()\n")


def test_html_and_figures_are_written(write, tmp_path):
    folder = write(roomless=True)
    formats = [word for each in ("svg", "pdf", "png") for word in ("--figure-format", each)]
    result = invoke(folder, "--figures", tmp_path / "figures", *formats)
    assert "Findings" in result.stdout
    assert "report.html" in result.stderr
    assert (folder / "report.html").read_text("utf-8").count("<img") == 3
    for suffix, start in {"svg": b"<?xml", "pdf": b"%PDF", "png": b"\x89PNG"}.items():
        assert (tmp_path / "figures" / f"cost.{suffix}").read_bytes().startswith(start)


def test_other_formats_go_to_standard_output_alone(write):
    folder = write()
    result = invoke(folder, "--format", "csv", "--baseline", "pcbett")
    table = pl.read_csv(result.stdout_bytes).filter(measure="objective")
    assert table.select("method", "difference").rows() == [("nominal", -20), ("pcbett", None)]
    assert not (folder / "report.html").exists()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--baseline", "nomnal"], "they have nominal, pcbett"),
        (["--baseline", "exams=90"], "cannot be the baseline"),
        (["--only", "weight=3"], "does not vary here; use one of scenario, method, generator"),
        (["--only", "exams=91"], "they have 90, 120"),
        (["--without", "scenario=study"], "leaves no results"),
    ],
)
def test_bad_options_name_what_there_is(write, options, message):
    with pytest.raises(BadInput, match=message):
        invoke(write(grid={"generator.exams": [90, 120]}), *options)


@pytest.mark.parametrize("table", ["timetables", "instances", "disturbances", "restarts"])
def test_a_truncated_file_is_named(write, table):
    file = write() / table / "0.parquet"
    file.write_bytes(file.read_bytes()[:-20])
    with pytest.raises(BadInput, match=f"{table}.0.parquet cannot be read; run the sweep again"):
        invoke(file.parents[1])


def test_folders_that_are_not_ours_are_refused(write, tmp_path):
    with pytest.raises(BadInput, match="no results here"):
        invoke(tmp_path)
    folder = write(format=2)
    with pytest.raises(BadInput, match="has format 2, not 1; upgrade"):
        invoke(folder)
    pl.DataFrame({"a": [1]}).write_parquet(folder / "timetables" / "0.parquet")
    with pytest.raises(BadInput, match="not written by `sweep run`"):
        invoke(folder)


def test_an_unwritable_place_is_named(write):
    folder = write(lambda cell: None)
    (folder / "report.html").mkdir()
    with pytest.raises(BadInput, match=r"cannot write .*report\.html"):
        invoke(folder)
