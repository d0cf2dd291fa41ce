import csv
import io
from contextlib import suppress
from datetime import date, datetime, time

import openpyxl
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from scenarios.errors import BadInput
from scenarios.term import read_registrations, read_term, read_timetable, term_files
from scenarios.term.files.spellings import parse_date, parse_minutes, parse_time

SHEETS = {
    "rooms": [["room", "capacity"], ["Hörsaal; Nord", "100"], ["012", "20"]],
    "timeslots": [["date", "start"], ["2027-02-15", "09:00"], ["2027-02-16", "14:30"]],
    "exams": [["exam"], ["Économie"], ["Logic, Sets"], ["0101"]],
    "enrolments": [
        ["student", "exam"],
        ["007", "Économie"],
        ["7", "Logic, Sets"],
        ["007", "0101"],
    ],
}


def assert_is_the_sample(term):
    instance = term.instance
    assert instance.exam_names == ("Économie", "Logic, Sets", "0101")
    assert instance.room_names == ("Hörsaal; Nord", "012")
    assert instance.slot_names == ("2027-02-15 09:00", "2027-02-16 14:30")
    assert instance.capacities.tolist() == [100, 20]
    assert instance.students.tolist() == [1, 1, 1]
    assert instance.conflicts.tolist() == [[0, 2, 1]]


@st.composite
def as_saved(draw, table):
    header, *rows = table
    case = draw(st.sampled_from([str, str.upper, " {} ".format, str.title]))
    rows = [[case(title) for title in header], *rows]
    rows += draw(st.lists(st.sampled_from([[""] * len(header), *rows]), max_size=3))
    if draw(st.booleans()):
        rows = [["Remark", *rows[0]]] + [
            ["Remark" if row == rows[0] else "", *row] for row in rows[1:]
        ]
    if draw(st.booleans()):
        rows = [row[::-1] for row in rows]
    title = draw(st.sampled_from([[], [["Winter term, draft; 2"], []], [["Exams"]]]))
    text = io.StringIO()
    csv.writer(
        text,
        delimiter=draw(st.sampled_from(",;\t")),
        lineterminator=draw(st.sampled_from(["\n", "\r\n", "\r"])),
        quoting=draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])),
    ).writerows(title + rows)
    encodings = ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]
    return text.getvalue().encode(draw(st.sampled_from(encodings)))


@given(st.fixed_dictionaries({name: as_saved(table) for name, table in SHEETS.items()}))
def test_files_as_people_save_them(term, sheets):
    assert_is_the_sample(term(**sheets))


def test_a_workbook_with_typed_cells(tmp_path):
    book = openpyxl.Workbook()
    for name, rows in SHEETS.items():
        sheet = book.create_sheet(name.title().replace("Enrol", "Enroll"))
        for row in rows:
            sheet.append(row)
    book["Timeslots"]["A2"], book["Timeslots"]["B2"] = date(2027, 2, 15), time(9)
    book["Rooms"]["B2"], book["Rooms"]["A3"] = 100.0, 12
    book["Rooms"]["A3"].number_format = "000"
    book.save(path := tmp_path / "term.xlsx")
    assert_is_the_sample(read_term(path))
    assert term_files(path) == [path]

    book["Exams"]["B1"], book["Exams"]["B2"] = "minutes", "=2*60"
    book.save(path)
    with pytest.raises(BadInput, match=r"sheet Exams, row 2: minutes is a formula without"):
        read_term(path)


@given(st.dates(date(2000, 1, 1), date(2068, 1, 1)))
def test_date_spellings(day):
    plain = ["%Y-%m-%d", "%Y/%m/%d 00:00:00", "%Y%m%d", "%d.%m.%y", "%a %d %b %Y", "%B %d, %Y"]
    for text in [*map(day.strftime, [*plain, "%d-%b-%y"]), str((day - date(1899, 12, 30)).days)]:
        assert set(parse_date(text).values()) == {day}, text
    assert parse_date(f"{day:%d/%m/%Y}")["day-first"] == day
    assert parse_date(f"{day.month}/{day.day}/{day:%y}")["month-first"] == day


