import csv
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from scipy.stats import norm

from scenarios.term import read_term, read_timetable
from solver.model import Attendance, Instance, Timetable
from solver.settings import Robustness
from solver.spare_rooms import release_spare_rooms
from sweep.office import check_timetable, solve_term
from sweep.office.defaults import term_settings
from sweep.starter import write_example
from tests.sweep.cli.small_term import HEADER, QUICK, TERM, write

PAGE = (Path(__file__).parents[3] / "docs" / "office.md").read_text(encoding="utf-8")


def test_the_manual_runs_as_printed(sweep, monkeypatch):
    monkeypatch.setattr("sweep.office.workflow.cores", lambda: 1)  # other tests start Ray
    printed = ""
    for language, block in re.findall(r"```(\w+)\n(.*?)```", PAGE, re.DOTALL):
        if language == "sh":
            printed = ""
            for line in block.splitlines():
                status, output = sweep(line.removeprefix("sweep "))
                assert status == line.endswith("# exits with 1"), output
                assert not re.search(r"s2\d{4}", output)
                printed += output
        elif language == "text":
            for line in block.splitlines():
                pattern = ".+".join(map(re.escape, re.split(r"\d[\d,.]*", line)))
                assert re.search(pattern, printed), line
        else:
            exec(block, {})
    with Path("final/changes.csv").open() as file:
        changes = {row["exam"]: row["change"] for row in csv.DictReader(file)}
    assert (changes["Botany"], changes["Game Theory"]) == ("cancelled", "new")
    for path in [*Path("plan").glob("*.*"), *Path("final").glob("*.*")]:
        is_book = path.suffix == ".xlsx"
        text = (
            [[*sheet.values] for sheet in openpyxl.load_workbook(path)]
            if is_book
            else path.read_text()
        )
        assert "Calculus" in str(text) or path.name in (
            "changes.csv",
            "cancelled.csv",
            "summary.json",
        )
        assert not re.search(r"s2\d{4}", str(text))


def test_iterations_make_a_solve_repeatable(sweep):
    write_example(Path())
    tables = []
    for out, seed in (("one", 1), ("two", 1), ("other", 2)):
        assert sweep(f"solve examples/term --out {out} {QUICK} --set seed={seed}")[0] == 0
        tables.append(Path(out, "timetable.csv").read_text())
    assert tables[0] == tables[1] != tables[2]


def test_the_example_overwrites_nothing(tmp_path):
    edited, *others = write_example(tmp_path)
    edited.write_text("mine")
    others[0].unlink()
    assert write_example(tmp_path) == [others[0]]
    assert edited.read_text() == "mine"


def test_defaults_give_way_to_what_is_set(tmp_path):
    write_example(tmp_path)
    instance = read_term(tmp_path / "examples" / "term").instance
    usual = term_settings(instance, restarts=6)
    assert (usual.robustness.method, usual.robustness.conflict_price) == ("stochastic", 2500)
    assert (usual.search.schedule, usual.search.restarts, usual.search.seconds) == ("tuned", 6, 4)
    chosen = term_settings(instance, {"search.iterations": 5, "disturbance.relative_sd": 0.3})
    assert (chosen.search.seconds, chosen.robustness.relative_sd) == (None, 0.3)
    assert (usual.robustness.distribution, usual.disturbance.model) == ("forecast", "forecast")
    assert (chosen.robustness.distribution, chosen.disturbance.model) == ("normal", "normal")
    assert term_settings(instance, {"objective.clash": 5}).robustness.conflict_price == 0
    assert not term_settings(instance, {"disturbance.conflict_sd": 1}).disturbance.forecast
    plain = replace(instance, shared=())
    cases = ((instance, {}), (plain, {}), (plain, {"rooms.shared": True}))
    assert [term_settings(*case).robustness.split_price for case in cases] == [1000, 100, 1000]


