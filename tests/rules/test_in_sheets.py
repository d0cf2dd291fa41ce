"""Each rule as an office writes it, through solve, check and repair."""

from pathlib import Path

import openpyxl
import polars as pl
import pytest

from scenarios.errors import BadInput
from scenarios.term import read_term
from tests.rules.sheets import (
    CHECK,
    REPAIR,
    SOLVE,
    days,
    lines,
    lists,
    places,
    publish,
    rows,
    summary,
    term,
)
from tests.sweep.cli.small_term import write

TWICE = ["09:00", "14:00"]
CAMPUSES = "room,campus,capacity / T1,Town,40 / T2,Town,25 / C1,Coast,40 / C2,Coast,25"
BACK_TO_BACK = "date,start,minutes / 2027-06-07,09:00,120 / 2027-06-07,11:30,120"


def test_cross_listed_codes_are_one_paper(sweep):
    enrolments = lists("20 O4", "15 O5", "1 O4 O5", "9 L4", "1 L4 L5", "2 O5 L5")
    term(enrolments=enrolments, rules="rule,exam,other / together,O4,O5 / together,L4,L5")
    status, said = sweep(SOLVE)
    assert status == 1 and "O4 and O5 share 1 student and L4 and L5 share 1 student" in said
    assert "`same exam`" in said
    rules = "rule,exam,other,date / same exam,O4,O5, / same exam,L4,L5, / fixed,O5,,2027-06-08"
    term(enrolments=enrolments, rules=rules, rooms="room,capacity / Elm,38")
    assert sweep(f"{SOLVE} --registered")[0] == 0
    assert places() == {
        code: (8 if code[0] == "O" else 7, "09:00", "Elm") for code in ("O4", "O5", "L4", "L5")
    }
    assert {row["exam"]: row["students"] for row in rows("plan/seating.csv")} == {
        "O4": "38",
        "L4": "12",
    }
    write({"real.csv": lines(lists("30 O5", "3 L4"))})
    said = sweep("repair term plan/timetable.csv --registrations real.csv --out final")[1]
    assert "Nothing had to" in said and places("final") == places()


def test_head_counts_and_conflicts_of_cross_listed_codes_add_up(sweep):
    term(
        exams="exam,students,minutes / A,10, / B,5,90 / C,7,",
        conflicts="exam,other,students / A,B,1 / A,C,2 / B,C,3",
        rules="rule,exam,other / same exam,B,A",
    )
    instance = read_term("term").instance
    assert (instance.students.tolist(), instance.conflicts.tolist()) == ([15, 0, 7], [[0, 2, 5]])
    assert instance.exam_minutes.tolist() == [90, 90, 0]


@pytest.mark.parametrize(
    "sheets",
    [
        {"rules": "rule,exam,room / fixed,Coding,PC Lab"},
        {"rules": "rule,exam,room / barred,Coding,Elm; Oak"},
        {"exams": 'exam,needs / Coding,"Computers, step-free"'},
        {"exams": "exam,needs / Coding,Elm; pc lab; computers"},
    ],
)
def test_an_exam_gets_the_kind_of_room_that_it_needs(sweep, sheets):
    rooms = (
        "room,capacity,features / Elm,90,step-free / PC Lab,60,computers; Step free / "
        "Oak,70,computers"
    )
    term(enrolments=lists("30 Coding"), rooms=rooms, **sheets)
    assert sweep(SOLVE)[0] == 0 and places()["Coding"][2] == "PC Lab"
    publish("Coding 07 09:00 Elm")
    status, said = sweep(CHECK)
    assert status == 1 and "wrong room: " in said and "Coding is in Elm" in said
    assert sweep(REPAIR)[0] == 0 and places("final") == {"Coding": (7, "09:00", "PC Lab")}
    term(enrolments=lists("61 Coding"), rooms=rooms, **sheets)
    status, said = sweep("check term")
    assert status == 1 and "of those that it may use" in said and "at most 60 (given: " in said


