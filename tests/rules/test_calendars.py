import shutil
import uuid
from pathlib import Path

import icalendar
import pytest

from tests.rules.sheets import CHECK, days, lines, lists, publish, term
from tests.sweep.cli.small_term import HEADER, write

EXAMS = lists("9 Statistics", "9 Latin", "9 Logic")


def events(folder):
    found = icalendar.Calendar.from_ical(Path(folder, "timetable.ics").read_bytes()).walk("VEVENT")
    return {str(event["summary"]).removeprefix("Cancelled: "): str(event["uid"]) for event in found}


def published(sweep, out="plan", day="07", room="Elm", **sheets):
    term(
        **{"enrolments": EXAMS, "timeslots": days([7, 8, 21], ["09:00", "12:00", "15:00"])} | sheets
    )
    publish(
        f"Statistics {day} 09:00 {room}", f"Latin {day} 12:00 {room}", f"Logic {day} 15:00 {room}"
    )
    assert sweep(f"{CHECK} --out {out}")[0] == 0
    return events(out)


def test_ids_last_through_a_new_month_a_lost_day_and_a_cancellation(sweep):
    first = published(sweep)
    term(enrolments=EXAMS, timeslots=days([8], ["09:00"]) + " / 2027-05-31,09:00")
    write({"real.csv": lines(lists("9 Statistics", "9 Logic"))})
    Path("copy").mkdir()
    shutil.copy("plan/timetable.csv", "copy")
    for source, out in (("plan", "a"), ("a", "b"), ("b", "c"), ("copy", "d")):
        assert (
            sweep(f"repair term {source}/timetable.csv --registrations real.csv --out {out}")[0]
            == 0
        )
        assert events(out) == first
        assert "STATUS:CANCELLED" in Path(out, "timetable.ics").read_text()
        assert "cancelled</span>" in Path(out, "timetable.html").read_text()


def test_ids_differ_between_terms_even_in_one_folder_and_month(sweep):
    terms = [
        published(sweep),
        published(sweep, day="21"),
        published(sweep, "other", room="Oak"),
        published(sweep, "law", settings="setting,value / name,Law"),
        published(sweep, "arts", settings="setting,value / name,Arts"),
    ]
    assert len({each["Statistics"] for each in terms}) == len(terms)


@pytest.mark.parametrize("month", ["2027-06", "2027-05"])
def test_events_of_the_first_release_are_not_doubled(sweep, month):
    """With its calendar beside the timetable, the month need not be that of any exam."""
    term(enrolments=lists("9 Latin"))
    uid = str(uuid.uuid5(uuid.NAMESPACE_OID, f"{month} Latin"))
    write({"old/timetable.csv": f"{HEADER[:-1]},students,seats\nLatin,2027-06-09,09:00,Elm,9,60\n"})
    if month == "2027-05":
        write(
            {"old/timetable.ics": f"BEGIN:VEVENT\nDTSTART:20270609T090000\nUID:{uid}\nEND:VEVENT\n"}
        )
    for source, out in (("old", "a"), ("a", "b")):
        assert sweep(f"repair term {source}/timetable.csv --out {out}")[0] == 0
        assert events(out) == {"Latin": uid}
