import csv
import json
import re
from pathlib import Path

import polars as pl
import pytest

from sweep.starter import write_example
from tests.sweep.cli.small_term import QUICK, write
from tests.sweep.harness import results, table

TRIANGLE = {
    "term/rooms.csv": "room,capacity\nElm,60\nOak,60\n",
    "term/timeslots.csv": "date,start\n2027-06-07,09:00\n2027-06-08,09:00\n",
    "term/enrolments.csv": "student,exam\nc,Optics\nc,Ethics\n"
    + "".join(f"a{n},Optics\na{n},Latin\nb{n},Latin\nb{n},Ethics\n" for n in range(20)),
    "term/rules.csv": "rule\n",
}
# A and B must be together, as must C and D. The last term brings one student who sits A and B.
YEARS = {
    "term/rooms.csv": "room,capacity\nElm,3\nOak,3\n",
    "term/timeslots.csv": "date,start\n2027-06-07,09:00\n2027-06-07,14:00\n",
    "term/exams.csv": "exam\nA\nB\nC\n",
    "term/enrolments.csv": "student,exam,term\nx,A,2026\nx,B,2026\ny,C,2026\ny,A,2026\nz,D,2026\n"
    + "".join(f"{a}{b},{e},2025\n" for a in "AB" for b in "CD" for e in (a, b)),
    "term/rules.csv": "rule\n",
}


def rows(path):
    with Path(path).open() as file:
        return list(csv.DictReader(file))


def numbers(value):
    if isinstance(value, dict | list):
        for each in value.values() if isinstance(value, dict) else value:
            yield from numbers(each)
    elif isinstance(value, str):
        yield from (float(text) for text in re.findall(r"\d+", value.replace(",", "")))
    else:
        yield from (round(value * scale, digits) for scale in (1, 100) for digits in (0, 1))


def test_every_figure_of_the_summary_is_in_its_file(sweep):
    write_example(Path())
    status, said = sweep(f"solve examples/term --out plan {QUICK}")
    figures = json.loads(Path("plan/summary.json").read_text())
    shown = re.findall(r"\d+(?:\.\d+)?", said[: said.index("Searching")].replace(",", ""))
    assert status == 0 and set(map(float, shown)) - {0.1} <= set(numbers(figures))
    low, high = figures["expected_cost_range"]
    assert low < figures["expected_cost"] < high and figures["expected_clashes"] > 0
    assert figures["simulated"]["moved"] > 0
    assert "class times (meets) for 20 exams" in said
    forecast = {row.pop("exam"): list(map(int, row.values())) for row in rows("plan/forecast.csv")}
    assert list(rows("plan/forecast.csv")[0]) == ["exam", "students", "at_90", "at_99"]
    assert len(forecast) == 20 and all(a < b < c for a, b, c in forecast.values())
    checked = sweep("check examples/term plan/timetable.csv --out again")
    assert checked[0] == 0 and json.loads(Path("again/summary.json").read_text()) == figures


@pytest.mark.parametrize(
    ("sheets", "words"),
    [
        ({}, "learned from 3 students in 1 term, which are few"),
        ({"exams": "exam,students\nA,2\nB,1\n"}, "a guess: nothing says who sits what"),
        (
            {"exams": "exam,students\nA,2\nB,1\n", "conflicts": "exam,other,students\nA,B,1\n"},
            "rough: without student lists",
        ),
    ],
)
def test_with_little_data_it_says_so(sweep, sheets, words):
    if sheets:
        Path("term/enrolments.csv").unlink()
    write({f"term/{name}.csv": text for name, text in sheets.items()})
    status, said = sweep(f"solve term --out plan {QUICK}")
    assert status == 0 and words in said and "as at another university" in said


def test_an_unavoidable_clash_is_planned_on_request_and_always_reported(sweep):
    write(TRIANGLE)
    status, said = sweep(f"solve term --out plan {QUICK}")
    assert status == 1 and "--set objective.clash=10000" in said
    priced, real = "--set objective.clash=10000", "--registrations term/enrolments.csv"
    for line in (
        f"solve term --out out {QUICK}",
        "check term out/timetable.csv",
        f"repair term out/timetable.csv {real} --out final",
    ):
        status, said = sweep(f"{line} {priced}")
        assert status == 0 and "1 student with two exams at once" in said
        assert re.search(r"Optics +Ethics +2027-06-0. +09:00 +1", said)
    assert json.loads(Path("final/summary.json").read_text())["clash_students"] == 1
    assert "- clash: Optics and Ethics share 1 student" in sweep("check term out/timetable.csv")[1]


