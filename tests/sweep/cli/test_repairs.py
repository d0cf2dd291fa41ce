"""What goes wrong after publication, through the command line. The terms are in `repairs`."""

import csv
import json
import re
import shutil
from datetime import datetime
from pathlib import Path

import icalendar
import pytest

from tests.sweep.cli.small_term import HEADER, write

CASES = Path(__file__).parent / "repairs"
REAL = "--registrations registrations.csv"
REPAIR = f"repair term timetable.csv {REAL} --out final"


@pytest.fixture
def case(sweep):
    def enter(name):
        shutil.rmtree("term")
        shutil.copytree(CASES / name, ".", dirs_exist_ok=True)

    return enter


def table(path):
    with Path(path).open(encoding="utf-8-sig") as file:
        return {row["exam"]: row for row in csv.DictReader(file)}


def places(path="final/timetable.csv"):
    return {exam: f"{r['date'][5:]} {r['start']} {r['rooms']}" for exam, r in table(path).items()}


def kinds(path="final/changes.csv"):
    return {exam: row["change"] for exam, row in table(path).items()}


def edit(path, old, new):
    text = Path(path).read_text()
    assert old in text
    Path(path).write_text(text.replace(old, new))


def test_every_case_has_a_test():
    text = Path(__file__).read_text()
    assert [each.name for each in CASES.iterdir() if f'case("{each.name}")' not in text] == []


def test_exams_stay_together_when_their_link_is_cancelled(sweep, case):
    case("cancelled-link")
    assert sweep(REPAIR)[0] == 0
    assert kinds() == {"Stats A": "moved", "Stats C": "moved", "Stats B": "cancelled"}
    assert places()["Stats A"][:11] == places()["Stats C"][:11]
    edit("term/rules.csv", "fixed,Latin", "barred,Stats B")
    said = sweep(f"check term final/timetable.csv {REAL}")[1]
    assert "lapsed with a cancelled exam: rule in row 4 (Stats B is barred" in said


def test_an_exam_that_returns_gets_its_place_back_after_any_number_of_repairs(sweep, case):
    case("cancelled-then-revived")
    edit("timetable.csv", "03-03,09:00", "03-03,09:20")
    assert sweep(REPAIR)[0] == 0
    assert "Nothing had to" in sweep(f"repair term final/timetable.csv {REAL} --out again")[1]
    calendar = icalendar.Calendar.from_ical(Path("again/timetable.ics").read_bytes())
    assert [e["summary"] for e in calendar.walk("VEVENT") if "status" in e] == [
        "Cancelled: Sanskrit"
    ]
    Path("final/cancelled.csv").unlink()  # as an earlier release left the folder
    for folder in ("final", "again"):
        assert (
            sweep(f"repair term {folder}/timetable.csv --registrations late.csv --out new")[0] == 0
        )
        assert places("new/timetable.csv") == places("timetable.csv")
        assert table("new/changes.csv")["Sanskrit"]["reason"] == "returns after a cancellation"
        assert not Path("new/cancelled.csv").exists()
    status, said = sweep("repair term final/timetable.csv --out blind")
    assert status == 2 and "give --registrations again" in said
    Path("again/cancelled.csv").write_text("mine\n1\n")
    assert "cancellations are forgotten" in sweep(f"check term again/timetable.csv {REAL}")[1]


def test_a_room_is_closed_for_a_range_of_hours(sweep, case):
    case("closed-from-until")
    status, said = sweep(REPAIR)
    assert status == 1 and "proved impossible" in said and "09:00 to 17:00" in said
    assert not Path("final").exists()


def test_a_second_sitting_is_never_dropped(sweep, case):
    case("drops-second-row")
    status, said = sweep(REPAIR)
    assert status == 2 and "row 4: Optics is listed again" in said and "row 5: Latin" in said
    assert not Path("final").exists()
    assert "- listed twice: row 4" in sweep("check term timetable.csv")[1]