def test_too_many_exams_for_the_one_lab_are_named(sweep):
    term(exams="exam,students,needs / A,9,Elm / B,9,Elm / C,9,Elm / D,9,")
    assert (
        "A, B and C can only use Elm: 3 exams, but 2 timeslots × 1 room hold 2" in sweep(SOLVE)[1]
    )


def test_an_exam_may_have_a_hall_to_itself_or_no_room_at_all(sweep):
    exams = "exam,students,needs / Essay,220,no room / Film,5,own room / A,15, / B,15, / C,15,"
    term(exams=exams, rooms="room,capacity,shared / Hall,200,yes")
    assert sweep(SOLVE)[0] == 0
    found = places()
    assert found["A"] == found["B"] == found["C"] != found["Film"] and found["Essay"][2] == ""
    assert "Essay" not in {row["exam"] for row in rows("plan/seating.csv")}
    assert "No room" in Path("plan/timetable.html").read_text()
    assert "Nothing had to" in sweep("repair term plan/timetable.csv --out final")[1]


def test_a_split_exam_stays_in_one_building_where_it_can(sweep):
    term(enrolments=lists("60 Optics"), rooms=CAMPUSES)
    assert sweep(SOLVE)[0] == 0 and places()["Optics"][2] in ("T1;T2", "C1;C2")
    publish("Optics 07 09:00 T1;C1")
    status, said = sweep(CHECK)
    assert status == 0 and "more than one building, at the price objective.building: 1." in said
    assert sweep(f"{CHECK} --set objective.building=hard")[0] == 1
    publish("Optics 07 09:00 T1")
    assert sweep(REPAIR)[0] == 0 and places("final")["Optics"][2] == "T1;T2"
    term(enrolments=lists("70 Optics"), rooms=CAMPUSES)
    assert sweep(SOLVE)[0] == 0 and len(summary()["unmet"]["building"]) == 1
    status, said = sweep(f"{SOLVE} --set objective.building=hard")
    assert status == 1 and "it must stay in one building, whose open rooms seat at most 65" in said


def test_the_solver_picks_the_day_of_exams_on_the_same_day(sweep):
    rules = "rule,exam,other,date / same day,Theory,Practical, / fixed,Latin,,2027-06-07"
    term(enrolments=lists("20 Theory Practical Latin"), timeslots=days([7, 8], TWICE), rules=rules)
    assert sweep(SOLVE)[0] == 0 and places()["Theory"][0] == places()["Practical"][0] == 8
    publish("Theory 07 14:00 Elm", "Practical 08 09:00 Elm", "Latin 07 09:00 Elm")
    assert "same day: rule in row 2 (Theory on the same day as Practical)" in sweep(CHECK)[1]
    assert sweep(REPAIR)[0] == 0 and places("final")["Theory"][:2] == (8, "14:00")
    term(enrolments=lists("20 Theory Practical", "1 Latin"), rules=rules)
    assert "no way to place Theory and Practical (given: rule in row 2" in sweep("check term")[1]


def test_a_least_gap_in_days_also_binds_from_the_past_and_through_a_cancellation(sweep):
    rules = "rule,exam,other,days / after,Second,First,14"
    term(
        enrolments=lists("8 First", "8 Second"),
        timeslots=days([1, 2, 14, 15], ["09:00"]),
        rules=rules,
    )
    publish("First 01 09:00 Elm", "Second 02 09:00 Elm")
    status, said = sweep(f"{CHECK} --from 2027-06-02")
    assert status == 1 and "(Second at least 14 days after First)" in said
    assert sweep(f"{REPAIR} --from 2027-06-02")[0] == 0 and places("final")["Second"][0] == 15
    write({"real.csv": lines(lists("8 First", "8 Second"))})
    term(
        enrolments=lists("8 First", "1 Between", "8 Second"),
        timeslots=days([1, 2, 14, 15], ["09:00"]),
        rules="rule,exam,other,days / after,Between,First,13 / before,Between,Second,1",
    )
    assert (
        sweep(f"{REPAIR} --registrations real.csv")[0] == 0 and places("final")["Second"][0] == 15
    )


