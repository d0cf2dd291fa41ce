"""`[rooms]` and a term's own rows, in sweeps and in an office's commands."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given

import analysis
import sweep
from analysis.plots.occupancy import fullness
from scenarios.generator import Generator, generate
from scenarios.sharing import Rooms
from scenarios.term import read_registrations, read_term
from solver.search.start import complete_slots
from tests.solver.tiny_terms import seeds
from tests.sweep.harness import table

QUICK = "--workers=1", "--set=search.iterations=5000"
TIMESLOTS = "date,start\n2027-03-01,9:00\n2027-03-02,9:00\n"


def write_term(rooms, exams):
    Path("term").mkdir(exist_ok=True)
    for name, text in (("rooms", rooms), ("exams", exams), ("timeslots", TIMESLOTS)):
        Path("term", f"{name}.csv").write_text(text)


def rows(path):
    with Path(path).open() as file:
        return list(csv.DictReader(file))


def test_rooms_are_axes_on_the_same_instances_and_only_new_work_is_done(run):
    run()
    assert "shared_rooms" not in table("results", "instances").columns
    # Without splitting, the generator plants other exams.
    assert run({"rooms.shared": [False, True], "rooms.split": [True, False]})[1] == 3 * 4
    timetables = table("results", "timetables").join(
        table("results", "instances"), on="instance_id"
    )
    assert set(timetables["status"]) == {"ok"}
    for row in timetables.to_dicts():
        assert row["shared_rooms"] == ([0, 1, 2, 3] if row["rooms.shared"] else [])
        assert row["rooms.split"] or {len(rooms) for rooms in row["rooms"]} == {1}
    assert timetables.filter(timetables["rooms.split"])["students"].n_unique() == 2
    assert "timetable" in analysis.load(only="rooms.shared=true").figures


def test_a_folder_from_before_a_key_existed_shows_no_change_in_it(run):
    run()
    plan = json.loads(Path("results/plans/tiny.json").read_text())
    for settings in (plan["settings"], *plan["points"]):
        del settings["rooms"], settings["robustness"]["split_price"]
    Path("results/plans/tiny.json").write_text(json.dumps(plan))
    assert sweep.preview(["tiny.toml"])[0].changed == []
    assert sweep.preview(["tiny.toml"], overrides={"rooms.shared": True})[0].changed == [
        "rooms.shared"
    ]


@given(seeds)
def test_generated_exams_fit_the_rooms_that_they_are_made_for(seed):
    for exams, rooms in (
        (40, Rooms(shared=True)),
        (40, Rooms(shared=True, split=False)),
        (9, Rooms(split=False)),
    ):
        settings = Generator(exams=exams, rooms=3, timeslots=4, conflicts={"p": 0})
        instance = generate(settings, seed, rooms=rooms)
        assert len(complete_slots(instance, np.full(exams, -1), seed)) == instance.exams == exams


def test_the_picture_fills_a_split_exams_rooms_evenly():
    instance = {"capacities": [100, 50, 10], "students": [60, 40, 20], "slot_days": [0]}
    grid = fullness(instance, {"slots": [0, 0, 0], "rooms": [[0], [0, 1], [1]]})
    assert grid[:2, 0] == pytest.approx([0.8, 0.8])
    assert np.isnan(grid[2, 0])


def test_rows_override_the_keys_also_after_registration():
    write_term(
        "room,capacity,shared\nA,9,Yes\nB,9,\nC,9,no\n",
        "exam,students,split\nX,1,TRUE\nY,1,\nZ,1,n\n",
    )
    term = read_term("term")
    assert (term.instance.shared, term.instance.whole) == ((0,), (2,))
    other = Rooms(shared=True, split=False)
    assert (term.with_rooms(other).instance.shared, term.with_rooms(other).instance.whole) == (
        (0, 1),
        (1, 2),
    )
    Path("real.csv").write_text("student,exam\n1,New\n2,Z\n3,X\n")
    real = read_registrations(term, "real.csv")
    assert real.instance.exam_names == ("X", "Z", "New")
    assert (real.instance.shared, real.instance.whole) == ((0,), (1,))
    assert real.with_rooms(other).instance.whole == (1, 2)


def test_a_cell_that_is_neither_yes_nor_no_is_refused(command):
    write_term("room,capacity,shared\nA,9,perhaps\n", "exam,students\nX,1\n")
    status, _, said = command("solve", "term", "--out=plan")
    assert status == 2
    assert "row 2: shared 'perhaps' is neither yes nor no" in said


def test_a_term_that_needs_sharing_says_so_and_goes_through_all_three_commands(command):
    write_term("room,capacity\n=Hall,40\n", "exam,students\nX,15\nY,15\nZ,15\n")
    Path("s.toml").write_text('source.path = "term"\nsearch.iterations = 100')
    shared = "--set=rooms.shared=true"
    for words in (["solve", "term", "--out=plan", *QUICK], ["run", "s.toml", "--workers=0"]):
        status, _, said = command(*words)
        assert status == 1
        assert "can be solved if exams may share rooms: add --set rooms.shared=true" in said
        assert command(*words, shared)[0] == 0
    assert [(row["room"], row["students"]) for row in rows("plan/seating.csv")] == [
        ("'=Hall", "15")
    ] * 3
    status, shown, _ = command("check", "term", "plan/timetable.xlsx")
    assert (status, "add --set rooms.shared=true" in shown) == (1, True)
    assert command("check", "term", "plan/timetable.xlsx", shared)[0] == 0

    Path("same.csv").write_text("student,exam\n1,X\n2,Y\n")
    Path("both.csv").write_text(
        "exam,date,start,rooms\nX,2027-03-01,9:00,=Hall\nY,2027-03-01,9:00,=Hall"
    )
    assert (
        "were parted"
        in command("repair", "term", "both.csv", "--registrations=same.csv", "--out=x")[1]
    )

    dates = [row["date"] for row in rows("plan/timetable.csv")]
    together = [row["exam"] for row in rows("plan/timetable.csv") if dates.count(row["date"]) == 2]
    counts = dict.fromkeys("XYZ", 15) | {together[0]: 26}
    Path("real.csv").write_text(
        "student,exam\n" + "".join(f"{e}{n},{e}\n" for e in counts for n in range(counts[e]))
    )
    given = "term", "plan/timetable.csv", "--registrations=real.csv", shared
    assert "have 41 students, but 40 seats in =Hall" in command("check", *given)[1]
    status, shown, _ = command("repair", *given, "--out=final")
    assert (status, "No repair changes less" in shown) == (0, True)
    assert [(row["exam"], row["change"]) for row in rows("final/changes.csv")] == [
        (together[1], "moved")
    ]


def test_a_terms_rows_are_part_of_its_key(run):
    write_term("room,capacity,shared\nHall,40,yes\n", "exam,students\nX,15\nY,15\nZ,15\n")
    Path("s.toml").write_text('source.path = "term"\nsearch.iterations = 100')
    assert run(files=["s.toml"])[1] == 1
    assert table("results", "timetables")["needless_splits"].to_list() == [0]
    assert run({"rooms.shared": True}, files=["s.toml"]) == (0, 0, 0)


@pytest.mark.parametrize(("students", "seated"), [(50, [50, 0]), (90, [45, 45])])
def test_seating_marks_reserves_and_fills_rooms_evenly(command, students, seated):
    write_term("room,capacity\nElm,60\nOak,60\n", f"exam,students\nX,{students}\n")
    assert command("solve", "term", "--out=plan", *QUICK)[0] == 0
    found = rows("plan/seating.csv")
    assert list(found[0]) == ["exam", "date", "start", "room", "students"]
    assert [int(row["students"]) for row in found] == seated