def test_an_edited_head_count_or_number_of_seats_is_named(sweep, case):
    case("edited-head-count")
    status, said = sweep("check term timetable.csv")
    assert (
        status == 0 and "not used: Latin in row 3 (26 for 8)." in said and "seats are" not in said
    )
    edit("timetable.csv", "8,30", "about 8,45")
    said = sweep("repair term timetable.csv --out final")[1]
    assert "Optics in row 2 (no number for 8)" in said and "Optics in row 2 (45 for 30)" in said


@pytest.mark.parametrize("past_timeslots", [True, False])
@pytest.mark.parametrize(
    ("flag", "now"),
    [
        ("--from 2026-12-22", datetime(2020, 1, 1)),
        ("--from '22 Dec 8:30'", datetime(2020, 1, 1)),
        ("", datetime(2026, 12, 22, 7)),
        ("", datetime(2026, 12, 23, 12)),
    ],
)
def test_nothing_moves_into_or_out_of_the_past(sweep, case, monkeypatch, flag, now, past_timeslots):
    case("into-the-past")
    monkeypatch.setattr("sweep.cli.terms.now", lambda: now)
    if not past_timeslots:
        edit("term/timeslots.csv", "2026-12-14,09:00,120\n2026-12-15,09:00,120\n", "")
    status, said = sweep(f"{REPAIR} {flag}")
    assert status == 0 and "stays as published: 1 exam." in said
    assert ("That is now" in said) == (not flag)
    assert ("Taken as not held" in said) == (now.day == 23)
    assert places() == places("timetable.csv") | {"Latin": "12-29 09:00 Hall"}
    assert kinds() == {"Latin": "moved"}
    assert sweep(f"check term final/timetable.csv {REAL} --from 2026-12-22")[0] == 0


def test_what_is_past_is_neither_cancelled_nor_mended(sweep, case):
    case("into-the-past")
    lines = Path("registrations.csv").read_text().splitlines(keepends=True)
    Path("registrations.csv").write_text("".join(line for line in lines if "Optics" not in line))
    status, said = sweep(f"{REPAIR} --from 2026-12-23")
    assert status == 0 and re.search(r"Too late to mend.*\n- closed.*Hall is closed.*Latin", said)
    assert places() == places("timetable.csv") and kinds() == {}
    edit("timetable.csv", "Latin,2026-12-22", "Latin,TBA")
    assert "Students of new exams: 8." in sweep(f"{REPAIR} --from 2026-12-23")[1]
    assert places()["Latin"] == "12-29 09:00 Hall"
    status, said = sweep(f"{REPAIR} --from 2027-01-01")
    assert status == 1 and "from 2027-01-01 00:00 on, no timeslot is left for Latin" in said


@pytest.mark.parametrize("when", ["soon", "''", "09:00", "1/2/2027", "'2027-02-15 9:00-12:00'"])
def test_a_doubtful_from_is_refused(sweep, when):
    status, said = sweep(f"repair term valid.csv --out final --from {when}")
    assert status == 2 and "write it like 2027-02-15 or '2027-02-15 14:00'" in said


@pytest.mark.parametrize("how", ["closed", "deleted"])
def test_a_lost_day_goes_later_rather_than_earlier(sweep, case, how):
    case("into-the-past")
    Path("term/rules.csv").write_text("rule,room,date\nclosed,all,2026-12-22\n")
    if how == "deleted":
        Path("term/rules.csv").unlink()
        edit("term/timeslots.csv", "2026-12-22,09:00,120\n", "")
    status, said = sweep(REPAIR)
    assert status == 0 and places()["Latin"] == "12-29 09:00 Hall"
    assert "No repair changes less" in said and "told a new time: 8;" in said


def test_the_small_exam_moves(sweep, case):
    case("moves-the-big-exam")
    status, said = sweep(REPAIR)
    assert status == 0 and kinds() == {"Sanskrit": "moved"}
    assert "Students told a new time: 4; told other rooms: 0." in said
    assert "Brought forward: 1 exam." in said
    changes = json.loads(Path("final/summary.json").read_text())["changes"]
    assert (changes["students_told"], changes["least_students_told"]) == (4, 4)