def test_instructors_and_long_marking_are_wishes(sweep):
    exams = (
        "exam,students,instructor / Optics,20,Lecturer A / Lasers,20,lecturer a; Lecturer B / "
        "X,1,TBA / Y,1,TBA"
    )
    rules = "rule,exam,date,weight / away,Lecturer B,2027-06-07, / early,Lasers,,2 / early,X,,"
    term(exams=exams, rules=rules, timeslots=days([7, 8, 9], ["09:00"]))
    assert sweep(SOLVE)[0] == 0
    assert (places()["Lasers"][0], places()["X"][0]) == (8, 7) and places()["Optics"][0] != 8
    assert "unmet" not in summary() and "Lecturer" not in Path("plan/timetable.html").read_text()
    publish("Optics 07 09:00 Elm", "Lasers 07 09:00 Oak", "X 08 09:00 Elm", "Y 08 09:00 Oak")
    status, said = sweep(CHECK)
    assert status == 0 and "instructor Lecturer A has two exams at once" in said
    assert "Lecturer B is away" in said and "timetables: 40,200." in said  # 2 × 20,000 + 200
    assert sweep(f"{CHECK} --set objective.instructor=hard")[0] == 1
    assert sweep(f"{REPAIR} --set objective.instructor=hard")[0] == 0
    assert places("final")["Lasers"][0] == 9
    term(exams=exams, timeslots=days([7], ["09:00"]), rooms="room,capacity,shared / Hall,99,yes")
    assert "instructor Lecturer A" in sweep("check term --set objective.instructor=hard")[1]


def test_extra_time_does_not_run_into_the_next_exam(sweep):
    sheets = {
        "enrolments": (
            "student,exam,extra time / u81,Optics,50% / u81,Latin,50% / u82,Optics, / "
            "u83,Latin,dyslexia"
        ),
        "exams": "exam,minutes / Optics,120 / Latin,120",
        "timeslots": BACK_TO_BACK,
    }
    term(**sheets)
    status, said = sweep(SOLVE)
    assert status == 0 and "extra time runs into the next, at the price" in said
    assert "cannot be read, and is not used: row 5" in said
    assert [(row["students"], row["until"]) for row in summary()["tables"]["Extra time"]] == [
        (1, "12:00"),
        (1, "14:30"),
    ]
    written = said + "".join(file.read_text("latin-1") for file in Path("plan").iterdir())
    assert "u81" not in written and "dyslexia" not in written
    term(**sheets | {"exams": "exam,minutes / Optics,120 / Latin,100"})
    assert sweep(SOLVE)[0] == 0 and places()["Latin"][1] == "09:00"  # 150 minutes just fit

    sheets |= {
        "enrolments": lists("2 Optics Latin"),
        "students": "Student ID,Extra time / s0x1,31 min / new,25%",
    }
    term(**sheets)
    status, said = sweep(SOLVE)
    assert status == 1 and "31 min extra time in Optics must end before Latin" in said
    assert "does not list 1 student" in said and "s0x1" not in said
    term(
        **sheets
        | {
            "students": "student,extra time / new,45",
            "timeslots": f"{BACK_TO_BACK} / 2027-06-08,09:00,120",
        }
    )
    publish("Optics 07 09:00 Elm", "Latin 07 11:30 Elm")
    write({"real.csv": "student,exam\nnew,Optics\nnew,Latin\n"})
    assert (sweep(CHECK)[0], sweep(f"{CHECK} --registrations real.csv")[0]) == (0, 1)
    assert sweep(f"{REPAIR} --registrations real.csv")[0] == 0
    assert 8 in {day for day, *_ in places("final").values()}


@pytest.mark.parametrize(
    ("cell", "percent", "minutes"),
    [
        ("25%", 25, 0),
        ("0.25", 25, 0),
        ("1.5x", 50, 0),
        ("1,5", 50, 0),
        ("15 min per hour", 25, 0),
        ("+30", 0, 30),
        ("1 h", 0, 60),
        ("0:45", 0, 45),
    ],
)
def test_spellings_of_extra_time(sweep, cell, percent, minutes):
    term(enrolments=lists("1 A"), students=f'student,extra time / s0x0,"{cell}"')
    assert read_term("term").extra_time.needed == {"A": {(percent, minutes): 1}}


