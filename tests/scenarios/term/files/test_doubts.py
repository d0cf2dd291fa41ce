"""What could change the term is used or refused, and what is altered is mended or named."""

import pytest

from scenarios.errors import BadInput
from scenarios.term import read_registrations, read_term, read_timetable

COLUMNS = "sheet,column,title\n"


def sheets_of(text):
    """Sheets are parted by ` // ` and rows by ` / `. Enrolments come without the base's exams."""
    pairs = (sheet.split(": ", 1) for sheet in text.split(" // "))
    sheets = {name: rows.replace(" / ", "\n") + "\n" for name, rows in pairs}
    return ({"exams": None} if any("enrolments" in name for name in sheets) else {}) | sheets


def summary(term):
    instance = term.instance
    exams = " ".join(
        f"{name}={n}" for name, n in zip(instance.exam_names, instance.students, strict=True)
    )
    rooms = " ".join(
        f"{name}={n}" for name, n in zip(instance.room_names, instance.capacities, strict=True)
    )
    rules = [rule.timeslots for rule in instance.rules]
    figures = f"{instance.conflicts.tolist()} {instance.enrolled} students; rules {rules}"
    return f"[{exams}] [{rooms}] {figures} {term.evidence.terms} {term.notes}"


READ = {
    # Titles
    "enrolments: Student #,Course,Module Code / 1,BSc,M1 / 1,BSc,M2 / 2,BA,M1": "[M1=2 M2=1]",
    "enrolments: ID,Student ID,CRN,Course Code / 1,a,7,M1 / 2,a,8,M2 / 3,b,9,M1": "[[0, 1, 1]]",
    "enrolments: EMPLID,SUBJECT,CATALOG_NBR / 1,MATH,101 / 1,PHYS,101": "[MATH 101=1 PHYS 101=1]",
    "enrolments: Roll No,Subject Code,Subject / 1,501,Optics / 1,502,Latin": "[501=1 502=1]",
    "enrolments: student,Course 1,Title 1,Course 2,Title 2 / a,M1,x,M2,y / b,M2,y,-,": (
        "[M1=1 M2=2]"
    ),
    "enrolments: student,exam,exam / a,M1,M2": "[M1=1 M2=1]",
    "enrolments: student,exam,, / a,CS101,CS102,CS103 / b,CS101,,": "[CS101=2 CS102=1 CS103=1]",
    "enrolments: Nr,Fach 1,Fach 2 / a,X,Y // columns: sheet,column,title / enrolments,student,Nr"
    " / enrolments,exam,Fach": "[X=1 Y=1]",
    "enrolments: student,Module,Paper / a,M,1 / a,M,2 // columns: sheet,column,title"
    " / enrolments,exam,Module / enrolments,exam,Paper": "[M 1=1 M 2=1]",
    "enrolments: student,exam,room / a,101,101": "[101=1]",
    "exams: Module Code,Module Title,Class Size,Length (mins) / M1,Optics,12,90": "[M1=12]",
    "rooms: Campus,Building,Room,Seats / A,Main,1,5 / B,Main,1,6": "[A Main 1=5 B Main 1=6]",
    "rooms: Building,Room,Seats / 1,1,5 / 2,1,6": "[1 1=5 2 1=6]",
    "rooms: Room,Capacity,Wheelchair seats,Floor / Elm,30 seats,2,1": "[Elm=30]",
    "rooms: room,capacity, / Elm,3.5E+01,draughty": "for want of a title: column 3",
    "venues: Venue,Seats / Elm,7 // rooms: None": "[Elm=7]",
    "rooms: Room,Capacity, / ,Teaching,Exam / Elm,80,40": "[Elm=40]",
    "enrolments: Student,,Course / ID,Name, / 1,Jo,M1": "[M1=1]",
    "enrolments: Roll No,Sub 1,Sub 2,Elective / 1,M1,M2,Art / 2,M1,No exam,": "[M1=2 M2=1 Art=1]",
    "enrolments: MATRIC NO,COURSES REGISTERED,CARRY OVER / 1,GS101;GS102,MT100": "GS102=1 MT100=1]",
    "enrolments: S/N,Matric,Hostel,GS 101,MT 101 / 1,91,y,x,x / 2,92,n,x,": "[GS 101=2 MT 101=1]",
    'enrolments: exam,Roll Nos / X,0901-0905 / Y,"0901, 0903"': "[X=5 Y=2]",
    "enrolments: student,exam / 2019-2034,X": "[X=1]",
    "conflicts: ,Algebra,Botany,Note / Algebra,,4,ok / Botany,4,,": "[[0, 1, 4]]",
    # Totals and footers
    "rooms: room,capacity / A,4 / Block A Total,4 / B,3 / Total seats available,7": "[A=4 B=3]",
    "exams: exam,students / Total Quality,4 / Law Subtotal,4": "[Total Quality=4]",
    "enrolments: exam,student / X,7 / X Count,1 / Page 1 of 2,Printed today / Y,7": "[X=1 Y=1]",
    # Terms and statuses
    "enrolments: student,exam,Unit Attempt Status / a,X,Enrolled / b,X,Withdrawn": "[X=1]",
    "enrolments: student,exam,Grade,Role / a,X,B,Student / b,X,W,Student / c,X,,Teacher": "[X=1]",
    "enrolments: SPR_CODE,MOD_CODE,AYR_CODE / a,X,2025/6 / b,X,2026/7": "[X=1]",
    "rooms: room,capacity,Suitable for Exams / Elm,5,Yes / Oak,6,No": "[Elm=5]",
    "enrolments: student,exam,Academic Year / a,X,2024/25 / b,X,2025/26": "[X=1]",
    "enrolments: student,exam,Semester / a,X,Fall 2024 / b,X,Fall 2025": "[X=1]",
    "enrolments: student,exam,Year,Semester / a,X,1,1 / b,X,2,3": "[X=2]",
    "enrolments-2024: student,exam / a,X / b,X // enrolments-2025: student,exam / a,X / c,X": (
        "[X=2]"
    ),
    "enrolments: student,exam / a,X // enrolments - Copy: student,exam / b,X": "[X=1]",
    "enrolments: student,exam,Drop date / a,X, / b,X,2027-01-03": "[X=1]",
    "enrolments: student,exam,Marital status,State / a,X,single,OH / b,X,married,WA": "[X=2]",
    "enrolments: student,exam,status / a,X,R1 / b,X,R2 / c,X,Q // settings: setting,value"
    " / counted,R1; R2 / not counted,Q": "[X=2]",
    "enrolments: student,exam,Group / a,X,1 / b,X,2": "sit it together, whatever their 'Group'",
    "exams: exam,status / X,Closed / Y,Cancelled // enrolments: student,exam / a,X / a,Y": "[X=1]",
    "rooms: room,capacity,Status / Elm,5,Open / Oak,6,Closed": "[Elm=5]",
    # Sections
    "exams: exam,Group,students / X,a,5 / X,b,5 / X,Total,10": "[X=10]",
    "exams: exam,section,students,minutes,Days / X,1,5,,Mon / X,1,5,90,Wed / X,2,4,,Mon": "[X=9]",
    "exams: exam,students,Lecturer / X,5,P / X,5,Q": "counted once, as only 'Lecturer' differs",
    "exams: exam,section,Component,students / X,1,LEC,30 / X,2,LAB,15 / X,3,LAB,15": "[X=30]",
    # Lists, and what is none
    'enrolments: student,exam / a,"Art, Modern" / a,Art / b,"Art, Old"': (
        "[Art, Modern=1 Art=1 Art, Old=1]"
    ),
    'enrolments: student,exam / a,"Logic, Sets" / b,Optics': "[Logic, Sets=1 Optics=1]",
    'enrolments: student,exam / a,"Optics, Latin" / b,Optics / c,Latin': "[Optics=2 Latin=2]",
    'enrolments: student,exam / a,"Logic, Sets; Optics" / b,Optics': "[Logic, Sets=1 Optics=2]",
    "enrolments: student,exam / a,Ethics; Theory / a,Optics": "[Ethics; Theory=1 Optics=1]",
    "enrolments: student,exam / a,CS101 MA102 / b,CS101": "[CS101=2 MA102=1]",
    "enrolments: student,exam / a,CS101MA102 / b,CS101 / c,MA102": "[CS101=2 MA102=2]",
    "enrolments: student,exam / a,CS101MA102 / b,PH100": (
        "several codes are taken as one exam in row 2"
    ),
    "enrolments: student,exam / a,CS101/MA101 / b,PH100": "[CS101/MA101=1 PH100=1]",
    'enrolments: student,exam / "Doe, Jo",X / "Doe, Al",X': "[X=2]",
    # Altered values
    "enrolments: student,exam / 1234.0,X / 1234,Y": "[[0, 1, 1]]",
    "enrolments: student,exam / 1.234567E+06,X / 1234567,Y": "[[0, 1, 1]]",
    "enrolments: student,exam / 1e+05,X / 100000,Y": "[[0, 1, 1]]",
    'enrolments: student,exam / ="0012",X / 0012 ,Y': "[[0, 1, 1]]",
    "enrolments: student,exam / 0012,X / 12,Y": "1 ids differ from another only in",
    "enrolments: student,exam / a,E\u0301co / b,Éco": "[Éco=2]",
    "enrolments: student,exam / a,CS 101 / b,CS101": "these count as different exams",
    "rooms: room,capacity / Aula,80 / AULA,80": "these count as different rooms",
    "rooms: room,capacity / Old Gym,80 / Old  Gym,80": "these count as different rooms",
    "exams: exam / 101 / CS 1 // enrolments: student,exam / a,101.0 / a,cs-1": "[101=1 CS 1=1]",
    # Ranges, on 15 February at 9:00 and 14:00 and on the 16th at 9:00
    "rules: rule,room,date,start,end / closed,Lab,2027-02-15,09:00,17:00": "rules [(0, 1)]",
    "rules: rule,room,date,time / closed,Lab,2027-02-15,9:00-14:00": "rules [(0,)]",
    "rules: rule,room,date,start,until / closed,Lab,2027-02-15,13:00,2027-02-16": "rules [(1, 2)]",
    "rules: rule,exam,start,end / barred,Botany,8:00,12:00": "rules [(0, 2)]",
    "rules: rule,exam,date / fixed,Botany,16.2.2027 - 20.2.2027": "rules [(2,)]",
    "rules: rule,exam,date,Active / fixed,Botany,16 Feb,yes / fixed,Algebra,15 Feb,no": (
        "rules [(2,)]"
    ),
}
REFUSED = {
    "rooms: Phòng,Chỗ / A1,30": "'Phòng', 'Chỗ'. Rename one, or say which it is in the term's "
    "columns sheet (sheet,column,title) with a row such as: rooms,room,ITS TITLE",
    "rooms: Raumliste /  / Raum;Plätze / A1;30": "titles in row 3 are 'Raum', 'Plätze'",
    "enrolments: Matrikel,Prüfung / 1234,Optik": "are 'Matrikel', 'Prüfung'",
    "rooms: room,capacity,Spaced capacity / Elm,80,40": "`rooms,capacity,Spaced capacity`",
    "rooms: room,capacity,Gebäude / 101,40,Nord / 101,40,Süd": "`rooms,building,Gebäude`",
    "rooms: room,capacity,Quantity / Small,20,6 / Large,90,1": "'Quantity' cannot be used",
    "rooms: room,capacity,Available / Elm,5,x / Oak,6,": (
        "row 3: does a row with this 'Available' count"
    ),
    "exams: exam,students,Gruppe / X,5,a / X,5,b": "`exams,section,Gruppe`",
    "exams: exam,students,department / 101,5,Law / 101,5,Art": "with another 'department'",
    "exams: exam,students / X,5 / X,4": "add a section column",
    "exams: exam,section,students / X,1,5 / X,2,4 / X,,9": "delete it if it is their total",
    "exams: exam,section,Type,students / X,1,Lecture,30 / X,2,Lab,9": "may share students",
    "exams: exam,students,Assessment Type / X,5,Exam / Y,5,Coursework": "may need no sitting",
    "rooms: Room,Capacity,Exam / Elm,80,40": "`rooms,capacity,Exam`",
    "enrolments: student,exam,student 2,exam 2 / a,X,b,Y": "a second list beside the first",
    "enrolments: student,exam / a,X / b,-do-": "row 3: names no exam",
    "enrolments: student,Fach,Bafög / a,Optik,ja / b,Optik,nein": "has no column 'exam'",
    "exams: exam,students,Resits / X,5,2": "'Resits' cannot be used",
    "exams: exam,students,Exam Date / X,5,2027-02-15": "state it in rules",
    "enrolments: student,exam,status / a,X,R1 / b,X,Q": (
        "rows 2, 3: does a row with this 'status' count"
    ),
    "enrolments: student,Module,Paper / a,M,1 / a,M,2": "`enrolments,exam,Paper`",
    "enrolments: student,Course Code,Module / a,C1,Optics / a,C1,Latin": "could both give the exam",
    "enrolments: ID,Name,exam / 1,Jo,X / 2,Jo,Y / 3,Al,X / 4,Al,Y": "could both give the student",
    "enrolments: student,exam,Year / a,X,2024 / b,X,2025": "`enrolments,term,Year`",
    "enrolments: student,exam,Semester / a,X,1 / a,Y,2": "may tell terms apart",
    "enrolments: student,exam,Campus / a,X,Coast / b,X,Town // rooms: room,Campus,capacity"
    " / A,Coast,5 / B,Town,5": "names the rooms' sites",
    "enrolments: student,exam / a,X // enrolments-2025: student,exam / b,X": "add a term column",
    "enrolments: student,exam / n/a,X / n/a,Y": "rows 2, 3: names no student",
    "enrolments: student,exam / a,X / b,NULL": "row 3: names no exam",
    "enrolments: student,exam / #WERT!,X / #N/D,Y / Err:502,Y / ####,Y": (
        "rows 2, 3, 4, 5: student is a"
    ),
    "enrolments: student,exam / 1.23457e+11,X": "has rounded the id",
    'enrolments: student,exam / a,"Art, Modern" / b,Art': "could be one title or a list",
    "enrolments: student,X,Y / a,x,x / b,x,maybe / c,,x": "row 3: 'Y' is no tick",
    "enrolments: exam,students / X,30 / Y,20": "has no column 'student'",
    "conflicts: ,Algebra,Botany / Algebra,,4 / Botany,5,": "repeats row 2 with other values",
    "rules: rule,exam,other,hours / after,Botany,Algebra,14": "'hours' cannot be used",
    "timeslots: date,time,end / 2027-02-15,9:00-11:00,12:00": "two different times",
    "columns: sheet,column,title / exams,section,Grupe": "exams has no title 'Grupe'",
    "columns: sheet,column,title / rooms,size,x": "column 'size' is unknown",
}