@given(st.integers(1, 24 * 60 - 1))
@example(9)
@example(10)
def test_time_and_length_spellings(minutes):
    clock = time(*divmod(minutes, 60))
    for form in ["%H:%M", "%H.%M", "%Hh%M", "%H%M", "%H:%M:%S", "%I:%M %p", "%I:%M:%S%p"]:
        assert parse_time(clock.strftime(form)) == clock
    for text in [f"{minutes} min", f"{clock:%H:%M}", f"{minutes / 60:.4f} h"]:
        assert parse_minutes(text) == minutes
    if minutes < 10:
        with pytest.raises(ValueError, match="hours or minutes"):
            parse_minutes(str(minutes))
    else:
        assert parse_minutes(str(minutes)) == minutes


@pytest.mark.parametrize(
    "text", ["2027-02-30", "27-02-15", "15 Feb", "2027-02-15 09:00", "15/13/27"]
)
def test_doubtful_dates_are_refused(text):
    with pytest.raises(ValueError, match="year-month-day"):
        parse_date(text)


def test_an_ambiguous_date_needs_evidence_or_a_setting(term, problems):
    one = "date,start\n03/04/2027,9:00\n"
    (problem,) = problems(timeslots=one)
    assert "timeslots.csv, row 2" in problem and "write 2027-03-04 or 2027-04-03" in problem
    settled = term(
        timeslots=one + "13/04/2027,9:00\n", rules="rule,exam,date\nfixed,Botany,3/4/27\n"
    )
    assert settled.timeslots[0].start == datetime(2027, 4, 3, 9)
    assert settled.instance.rules[0].timeslots == (0,)
    stated = term(timeslots=one, settings="setting,value\ndates,month-first\n")
    assert stated.timeslots[0].start == datetime(2027, 3, 4, 9)
    assert "ambiguous" in problems(timeslots=one + "13/04/2027,9:00\n04/14/2027,9:00\n")[0]


@pytest.mark.parametrize(("name", "code_page"), [("Аудитория", "cp1251"), ("Mała", "cp1250")])
def test_another_code_page_needs_a_setting(term, problems, name, code_page):
    rooms = f"room,capacity\n{name},50\n".encode(code_page)
    assert "line 2" in problems(rooms=rooms)[0] and "settings" in problems(rooms=rooms)[0]
    stated = term(rooms=rooms, settings=f"setting,value\nencoding,{code_page}\n")
    assert stated.instance.room_names == (name,)


def test_all_problems_are_listed_at_once(problems):
    found = problems(
        rooms="room,capacity\nHall,many\nLab,20\nLab,25\nAttic,1.200\nBig, Old,30\n",
        timeslots="date,start,minutes\n2027-02-15,09:00,180\n2027-02-15,11:00,long\n",
        exams="exam,students\nAlgebra,30\nBotany,\n",
        conflicts="exam,other,students\nAlgebre,Botany,3\nAlgebre,Botany,3\n",
        rules="rule,exam,date,room\nfixed,Algebra,2027-02-20,\nearly,Algebra,,Lab\nsoon,,,\n",
    )
    expected = [
        "rooms.csv, row 2: capacity 'many'",
        "rooms.csv, row 4: repeats row 3",
        "rooms.csv, row 5: capacity '1.200' could be thousands",
        "rooms.csv, row 6: has more cells",
        "timeslots.csv, row 3: minutes 'long'",
        "conflicts.csv, rows 2, 3: exam 'Algebre' is unknown (did you mean 'Algebra'?)",
        "exams.csv, row 3: exam 'Botany' has no head count",
        "rules.csv, row 2: no timeslot is at 2027-02-20",
        "rules.csv, row 3: `early` takes exam",
        "rules.csv, row 4: rule 'soon'",
    ]
    assert len(found) == len(expected)
    assert all(part in line for part, line in zip(expected, found, strict=True)), found