def test_a_weekend_counts(sweep):
    term(enrolments=lists("30 Optics Latin"), timeslots=days([10, 11, 14], ["09:00"]))
    costs = []
    for day in (10, 14):
        publish("Optics 11 09:00 Oak", f"Latin {day} 09:00 Oak")
        for setting in ("", "--set 'objective.days_apart=[40, 20, 1]'"):
            said = sweep(f"{CHECK} --out seen {setting}")[1]
            costs.append(summary("seen")["cost"])
        assert ("with exams on days running: 30" in said) == (day == 10)
    assert costs == [30 * 5, 30 * (5 + 40), 0, 30 * (5 + 1)]


@pytest.mark.parametrize(
    ("limit", "price", "cost"),
    [
        ("three_in_a_day=hard", "three_in_a_day=7", 10 * (300 + 300 + 150 + 15 + 7)),
        (
            "most_exams=2 --set objective.within_days=3",
            "most_exams=2 --set objective.overload=1",
            10 * 766,
        ),
    ],
)
def test_a_load_is_counted_priced_or_limited(sweep, limit, price, cost):
    thrice = ["09:00", "13:00", "17:00"]
    term(enrolments=lists("10 Optics Latin Ethics"), timeslots=days([7, 10], thrice))
    publish("Optics 07 09:00 Elm", "Latin 07 13:00 Elm", "Ethics 07 17:00 Elm")
    status, said = sweep(f"{CHECK} --out seen --set objective.{price}")
    assert status == 0 and "three or more exams in a day: 10" in said
    assert summary("seen")["cost"] == cost
    worst = summary("seen")["tables"]["Worst pairs of exams"]
    assert worst[2] == {"exam": "Optics", "then": "Ethics", "when": "same day", "students": 10}
    status, said = sweep(f"{CHECK} --set objective.{limit}")
    assert status == 1 and "10 students with Optics, Latin and Ethics" in said
    assert sweep(f"{REPAIR} --set objective.{limit} --from '2027-06-07 14:00'")[0] == 0
    assert places("final")["Ethics"][0] == 10
    term(enrolments=lists("10 Optics Latin Ethics"), timeslots=days([7], thrice))
    assert "a student sits 3 exams" in sweep(f"{SOLVE} --set objective.{limit}")[1]
    term(exams="exam,students / Optics,10")
    status, said = sweep(f"{SOLVE} --set objective.{limit}")
    assert status == 2 and "needs a source that lists students" in said


def test_a_reserve_is_known_to_the_office_and_not_to_students(sweep):
    term(exams="exam,students,minutes,title / OPT101,50,120,Introductory Optics")
    publish("OPT101 07 09:00 Elm;Oak")
    assert sweep(f"{CHECK} --out plan")[0] == 0
    assert [(row["room"], row["students"]) for row in rows("plan/seating.csv")] == [
        ("Elm", "50"),
        ("Oak", "0"),
    ]
    assert [(row["end"], row["title"]) for row in rows("plan/timetable.csv")] == [
        ("11:00", "Introductory Optics")
    ]
    for name in ("timetable.html", "timetable.ics"):
        told = Path("plan", name).read_text()
        assert "Elm" in told and "Introductory Optics" in told and "Oak" not in told
    assert "reserve" in Path("plan/office.html").read_text()


@pytest.mark.parametrize(
    ("sheets", "message"),
    [
        (
            {"exams": "exam,needs / A,Elmm"},
            "row 2: needs 'Elmm', of which one is unknown (did you mean 'Elm'?)",
        ),
        ({"exams": "exam,needs / A,no room; Elm"}, "row 2: needs no room, and something of a room"),
        ({"rules": "rule,exam,days / early,A,3"}, "row 2: `early` takes exam, and any weight"),
        ({"rules": "rule,instructor,date / away,Z,2027-06-07"}, "instructor 'Z' is unknown"),
        ({"students": "student,extra time / s0x0,yes"}, "row 2: extra time cannot be read"),
    ],
)
def test_what_cannot_be_read_is_refused(sweep, sheets, message):
    term(enrolments=lists("1 A"), **sheets)
    with pytest.raises(BadInput) as refusal:
        read_term("term")
    assert message in str(refusal.value)