def with_none(text):
    return {name: None if rows == "None\n" else rows for name, rows in sheets_of(text).items()}


@pytest.mark.parametrize("text", READ)
def test_what_is_read(term, text):
    assert READ[text] in summary(term(**with_none(text)))


@pytest.mark.parametrize("text", REFUSED)
def test_what_is_refused(problems, text):
    assert REFUSED[text] in "\n".join(problems(**with_none(text)))


@pytest.mark.parametrize(
    "text",
    [
        "enrolments: SECRET,Optics / Other,Optics",
        "enrolments: 123,SECRET,Optics / 124,Other,Latin",
        "enrolments: Jo SECRET,M101 / Al Other,M102",
        "enrolments: exam,SECRET1,SECRET2 / X,71,55 / Y,60,",
        "enrolments: exam,SECRET,Other,Third / X,x,, / Y,x,SECRET,x",
        "enrolments: student,exam,status / a,X,SECRET / b,X,enrolled",
        "enrolments: student,exam,Address, / SECRET,X,SECRET,SECRET / b,,SECRET,",
        "enrolments: student,X,Notes / SECRET,x,SECRET",
        "enrolments: Student,Jo SECRET / Course Code,Title / M101,Maths",
        "exams: exam / M1 // enrolments: student,Exam 1,Exam 2 / a,M1,SECRET needs a scribe",
        "enrolments: List for SECRET /  / Nr,Fach / 1,X",
        "enrolments-b: SECRET1,X / SECRET2,X // enrolments: student,exam / a,X",
    ],
)
def test_nothing_personal_is_said(folder, text):
    try:
        term = read_term(folder(**sheets_of(text)))
        said = repr([term.notes, term.readings, term.instance.exam_names])
    except BadInput as error:
        said = str(error)
    assert "SECRET" not in said