@pytest.mark.parametrize("shared", ["false", "true"])
def test_registered_students_get_no_reserves_and_no_talk_of_risk(sweep, shared):
    write({"term/exams.csv": "exam,students\nA,6\nB,\nC,\n[red]D,\n"})
    assert sweep(f"solve term --out plan {QUICK}")[0] == 0
    status, said = sweep(f"solve term --out plan {QUICK} --registered --set rooms.shared={shared}")
    assert status == 0 and not re.search("(?i)risk|chance|forecast|simul|expected|reserve", said)
    seated = [(row["exam"], int(row["students"])) for row in rows("plan/seating.csv")]
    assert sorted(seated) == [("A", 2), ("B", 1), ("C", 2), ("[red]D", 1)]
    assert not Path("plan/forecast.csv").exists()
    assert "expected" not in Path("plan/summary.json").read_text()


def test_a_backtest_meets_the_last_term_with_its_discontinued_exams(sweep):
    write(YEARS)
    status, said = sweep(f"backtest term {QUICK}")
    assert status == 0 and "Planned 4 exams of term 2026, from 1 term before it" in said
    # y sits two in a row, at 300 and 5. To part A and B, B changes places with D.
    for title, met in (("clashes", 1), ("student cost", 305), ("exams moved", 2)):
        assert re.search(rf"{title} +with forecast .*\) +{met} *\n +without .*\) +{met} *\n", said)


def test_a_backtest_of_head_counts_alone_claims_no_clashes(sweep):
    Path("term/enrolments.csv").unlink()
    write({"term/exams.csv": "exam,term,students\nA,1,2\nB,1,2\nA,2,60\nB,2,2\n"})
    status, said = sweep(f"backtest term {QUICK}")
    assert status == 0 and "above at_99: 1," in said and "student cost" not in said
    assert re.search(r"overfull timeslots +with forecast +1", said)


@pytest.mark.parametrize(
    ("files", "line", "message"),
    [
        ({}, "backtest term", "term: a backtest needs at least two earlier terms"),
        ({}, "backtest term --share 1", "--share 1: give a number above 0 and below 1"),
        ({}, "backtest term --share 0.01", "leaves no student on one side"),
        (YEARS, "solve term --out plan --registered", "holds the students of 2 terms"),
        ({}, "run real.toml --set source.holdout=2", "a share of the students above 0"),
        ({}, "run real.toml --set 'source.holdout=last term'", "four.exam: source.holdout: needs"),
        ({}, "run tiny.toml --set robustness.forecast=true", "learned from a [source]"),
        ({}, "run tiny.toml --set disturbance.model=forecast", "learned from a [source]"),
    ],
)
def test_what_cannot_be_forecast_is_refused(sweep, files, line, message):
    write(files)
    status, said = sweep(line)
    assert status == 2 and message in said


HELD_OUT = """
source = { path = "term", holdout = "last term" }
search = { iterations = 500, restarts = 1 }
disturbance.last_resort = true
grid."robustness.forecast, robustness.conflict_price" = [[false, 0], [true, 2000]]
"""


def test_a_sweep_holds_out_the_same_and_reports_it(sweep):
    write(YEARS | {"held.toml": HELD_OUT})
    assert sweep("run held.toml --workers 0 --out out")[0] == 0
    met = table("out", "disturbances").select("clashes", "realised_objective", "moved")
    assert met.rows() == [(1, 305, 2)] * 2
    assert (table("out", "timetables")["expected_clashes"] > 0).all()
    report = sweep("report out --format md")[1]
    assert "On held-out students" in report and "Foretold clashes" in report
    before = results("out")
    assert sweep("run held.toml --workers 0 --out out --set disturbance.count=7")[0] == 0
    assert results("out")["disturbances"] == before["disturbances"]


def test_each_seed_holds_out_other_students(sweep):
    write_example(Path())
    scenario = 'source = { path = "examples/term", holdout = 0.5 }\ngrid.seed = [1, 2]\n'
    write({"half.toml": f"{scenario}search = {{ iterations = 500, restarts = 1 }}"})
    assert sweep("run half.toml --workers 0 --out out")[0] == 0
    assert table("out", "instances")["students"].n_unique() == 2


def test_a_sweep_reports_priced_clashes(sweep):
    write(TRIANGLE | {"p.toml": 'source.path = "term"\nobjective.clash = 1000'})
    assert sweep("run p.toml --workers 0 --out out --set search.restarts=1")[0] == 0
    found = table("out", "timetables").select(pl.col("^planned.*$"), "objective")
    assert found.rows() == [(1, 1, 1000 + 40 * 5)]
    assert "Planned clashes" in sweep("report out --format md")[1]
