"""ITC2007 under its own rules, from the file to the solution file."""

from pathlib import Path

import polars as pl
import pytest

import analysis
from scenarios.errors import BadInput
from scenarios.formats.itc2007 import read_itc2007
from scenarios.formats.solutions import read_solution
from solver.evaluate import COSTS, score, violations
from solver.model import Timetable
from solver.settings import Objective
from tests.sweep.harness import table

EXAM = """[Exams:6]
60, 1, 2, 3
90, 3, 4, 5
60, 1, 6, 7
30, 8
60, 2
45
[Periods:4]
1:3:2027, 9:00:00, 90, 0
1:3:2027, 12:00:00, 90, 0
1:3:2027, 15:00:00, 90, 20
2:3:2027, 9:00:00, 90, 0
[Rooms:3]
4, 0
0, 0
6, 100
[PeriodHardConstraints]
[RoomHardConstraints]
4, ROOM_EXCLUSIVE
[InstitutionalWeightings]
TWOINAROW, 7
TWOINADAY, 5
PERIODSPREAD, 2
NONMIXEDDURATIONS, 11
FRONTLOAD, 2, 3, 1000
"""
SCENARIO = 'source = { path = "six.exam", competition = true }\nsearch.iterations = 2000\n'


def read(text=EXAM):
    Path("six.exam").write_text(text)
    problem = read_itc2007(Path("six.exam"), competition=True)
    return problem.instance, problem.objective(Objective())


def timetable(*places):
    return Timetable(tuple(slot for slot, _ in places), tuple((room,) for _, room in places))


def test_the_seven_costs_by_hand():
    instance, weights = read()
    # Exam 0 has 1 in a row (7), 2 in a day (5), and 4 three periods off, beyond the spread (2).
    # Room 0 holds lengths 90, 30 and 45 (22), the empty exam in no seat. Exams 0 to 2 are equally
    # large, so the first two should be early, and 1 is not. Exam 2 pays for its room and period.
    placed = timetable((0, 0), (1, 0), (2, 2), (1, 0), (3, 0), (1, 0))
    assert violations(instance, placed) == []
    found = score(instance, placed, weights)
    assert [found.costs[name] for name in COSTS] == [7, 5, 2, 22, 1000, 100, 20]
    assert found.objective == 1156


def test_its_hard_rules():
    instance, _ = read()
    placed = timetable((0, 0), (1, 0), (1, 0), (3, 2), (3, 2), (0, 1))
    alone, crowded = violations(instance, placed)
    assert alone.message.endswith("though exam 4 must be alone")
    assert "have 6 students, but 4 seats" in crowded.message
    split = Timetable(placed.slots, ((0, 2), *placed.rooms[1:]))
    assert violations(instance, split)[0].constraint == "split"


def test_weights_that_are_missing_or_zero_cost_nothing():
    head = EXAM[: EXAM.index("TWOINAROW")]
    for rest in ("", "TWOINAROW, 0\nPERIODSPREAD, 0\nFRONTLOAD, 0, 0, 0", "FRONTLOAD, 9, 0, 5"):
        instance, weights = read(head + rest)
        placed = timetable((0, 0), (1, 0), (2, 2), (1, 0), (3, 0), (1, 0))
        assert score(instance, placed, weights).objective == 120


@pytest.mark.parametrize("rooms", ["[Rooms:3]\n4, 0\n0, 0\n6, 100", "[Rooms:1]\n6, 0"])
def test_a_sweep_stores_the_score_in_parts_and_exports_solutions(command, rooms):
    instance, weights = read(EXAM.replace("[Rooms:3]\n4, 0\n0, 0\n6, 100", rooms))
    Path("s.toml").write_text(SCENARIO + 'grid.robustness.method = ["nominal", "stochastic"]')
    assert command("run", "s.toml", "real.toml", "--workers=0")[0] == 0
    assert command("export", "results", "out")[0] == 0
    rows = table("results", "timetables").filter(scenario="s")
    parts = pl.sum_horizontal(f"{name}_cost" for name in COSTS)
    assert rows.select(parts == pl.col("objective")).to_series().all()
    for row in rows.to_dicts():
        written = read_solution(Path("out/s", row["method"], "six.sol"), instance)
        assert violations(instance, written) == []
        assert score(instance, written, weights).objective == row["objective"]
    assert "Under uncertain conflicts" not in analysis.load().render("html")


def test_solutions_of_one_method_get_a_file_each_and_split_ones_only_json(command):
    read()
    Path("s.toml").write_text(SCENARIO + "grid.seed = [1, 2]")
    command("run", "s.toml", "tiny.toml", "--workers=0")
    command("export", "results", "out")
    assert sorted(file.stem for file in Path("out/s/nominal").glob("*.sol")) == ["six-1", "six-2"]
    assert [file.suffix for file in Path("out/tiny/pcbett").iterdir()] == [".json"] * 2
    assert command("export", "nowhere", "out")[0] == 2


@pytest.mark.parametrize("text", ["0, 0\n", "0, 3\n" * 6, "0\n" * 6])
def test_a_faulty_solution_file_is_refused(text):
    Path("x.sol").write_text(text)
    with pytest.raises(BadInput, match=r"x\.sol"):
        read_solution(Path("x.sol"), read()[0])


def test_keys_that_the_competition_overrules_are_named(command):
    read()
    Path("s.toml").write_text(SCENARIO)
    assert (
        "rooms.split: has no effect"
        in command("run", "s.toml", "--dry-run", "--set=rooms.split=true")[2]
    )
    assert command("run", "s.toml", "--dry-run", "--set=source.rules=false")[0] == 2
    assert (
        "needs source.competition"
        in command("run", "real.toml", "--dry-run", "--set=objective.front_load=1")[2]
    )