def test_statements_count_students_and_not_pairs(sweep):
    status, output = sweep("check term valid.csv --set robustness.relative_sd=0.5")
    assert status == 0
    # u sits A, B and C in a row; v sits A and C.
    assert "two exams in a row: 1; with two in a day, those included: 2." in output
    assert re.search(r"2027-02-15 +4 +6", output)
    # A and C: 2 ± 1 in 2 seats. B: 1 ± 0.5 in 2 seats.
    chance = 1 - norm.cdf(0.5) ** 2 * norm.cdf(3)
    assert f"some room overflows: {chance:.0%}, if head counts vary by 50%" in output
    term = read_term("term")
    overrides = {"robustness.relative_sd": 0.5, "disturbance.count": 2000}
    risk = check_timetable(term, read_timetable(term, "valid.csv"), overrides).risk
    assert 1 - risk.seated / 2000 == pytest.approx(chance, abs=0.04)


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("A,2027-02-15,09:00", "A,2027-02-15,08:00", ["unknown timeslot"]),
        ("A,2027-02-15,09:00,Lab\n", "", ["no timeslot"]),
        ("[red]D", "[red]E", ["unknown exam", "no timeslot"]),
        ("09:00,Lab", "09:00,Attic", ["unknown room"]),
        ("09:00,Lab", "09:00,", ["no room"]),
        ("15:00,Hall", "15:00,lab", ["shared room"]),
        ("09:00,Lab", "12:00,Hall", ["clash", "after"]),
    ],
)
def test_check_names_each_broken_rule_and_repair_mends_it(sweep, old, new, expected):
    write({"edited.csv": TERM["valid.csv"].replace(old, new)})
    status, output = sweep("check term edited.csv --out none")
    assert (status, re.findall(r"^- ([\w ]+):", output, re.MULTILINE)) == (1, expected)
    assert not Path("none").exists()
    real = "--registrations term/enrolments.csv"
    assert sweep(f"repair term edited.csv {real} --out final")[0] == 0
    assert sweep(f"check term final/timetable.xlsx {real}")[0] == 0


def test_repair_changes_rooms_before_timeslots(sweep):
    write({"real.csv": TERM["term/enrolments.csv"] + "x,C\n"})
    status, output = sweep("repair term valid.csv --registrations real.csv --out final")
    assert status == 0 and re.search(r"\[red\]D +rooms +Hall +Lab", output)
    assert Path("final/changes.csv").read_text().splitlines()[1:] == [
        "C,rooms,2027-02-15,15:00,Lab,2027-02-15,15:00,Hall,"
        '"too few seats: C has 3 students, but 2 seats",,',
        "[red]D,rooms,2027-02-15,15:00,Hall,2027-02-15,15:00,Lab,makes way for another exam,,",
    ]
    again = sweep("repair term final/timetable.csv --registrations real.csv --out later")
    assert "Nothing had to change." in again[1]


def test_an_impossible_term_is_explained(sweep):
    write({"term/rules.csv": "rule,exam,other\nafter,B,A\nafter,A,B\n"})
    status, output = sweep(f"solve term --out plan {QUICK}")
    assert status == 1 and "proved impossible" in output and "row 3 (A after B)" in output
    assert not Path("plan").exists()


def test_an_impossible_term_that_counting_misses_is_explained(sweep):
    # A ring of five needs three timeslots, although no three exams all conflict.
    ring = "".join(f"s{n},E{n}\ns{n},E{(n + 1) % 5}\n" for n in range(5))
    write(
        {
            "term/rooms.csv": "room,capacity\nR1,9\nR2,9\nR3,9\nR4,9\n",
            "term/timeslots.csv": "date,start\n2027-02-15,09:00\n2027-02-16,09:00\n",
            "term/enrolments.csv": f"student,exam\n{ring}t,Innocent\n",
            "term/rules.csv": "rule\n",
        }
    )
    status, output = sweep(f"solve term --out plan {QUICK}")
    assert status == 1 and "proved impossible" in output
    assert "E4" in output and "Innocent" not in output


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("solve nowhere --out plan", "nowhere: cannot be read"),
        ("solve term --out valid.csv", "--out valid.csv: cannot be written"),
        ("solve term --out plan --seconds 0", "--seconds 0"),
        ("solve term --out plan --seconds 1 --set search.iterations=5", "keep one"),
        ("solve term --out plan --set search.restart=2", "did you mean search.restarts"),
        ("solve term --out plan --set generator.exams=2", "only `sweep run`"),
        ("check term garbled.csv", "garbled.csv, row 2: date 'soon'"),
        (
            "repair term timetable.csv --registrations term/enrolments.csv --out .",
            "would overwrite",
        ),
    ],
)
def test_bad_input(sweep, line, message):
    write({"garbled.csv": HEADER + "A,soon,09:00,Lab\n", "timetable.csv": TERM["valid.csv"]})
    status, output = sweep(line)
    assert status == 2 and message in output
    assert Path("timetable.csv").read_text() == TERM["valid.csv"]