def test_one_term_needs_every_rule_at_once(sweep):
    """Each rule takes one choice away, until one timetable is left."""
    sheets = {
        "rooms": (
            "room,building,capacity,shared,features / Hall,N,30,yes, / Lab,N,12,yes,pc / "
            "Annex,S,25,no,"
        ),
        "timeslots": "date,start,minutes / "
        + " / ".join(
            f"2027-06-{day},{at},120"
            for day in ("10", "11", "14")
            for at in ("09:00", "11:30", "15:00")
        ),
        "exams": "exam,minutes,needs,instructor / Big,120,,P / Big2,,, / Code,60,pc, / "
        "Film,120,own room; Hall, / "
        "Essay,60,no room,P / Resit,60,, / Oral,60,,",
        "enrolments": lists(
            "25 Big",
            "12 Big2",
            "3 Big Big2 Code",
            "4 Film Oral",
            "2 Code Film Oral",
            "90 Essay",
            "1 Resit",
        ),
        "students": "student,extra time / s3x0,50%",
        "rules": "rule,exam,other,date,start,days,weight / same exam,Big,Big2,,,, / "
        "same day,Film,Oral,,,, / "
        "after,Resit,Big,,,4, / away,P,,,09:00,, / early,Essay,,,,, / early,Code,,,,,9 / "
        "early,Resit,,,,, / early,Film,,,,,3 / "
        "early,Oral,,,,, / early,Big,,,,,3",
    }
    term(**sheets)
    limits = (
        "--set objective.three_in_a_day=hard --set objective.two_in_a_row=0 --set "
        "objective.two_in_a_day=0"
    )
    limits += " --set objective.period_spread=0"
    assert sweep(f"{SOLVE} --registered {limits}")[0] == 0
    found = places()
    assert found["Big"] == found["Big2"] == (10, "11:30", "Hall;Lab")
    assert (found["Code"], found["Essay"]) == ((10, "09:00", "Lab"), (10, "15:00", ""))
    assert (found["Oral"][:2], found["Film"]) == ((11, "15:00"), (11, "09:00", "Hall"))
    assert found["Resit"][:2] == (14, "09:00")
    assert sweep(f"check term plan/timetable.csv {limits}")[0] == 0


def test_a_sweep_varies_a_price_up_to_a_limit(sweep):
    timeslots = days([7], ["09:00", "12:00", "15:00"]) + " / 2027-06-08,09:00"
    term(
        enrolments=lists("10 A B C"),
        exams="exam,needs / A, / B, / C,no room",
        timeslots=timeslots,
        rules="rule,exam / early,A / early,B / early,C",
    )
    scenario = (
        'source.path = "term"\nsearch = { restarts = 1, iterations = 5000, schedule = "tuned" }\n'
    )
    scenario += 'objective.early = 100000\ngrid."objective.three_in_a_day" = [0, 1, "hard"]\n'
    write({"loads.toml": scenario})
    assert sweep("run loads.toml --workers 0")[0] == 0
    found = pl.read_parquet("results/timetables").sort("objective.three_in_a_day")
    assert found["three_in_a_day_count"].to_list() == [10, 10, 0]
    assert found["early_count"].to_list() == [3, 3, 4]
    assert sweep("report")[0] == 0


@pytest.mark.parametrize(
    ("title", "cell", "read"),
    [
        ("Additional time allowed", "50%", (50, 0)),
        ("Extra time (mins per hour)", "15", (25, 0)),
        ("Extra time (hours)", "1", (0, 60)),
        ("Extra time %", "25", (25, 0)),
        ("Extra time", "25", (0, 25)),
    ],
)
def test_a_title_gives_extra_time_its_unit_or_a_note_says_how_it_was_read(sweep, title, cell, read):
    term(enrolments=lists("1 A"), students=f"student,{title} / s0x0,{cell}")
    found = read_term("term")
    assert found.extra_time.needed == {"A": {read: 1}}
    assert any("25 as 25 min more" in note for note in found.notes) == (title == "Extra time")