def test_a_priced_clash_is_left_if_that_is_cheaper_than_a_new_time(sweep, case):
    case("moves-the-big-exam")
    # One student has the clash, and Sanskrit's four cost 300 each.
    assert sweep(f"{REPAIR} --set objective.clash=1201")[0] == 0
    assert kinds() == {"Sanskrit": "moved"}
    status, said = sweep(f"{REPAIR} --set objective.clash=1199")
    assert status == 0 and kinds() == {} and "1 student with two exams at once" in said
    assert "spares 4 students a new time: to end them all, 1 exam with 4 students" in said


def test_times_are_checked_before_there_are_rooms(sweep, case):
    case("no-rooms-yet")
    status, said = sweep("check term timetable.csv --out times")
    assert status == 0 and "no rooms yet" in said and "overflow" not in said
    assert sweep("repair term times/timetable.csv --out final")[0] == 0
    assert kinds() == {"Optics": "rooms", "Latin": "rooms"}
    assert table("final/changes.csv")["Latin"]["reason"] == "had no room yet"
    assert sweep("check term final/timetable.csv")[0] == 0
    write({"term/enrolments.csv": "student,exam\nu,Optics\nv,Latin\n"})
    write({"term/rooms.csv": "room,capacity\nHall,30\n"})
    write({"full.csv": HEADER + "Optics,2027-03-01,09:00,TBA\nLatin,2027-03-01,09:00,\n"})
    status, said = sweep("check term full.csv")
    assert status == 1 and "2027-03-01 09:00 cannot hold Optics and Latin" in said
    write({"raum.csv": "exam,date,start,Raum\nOptics,2027-03-01,09:00,Hall\n"})
    status, said = sweep("repair term raum.csv --out final")
    assert status == 2 and "`timetable,rooms,Raum`" in said


def test_exams_that_expected_many_are_named_before_they_are_cancelled(sweep, case):
    case("one-faculty-missing")
    status, said = sweep(REPAIR)
    assert status == 0
    assert "nobody is registered for 'Botany' (10 expected), 'Zoology' (10 expected)" in said


def test_a_missing_department_of_small_exams_is_named(sweep):
    write({"term/exams.csv": "exam,department\nA,Arts\nB,Law\nC,Law\n[red]D,Arts\n"})
    write({"real.csv": "student,exam\nx,A\ny,A\nz,A\n"})
    said = sweep("check term valid.csv --registrations real.csv")[1]
    assert "registered for 'C' (2 expected), 'B' (1 expected):" in said


@pytest.mark.parametrize(
    ("rows", "is_doubted"),
    [
        ("student,exam\nu,A\nu,B\nv,C\n", True),
        ("student,exam,term\nx,A,2025\nx,B,2025\ny,C,2025\n", True),
        ("student,exam,term\nx,A,2027\nx,B,2027\nv,C,2027\n", False),
    ],
)
def test_an_earlier_terms_file_is_named(sweep, rows, is_doubted):
    earlier = "student,exam,term\nu,A,2025\nu,B,2025\nv,C,2025\nw,A,2026\nw,[red]D,2026\n"
    write({"term/enrolments.csv": earlier, "real.csv": rows})
    said = sweep("check term valid.csv --registrations real.csv")[1]
    assert ("looks like the earlier term '2025'" in said) == is_doubted


def test_an_end_is_honoured(sweep, case):
    case("timetable-end-column")
    status, said = sweep(f"check term timetable.csv {REAL}")
    assert status == 1 and "- too long: Optics takes 180 minutes" in said
    assert sweep(REPAIR)[0] == 1
    edit("term/timeslots.csv", "11:30,120\n", "11:30,120\n2027-03-02,14:00,180\n")
    assert sweep(REPAIR)[0] == 0
    ends = {exam: (row["start"], row["end"]) for exam, row in table("final/timetable.csv").items()}
    assert ends == {"Optics": ("14:00", "17:00"), "Latin": ("11:30", "13:00")}