def test_only_rooms_that_barely_lower_the_risk_are_given_back():
    instance = Instance(np.array([20, 100, 150]), np.array([100, 50, 25, 10]), np.arange(3))
    everything = Timetable((0, 1, 2), ((0, 1, 2, 3),) * 3)
    kept = release_spare_rooms(instance, everything, Robustness(relative_sd=0.1))
    # Safe is about 3.6 deviations up: 27, 136 and 204 seats.
    assert kept.rooms == ((1,), (0, 1), (0, 1, 2, 3))


def test_under_long_tails_a_room_must_be_worth_its_price():
    # Head counts are even over 50 to 150. Beyond the 100, a room of 2 helps one time in 50.
    attendance = Attendance(np.full(2, 100.0), np.ones(2), np.array([-50, 50]), np.array([0, 1]))
    instance = Instance(
        np.full(2, 100), np.array([100, 20, 2]), np.arange(2), attendance=attendance
    )
    given = Timetable((0, 1), ((0, 1, 2), (0, 2)))
    for weight, kept in ((3000, ((0, 1), (0,))), (6000, given.rooms)):
        robustness = Robustness(distribution="forecast", weight=weight)
        assert release_spare_rooms(instance, given, robustness).rooms == kept


def test_solve_keeps_likely_conflicts_apart_unless_told_to_ignore_them(sweep):
    # B and C each share a student with A, and are cheapest together, two days from it.
    write(
        {
            "term/timeslots.csv": "date,start\n2027-02-15,9\n2027-02-16,9\n2027-02-17,9\n",
            "term/enrolments.csv": "student,exam\nu,A\nu,B\nv,A\nv,C\n",
            "term/rules.csv": "rule\n",
        }
    )
    overrides = {"search.iterations": 20_000, "objective.spread_length": 2}
    overrides["robustness.weight"] = 0  # or the risk of an overflow would part them too
    for extra, together in (({}, False), ({"robustness.forecast": False}, True)):
        _, b, c = solve_term(read_term("term"), overrides | extra, workers=1).timetable.slots
        assert (b == c) == together


def test_a_timeslot_can_be_given_by_its_end(sweep):
    write(
        {"term/timeslots.csv": "date,start,End time\n2027-02-15,09:00,10:30\n2027-02-15,12:00,\n"}
    )
    assert [timeslot.minutes for timeslot in read_term("term").timeslots] == [90, None]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("09:00,3,", "minutes '3' could be hours or minutes: write 3 h or 3 min"),
        ("09:00,,8:00", "end is not after start"),
        ("09:00,60,11:00", "end and minutes disagree"),
    ],
)
def test_a_doubtful_length_is_refused(sweep, row, message):
    write({"term/timeslots.csv": f"date,start,minutes,end\n2027-02-15,{row}\n"})
    status, said = sweep("check term valid.csv")
    assert status == 2
    assert f"timeslots.csv, row 2: {message}" in said


def test_far_too_few_registrations_get_a_note(sweep):
    write({"late.csv": "student,exam\nu,A\n"})
    said = sweep("check term valid.csv --registrations late.csv")[1]
    assert "only 1 of about 6 expected registrations" in said


def test_solve_says_what_it_ignores_and_how_it_simulates(sweep):
    keys = "--set robustness.margin=0.5 --set disturbance.model=biased"
    said = sweep(f"solve term --out plan {QUICK} {keys} --set robustness.relative_sd=2")[1]
    assert re.findall(r"(\S+): has no effect", said) == ["robustness.margin"]
    assert "simulated registrations under the biased model" in said
    assert "try --set robustness.weight=30000" in said


def test_check_without_a_timetable_shows_what_was_understood(sweep):
    Path("term/enrolments.csv").write_text(
        "Student No,Module,Status\nSECRET,A,\nSECRET,B,enrolled\nv,A,\nv,C,withdrawn\nw,C,\n"
    )
    status, output = sweep("check term")
    assert status == 0 and "SECRET" not in output
    for line in (
        "enrolments.csv: 4 rows read, 1 skipped\n  student from Student No; exam from Module",
        "3 exams with 4 expected candidates",
        "4 enrolments of 3 students in 1 term.",
        "2 rooms with 6 seats",
        "3 timeslots on 1 day",
        "No quick proof",
    ):
        assert line in output
    Path("term/rules.csv").write_text("rule,exam,other\ntogether,A,B\n")
    status, output = sweep("check term")
    assert status == 1 and "proved impossible" in output and "1 rule." in output
