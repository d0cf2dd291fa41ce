"""A term of four exams, with a valid timetable."""

from pathlib import Path

QUICK = "--workers 1 --set search.iterations=20000"
HEADER = "exam,date,start,rooms\n"
TERM = {
    "term/rooms.csv": "room,capacity\nHall,4\nLab,2\n",
    "term/timeslots.csv": "date,start\n2027-02-15,09:00\n2027-02-15,12:00\n2027-02-15,15:00\n",
    "term/enrolments.csv": "student,exam\nu,A\nu,B\nu,C\nv,A\nv,C\nw,[red]D\n",
    "term/rules.csv": "rule,exam,other\nafter,B,A\n",
    "valid.csv": HEADER + "A,2027-02-15,09:00,Lab\nB,2027-02-15,12:00,Lab\n"
    "C,2027-02-15,15:00,Lab\n[red]D,2027-02-15,15:00,Hall\n",
}


def write(files):
    for name, content in files.items():
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text(content)