@pytest.mark.parametrize(
    ("times", "kept", "said"),
    [
        ("09:20,11:20", "09:20,11:20", "rooms are free: Optics in row 2 (until 11:20)"),
        ("09:20,", "09:20,11:00", "later than their timeslot starts"),
        ("09:45,11:45", "09:00,11:00", "runs until 11:45, into the next timeslot"),
        ("09:00,13:30", "09:00,11:00", "does not go with the start"),
        ("09:00,late", "09:00,11:00", "the end is no time like 14:00, and is not used: row 2"),
        ("09:00,08:00", "09:00,11:00", "does not go with the start"),
    ],
)
def test_a_delayed_exam_stays_in_its_timeslot(sweep, case, times, kept, said):
    case("timetable-end-column")
    edit("timetable.csv", "09:00,12:00", times)
    status, output = sweep(REPAIR)
    optics = table("final/timetable.csv")["Optics"]
    assert (status, f"{optics['start']},{optics['end']}") == (0, kept)
    assert said in output + Path("final/changes.csv").read_text()
    assert kinds() == ({} if times[:5] == kept[:5] else {"Optics": "moved"})
    assert f"T{kept[:5].replace(':', '')}00" in Path("final/timetable.ics").read_text()


def test_a_withdrawn_row_moves_nothing(sweep, case):
    case("withdrawn-status")
    status, said = sweep(REPAIR)
    assert status == 0 and kinds() == {} and "left out, going by 'status': row 18" in said


def test_a_room_is_lost_before_registration(sweep, case):
    case("without-registrations")
    status, said = sweep("repair term timetable.csv --out final")
    assert status == 0 and "Expected students told a new time: 0; told other rooms: 20." in said
    assert places() == places("timetable.csv") | {"Optics": "03-01 09:00 Annex;Loft"}


def test_a_from_that_is_behind_the_clock_is_pointed_out(sweep, monkeypatch):
    monkeypatch.setattr("sweep.cli.terms.now", lambda: datetime(2027, 2, 15, 13))
    for clock, is_behind in (("10:00", True), ("12:30", False)):
        said = sweep(f"repair term valid.csv --out final --from '2027-02-15 {clock}'")[1]
        assert ("Timeslots have begun since then" in said) == is_behind


def test_before_registration_a_moved_exam_avoids_likely_clashes(sweep):
    # B and C have shared nobody, but both go with A. All else is equal, and the 16th is nearer.
    days = "".join(f"2027-02-{day},09:00\n" for day in (14, 15, 16, 17))
    write(
        {
            "term/timeslots.csv": f"date,start\n{days}",
            "term/enrolments.csv": "student,exam\nu,A\nu,B\nv,A\nv,C\n",
            "term/rules.csv": "rule,room,date\nclosed,all,2027-02-15\n",
            "old.csv": f"{HEADER}A,2027-02-14,9:00,Hall\nB,2027-02-15,9:00,Lab\n"
            "C,2027-02-16,9:00,Hall\n",
        }
    )
    for keys, day in (("", "17"), ("--set robustness.forecast=false", "16")):
        assert (
            sweep(f"repair term old.csv --out final --set objective.period_spread=0 {keys}")[0] == 0
        )
        assert places()["B"].startswith(f"02-{day}")


def test_a_delayed_exam_that_has_not_begun_leaves_a_closed_room(sweep, case):
    case("into-the-past")
    edit("timetable.csv", "12-22,09:00", "12-22,10:00")
    edit("timetable.csv", "12-14,09:00", "12-14,10:00")
    for since in ("2026-12-14 09:30", "2026-12-22 09:30"):
        assert sweep(f"{REPAIR} --from '{since}'")[0] == 0
        assert kinds() == {"Latin": "moved"}


def test_a_mistyped_year_does_not_start_the_exam_period(sweep, monkeypatch):
    monkeypatch.setattr("sweep.cli.terms.now", lambda: datetime(2026, 12, 1))
    edit("valid.csv", "A,2027", "A,2026")
    assert "under way" not in sweep("repair term valid.csv --out final")[1]
    assert kinds() == {"A": "moved"}


def test_a_past_clash_is_not_said_to_have_a_price(sweep):
    edit("valid.csv", "15:00,Lab", "09:00,Hall")
    status, said = sweep("repair term valid.csv --out final --from 2027-02-16")
    assert status == 0 and "- clash: A and C" in said and "price" not in said