@pytest.mark.parametrize(
    "rows",
    [
        "Date,Morning,Afternoon / 2027-02-15,9:00-11:00,12:00-2:00",
        "Date,Time,Length / 2027-02-15,9:00a,2 Hrs. / ,12:00 PM - 02:00 PM (AN),1.2E+02",
        "Date,Time,AM/PM,Length / 2027-02-15,9:00,AM,120 / 2027-02-15,12:00,PM,2 hours",
    ],
)
def test_timeslots_as_offices_write_them(term, rows):
    found = term(**sheets_of(f"timeslots: {rows}")).timeslots
    assert [(slot.start.day, slot.start.hour, slot.minutes) for slot in found] == [
        (15, 9, 120),
        (15, 12, 120),
    ]


def test_a_timetables_further_rooms_count_and_its_corrections_are_refused(term, tmp_path):
    row = "Algebra,2027-02-16,9:00,Lab,Hall\n"
    (path := tmp_path / "t.csv").write_text(f"exam,date,start,Room,Overflow Room\n{row}")
    assert read_timetable(term(), path).timetable.rooms[0] == (0, 1)
    path.write_text(f"exam,date,start,Room,Revised Room\n{row}")
    with pytest.raises(BadInput, match="'Revised Room' cannot be used"):
        read_timetable(term(), path)