def test_a_students_sheet_is_refused_only_if_it_seems_to_tell_extra_time(sweep):
    term(enrolments=lists("1 A"), students="student,Time allowance / s0x0,50%")
    status, said = sweep("check term")
    assert status == 2 and "students,extra time," in said
    term(enrolments=lists("1 A"), students="student,Full time / s0x0,yes")
    assert "not used: 'students'" in sweep("check term")[1]


def test_a_workbooks_percentages_are_read_as_shown(sweep):
    term(enrolments=lists("2 A"))
    book = openpyxl.Workbook()
    for row in (("student", "extra time"), ("s0x0", 1), ("s0x1", 0.25)):
        book.active.append(row)
        book.active.cell(book.active.max_row, 2).number_format = "0%"
    book.save("term/students.xlsx")
    assert read_term("term").extra_time.needed == {"A": {(100, 0): 1, (25, 0): 1}}


def test_a_late_start_counts_against_extra_time(sweep):
    exams, students = "exam,minutes / A,120 / B,120", "student,extra time / s0x0,25%"
    term(enrolments=lists("2 A B"), exams=exams, students=students, timeslots=BACK_TO_BACK)
    publish("A 07 09:20 Elm", "B 07 11:30 Elm")
    status, said = sweep(CHECK)
    assert status == 1 and "must end before B, but it starts at 09:20" in said
    assert sweep(REPAIR)[0] == 0 and places("final")["A"] == (7, "09:00", "Elm")


def test_codes_that_were_published_apart_are_joined_with_the_least_change(sweep):
    term(enrolments=lists("10 A", "10 C"), rules="rule,exam,other / same exam,A,C")
    for published, room, changed in (
        (["A 07 09:00 Elm", "C 07 09:00 Oak"], "Elm", ("C", "rooms")),
        (["C 07 09:00 Oak"], "Oak", ("A", "new")),
        (["A 07 09:00 Elm", "C 08 09:00 Oak"], "Elm", ("C", "moved")),
    ):
        publish(*published)
        assert sweep(REPAIR)[0] == 0
        assert set(places("final").values()) == {(7, "09:00", room)}
        assert [(row["exam"], row["change"]) for row in rows("final/changes.csv")] == [changed]
    assert summary("final")["changes"]["students_told"] == 20
    assert sweep(f"{REPAIR} --from 2027-06-08")[0] == 2
    write({"term/exams.csv": "exam,needs\nA,Elm\nC,no room\n"})
    assert "'A' needs no room, and certain rooms" in sweep("check term")[1]


def test_spellings_of_one_instructor(sweep):
    term(exams='exam,students,instructor / A,1,Dr. Lee / B,1,lee / C,1,"Kim, Lee"')
    found = read_term("term")
    assert [wish.exams for wish in found.instance.wishes] == [(0, 1)]
    assert any("taken for one instructor: 'Kim, Lee'" in note for note in found.notes)


def test_a_building_is_one_however_it_is_typed(sweep):
    typed = ("St. John's", "st John’s.", "\uff33t John's", "1.2", "12")
    rows = "".join(f"R{n},9,{name}\n" for n, name in enumerate(typed))
    Path("term/rules.csv").unlink(missing_ok=True)
    write({"term/rooms.csv": f"room,capacity,building\n{rows}"})
    assert read_term("term").instance.buildings.tolist() == [2, 2, 2, 0, 1]


def test_punctuation_does_not_name_the_rooms_without_a_building(sweep):
    rules = "rule,room,start\nclosed,??,09:00\n"
    write({"term/rooms.csv": "room,capacity\nHall,9\n", "term/rules.csv": rules})
    with pytest.raises(BadInput, match="is unknown"):
        read_term("term")