@pytest.mark.parametrize(
    ("sheets", "message"),
    [
        ({"rooms": None}, "has no rooms"),
        ({"exams": "exam,students\n,5\n"}, "has no exams"),
        ({"exams": None}, "has no head counts"),
        ({"cohorts": "major,semester,students\nLaw,1,5\n"}, "has cohorts but no curriculum"),
        ({"room": "room,capacity\nA,1\n"}, "holds rooms too"),
        ({"rooms": "room,capacity,Capacity\nA,1,2\n"}, "two columns 'Capacity'"),
        ({"rooms": 'room,capacity\n"A,1\nB,2\n"C,3\n'}, 'line 2 opens a "'),
        (
            {"rooms": "room,capacity\n" + "".join(f"r{n},1\n" for n in range(1001))},
            "limit is 1,000",
        ),
        ({"rooms": b"PK\x03\x04 cut short"}, "not a readable .xlsx"),
        ({"settings": "setting,value\nencoding,base64\n"}, "such as cp1250"),
        ({"enrolments": "student,exam\n1.2E+11,Botany\n"}, "has rounded the id"),
    ],
)
def test_refusals(problems, sheets, message):
    assert message in "\n".join(problems(**sheets))


@pytest.mark.parametrize(
    ("row", "note"),
    [
        ("2026-02-16,9:00", "364 days pass between rows 4, 2"),
        ("2027-03-16,9:00", "28 days pass between rows 3, 4"),
        ("2027-02-17,1:00", "2027-02-17 01:00 is at night"),
        ("2027-03-09,9:00", None),
    ],
)
def test_a_likely_typo_in_a_timeslot_is_noted(term, row, note):
    notes = term(timeslots=f"date,start\n2027-02-15,9:00\n2027-02-16,9:00\n{row}\n").notes
    assert [note in each for each in notes if "timeslots" in each] == ([True] if note else [])


def test_what_is_skipped_is_noted(term):
    read = term(rooms='room,capacity,floor\nHall,"1,200",1\nTotal,1200,\n', rulez="rule\n")
    assert read.instance.capacities.tolist() == [1200]
    notes = "\n".join(read.notes)
    assert (
        "'floor'" in notes
        and "a total or a footer, and skipped: row 3" in notes
        and "'rulez'" in notes
    )


@pytest.mark.parametrize(
    "content",
    [
        "SECRET1,Algebra\nSECRET2,Botany\n",
        "exam,student\nSECRET1,Algebra\nSECRET2,Botany\n",
        "student,exam\nSECRET1,Algebra\nSECRET2,Botany\nChemistry,SECRET3\n",
        "student,exam\nSECRET1,Algebra\n,SECRET3\n",
        "student,exam\nSECRET1,Algebra\nSECRET2,SECRET1\n",
        "student,exam\nSECRET1,Algebra,SECRET2\nSECRET3,\n",
        'student,exam\nSECRET1,"Algebra\nSECRET2,Botany\n',
    ],
)
def test_no_message_shows_a_student_id(term, problems, tmp_path, content):
    assert "SECRET" not in "\n".join(problems(enrolments=content))
    (path := tmp_path / "real.csv").write_text(content)
    with pytest.raises(BadInput) as caught:
        read_registrations(term(), path)
    assert "SECRET" not in str(caught.value)


NUMBERS = ["0", "1", "-1", "1e999", "²", "٣", "2027-02-15", "9:00", "3/4/27"]
CELLS = st.sampled_from([*NUMBERS, *"\"';\0", "", "Algebra", "Hall", "fixed", "closed", "after"])
HEADERS = {
    "rooms": "room,capacity",
    "timeslots": "date,start,minutes",
    "exams": "exam,students,minutes",
    "enrolments": "student,exam,term",
    "conflicts": "exam,other,students",
    "curriculum": "exam,major,semester",
    "rules": "rule,exam,other,date,start,room",
    "settings": "setting,value",
    "timetable": "exam,date,start,rooms",
}


@settings(max_examples=150)
@given(st.sampled_from(list(HEADERS)), st.data())
def test_any_content_is_read_or_refused_without_a_crash(folder, name, data):
    width = HEADERS[name].count(",") + 1
    rows = st.lists(st.lists(CELLS, min_size=width, max_size=width).map(",".join), max_size=3)
    content = data.draw(rows.map(lambda lines: "\n".join([HEADERS[name], *lines])) | st.binary())
    cohorts = "major,semester,students\n1,1,5\n0,0,0\n" if name == "curriculum" else None
    path = folder(**{name: content}, cohorts=cohorts)
    with suppress(BadInput):
        term = read_term(path)
        assert term.instance.exams and term.instance.capacities.min() > 0
        read_timetable(term, path / f"{name}.csv")
    with suppress(BadInput):
        assert read_registrations(read_term(folder()), path / f"{name}.csv").instance.students.all()
