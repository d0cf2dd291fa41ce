import csv
import re
from datetime import datetime
from html import unescape

import icalendar
import numpy as np
import openpyxl
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from scenarios.errors import BadInput
from scenarios.term import Term, Timeslot, read_timetable
from scenarios.term.books.worksheet import tidy
from scenarios.term.contents import Conventions
from scenarios.term.files.names import Names
from solver.model import Instance, Timetable
from sweep.office import write_outputs
from sweep.office.defaults import term_settings
from sweep.office.review import review

AWKWARD = [
    *(
        "=1+1",
        "+A",
        "-B",
        "@C",
        "'=D",
        "'",
        "007",
        "7",
        "0101",
        "1.10",
        "1.1",
        "1E5",
        "3/4",
        "MAR1",
    ),
    *("TRUE", "a;b", "a", "b", "A", 'say "x"', "x,y", "two\nlines", "<b>&amp;</b>", "[red]", "Ünï"),
    *("back\\slash", "Total", "exam", "12345678901234567890"),
]
NAMES = st.lists(
    st.sampled_from(AWKWARD) | st.text("01=-;,'\" \n.aAé", min_size=1).map(tidy).filter(bool),
    min_size=2,
    max_size=6,
    unique=True,
)


def reviewed(exams, rooms):
    """Each exam on a day of its own, in two rooms."""
    starts = [datetime(2027, 1, day + 1, 9) for day in range(len(exams))]
    instance = Instance(
        np.full(len(exams), 5),
        np.full(len(rooms), 10),
        np.arange(len(exams)),
        exam_names=tuple(exams),
        room_names=tuple(rooms),
    )
    term = Term(
        instance, tuple(Timeslot(start, 90) for start in starts), None, Conventions(), (), True
    )
    taken = (sorted({exam % len(rooms), 2 * exam % len(rooms)}) for exam in range(len(exams)))
    timetable = Timetable(tuple(range(len(exams))), tuple(map(tuple, taken)))
    return review(term, timetable, term_settings(instance))


def cells(path):
    with path.open(newline="", encoding="utf-8-sig") as file:
        return list(csv.reader(file))


def as_a_spreadsheet_saves(cell):
    if re.fullmatch(r"\d{4}-\d\d-\d\d", cell):
        return datetime.fromisoformat(cell).strftime("%m/%d/%y")
    if re.fullmatch(r"\d\d:\d\d", cell):
        return datetime.strptime(cell, "%H:%M").strftime("%I:%M:%S %p")
    if re.fullmatch(r"\d+(\.\d*)?(E\d+)?", cell):
        return f"{float(cell):.11G}"
    return "#NAME?" if cell.startswith(tuple("=+-@")) else cell


@settings(max_examples=15)
@given(NAMES, NAMES)
@example(AWKWARD, AWKWARD)
def test_a_timetable_reads_back_whatever_the_names(tmp_path_factory, exams, rooms):
    written, out = reviewed(exams, rooms), tmp_path_factory.mktemp("out")
    write_outputs(written, out)
    with (out / "saved.csv").open("w", newline="", encoding="cp1252") as file:
        rows = cells(out / "timetable.csv")
        csv.writer(file, delimiter=";").writerows(map(as_a_spreadsheet_saves, row) for row in rows)
    for name in ("timetable.csv", "timetable.xlsx", "saved.csv"):
        plan = read_timetable(written.term, out / name)
        assert (plan.timetable, plan.faults) == (written.timetable, ()), name


def test_names_stay_text_in_every_format(tmp_path):
    write_outputs(reviewed(AWKWARD, AWKWARD), tmp_path)
    header, *rows = cells(tmp_path / "timetable.csv")
    assert header == ["exam", "date", "start", "rooms", "students", "seats", "end", "title"]
    assert not any(cell.startswith(tuple("=+-@")) for row in rows for cell in row)
    assert {"0101", "7", "x,y", "Ünï", "'=1+1"} <= {row[0] for row in rows}

    book = openpyxl.load_workbook(tmp_path / "timetable.xlsx")
    assert [cell.value for cell in book["Timetable"]["A"][1:]] == AWKWARD
    assert all(cell.data_type != "f" for sheet in book for row in sheet for cell in row)

    events = icalendar.Calendar.from_ical((tmp_path / "timetable.ics").read_bytes()).walk("VEVENT")
    assert [str(event["summary"]) for event in events] == AWKWARD
    assert len({event["uid"] for event in events}) == len(AWKWARD)
    assert events[0]["dtend"].dt == datetime(2027, 1, 1, 10, 30)

    page = (tmp_path / "timetable.html").read_text(encoding="utf-8")
    assert set(AWKWARD) <= set(map(unescape, re.findall("([^>]*)</label>", page)))


def test_ordinary_names_get_no_apostrophe():
    ordinary = ["Marketing 1", "MARK101", "E101", "1A", "Hall 1", "0101", "CS-101"]
    assert list(map(Names(ordinary).guarded, ordinary)) == ordinary


def test_replaced_files_are_kept_and_a_failed_write_changes_nothing(tmp_path, monkeypatch):
    write_outputs(reviewed(["first", "b"], ["r"]), tmp_path)
    (tmp_path / "changes.csv").write_text("stale")
    write_outputs(reviewed(["second", "b"], ["r"]), tmp_path)
    assert cells(tmp_path / "previous" / "timetable.csv")[1][0] == "first"
    assert [path.parent.name for path in tmp_path.rglob("changes.csv")] == ["previous"]

    def full_disk(_descriptor):
        raise OSError(28, "No space left on device")

    before = {path: path.is_dir() or path.read_bytes() for path in tmp_path.rglob("*")}
    monkeypatch.setattr("os.fsync", full_disk)
    with pytest.raises(BadInput, match="No space left"):
        write_outputs(reviewed(["third", "b"], ["r"]), tmp_path)
    assert {path: path.is_dir() or path.read_bytes() for path in tmp_path.rglob("*")} == before