def test_each_file_has_its_own_encoding(term):
    found = term(
        exams=None,
        settings="setting,value\nencoding,cp1250\nencoding enrolments-b.csv,cp1251\n",
        enrolments="student,exam\na,Mała\n".encode("cp1250"),
        **{"enrolments-b": "exam;student\nПраво;a\n".encode("cp1251")},  # noqa: RUF001
    )
    assert found.instance.exam_names == ("Mała", "Право")
    assert found.instance.conflicts.tolist() == [[0, 1, 1]]


def test_a_problem_in_a_further_file_names_that_file(problems):
    (problem,) = problems(**{"rooms-annex": "room,capacity\nLoft,9\nHall,7\n"})
    assert "rooms-annex.csv, row 3: repeats row 2 of rooms.csv" in problem


def test_the_columns_sheet_also_serves_registrations_and_timetables(term, tmp_path):
    own = "registrations,student,Nr\nregistrations,exam,Fach\ntimetable,rooms,Raum\n"
    planned = term(columns=COLUMNS + own)
    (tmp_path / "r.csv").write_text("Nr,Fach,status\n1,Algebra,\n2,Algebra,dropped\n")
    assert read_registrations(planned, tmp_path / "r.csv").instance.students.tolist() == [1]
    (tmp_path / "t.csv").write_text("exam,date,start,Raum\nAlgebra,2027-02-16,9:00,Lab\n")
    assert read_timetable(planned, tmp_path / "t.csv").timetable.rooms[0] == (1,)
