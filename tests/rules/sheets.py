"""Small terms, written in a line or two, and what the commands made of them."""

import csv
import json
import shutil
from pathlib import Path

from tests.sweep.cli.small_term import HEADER, QUICK, write

SOLVE = f"solve term --out plan {QUICK}"
CHECK = "check term timetable.csv"
REPAIR = "repair term timetable.csv --out final"


def term(**sheets):
    """Rows are parted by " / ". By default there are two rooms of 60, and two mornings."""
    shutil.rmtree("term")
    usual = {"rooms": "room,capacity / Elm,60 / Oak,60", "timeslots": days([7, 8], ["09:00"])}
    write({f"term/{name}.csv": lines(text) for name, text in (usual | sheets).items()})


def lines(text):
    return text.replace(" / ", "\n") + "\n"


def days(numbers, starts):
    """In June 2027, whose 7th is a Monday."""
    return " / ".join(["date,start", *(f"2027-06-{n:02},{at}" for n in numbers for at in starts)])


def lists(*groups):
    """Each is a number of students and their exams, as in "30 Optics Latin"."""
    rows = (
        f"s{group}x{student},{exam}"
        for group, (count, *exams) in enumerate(map(str.split, groups))
        for student in range(int(count))
        for exam in exams
    )
    return " / ".join(["student,exam", *rows])


def publish(*rows):
    """Each is like "Optics 07 09:00 Elm"."""
    cells = ([*row.split(maxsplit=3), ""] for row in rows)
    write(
        {"timetable.csv": HEADER + "".join(f"{c[0]},2027-06-{c[1]},{c[2]},{c[3]}\n" for c in cells)}
    )


def rows(path):
    with Path(path).open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def places(folder="plan"):
    found = rows(f"{folder}/timetable.csv")
    return {row["exam"]: (int(row["date"][-2:]), row["start"], row["rooms"]) for row in found}


def summary(folder="plan"):
    return json.loads(Path(folder, "summary.json").read_text())
