"""Terms whose coming students are known to us and hidden from the plan: real ones, and invented."""

import csv
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

import numpy as np

from scenarios.formats.itc2007 import read_itc2007

Students = list[set[str]]
DEVELOPED_ON = ("1", "3", "7", "10", "car-f-92", "ear-f-83", "hec-s-92", "lse-f-91")
"""No figure of any other set had a part in choosing the forecast's form or its defaults."""


@dataclass(frozen=True)
class Case:
    sheets: dict[str, list[Sequence[object]]]
    """The term as the office has it, each sheet with its header."""
    coming: Students

    def write(self, folder: Path) -> None:
        (folder / "term").mkdir(parents=True, exist_ok=True)
        for name, rows in self.sheets.items():
            _write(folder / "term" / f"{name}.csv", rows)
        _write(folder / "registrations.csv", [("student", "exam"), *_rows(self.coming, "new")])


def _write(path: Path, rows: Iterable[Sequence[object]]) -> None:
    with path.open("w", newline="") as file:
        csv.writer(file).writerows(rows)


def _rows(students: Students, prefix: str, *rest: object) -> list[Sequence[object]]:
    return [
        (f"{prefix}{number}", exam, *rest)
        for number, exams in enumerate(students)
        for exam in sorted(exams)
    ]


def _three_a_day(count: int) -> list[str]:
    days = (date(2027, 1, 11) + timedelta(slot // 3) for slot in range(count))
    return [f"{day} {9 + 3 * (slot % 3):02}:00" for slot, day in enumerate(days)]


def places(starts: Sequence[str], capacities: Iterable[int]) -> dict[str, list[Sequence[object]]]:
    return {
        "timeslots": [("date", "start"), *(start.split() for start in starts)],
        "rooms": [("room", "capacity"), *((f"R{at}", size) for at, size in enumerate(capacities))],
    }


def real(data: Path, name: str) -> tuple[Students, Sequence[str]]:
    """An ITC2007 set by its number, or a Toronto set by its name, with its timeslots."""
    if not name.isdecimal():
        with (data / "toronto" / "index.csv").open() as file:
            count = next(
                row["timeslots"] for row in csv.DictReader(file) if row["instance"] == name
            )
        lines = (data / "toronto" / f"{name}.stu").read_text().splitlines()
        students = [{f"E{exam}" for exam in line.split()} for line in lines if line.strip()]
        return students, _three_a_day(int(count))
    path = data / "itc2007" / f"exam_comp_set{name}.exam"
    instance, by_id = read_itc2007(path).instance, {}
    for exam, line in enumerate(path.read_text().splitlines()[1 : instance.exams + 1]):
        for student in line.replace(",", " ").split()[1:]:
            by_id.setdefault(int(student), set()).add(f"E{exam}")
    return [by_id[student] for student in sorted(by_id)], instance.slot_names


def halves(data: Path, name: str, seed: int) -> Case:
    """One half of the students is last year's, and the other comes. Rooms are ample."""
    students, starts = real(data, name)
    order = np.random.default_rng([seed, *name.encode()]).permutation(len(students))
    seen, coming = ([students[at] for at in half] for half in np.array_split(order, 2))
    exams, sat = sorted(set().union(*students)), set().union(*seen)
    largest = np.unique([exam for own in students for exam in own], return_counts=True)[1].max()
    sheets = {
        **places(starts, [2 * int(largest)] * (4 * len(exams) // len(starts))),
        "exams": [("exam", "students"), *((exam, "" if exam in sat else 1) for exam in exams)],
        "enrolments": [("student", "exam"), *_rows(seen, "old")],
    }
    return Case(sheets, coming)


def college(seed: int, courses: int = 160, columns: Sequence[str] = ()) -> Case:
    """Three autumns on record and a fourth to plan, at a college with free choice of courses.

    Each year has new students, replaces a fifth of the courses, moves a third of the others to
    another of 16 class times, and shifts their popularity. A student takes four courses, preferring
    one department and their own level, and takes two at one time with a fiftieth of the usual odds.
    The office guesses a new course's head count to within about 40%.
    """
    random = np.random.default_rng([seed, courses])
    departments, times = max(courses // 10, 1), 1 / np.arange(4, 20)
    times /= times.sum()
    codes, meets = np.arange(courses), random.choice(len(times), courses, p=times)
    department, level = random.integers(departments, size=courses), random.integers(3, size=courses)
    appeal, history = random.lognormal(0, 0.7, courses), []
    for year in range(2023, 2027):
        new = random.random(courses) < 0.2
        codes = np.where(new, year * courses + np.arange(courses), codes)
        moved = new | (random.random(courses) < 1 / 3)
        meets = np.where(moved, random.choice(len(times), courses, p=times), meets)
        appeal = np.where(new, random.lognormal(0, 0.7, courses), appeal)
        appeal *= random.lognormal(0, 0.15, courses)
        students = []
        for _ in range(7 * courses):
            own = department == random.integers(departments)
            odds = appeal * (1 + departments * own) * 0.4 ** abs(level - random.integers(3))
            students.append(set())
            for _ in range(4):
                course = min(
                    np.searchsorted(odds.cumsum(), random.random() * odds.sum()), courses - 1
                )
                students[-1].add(f"C{codes[course]}")
                odds[meets == meets[course]] /= 50
                odds[course] = 0
        if year < 2026:
            history += _rows(students, f"s{year}-", year)
    sat = {row[1] for row in history}
    guess = np.rint(28 * appeal / appeal.mean() * random.lognormal(0, 0.4, courses)).clip(1)
    known = {"department": department, "level": 100 * (level + 1), "meets": meets}
    exams = [
        (
            f"C{code}",
            "" if f"C{code}" in sat else int(guess[at]),
            *(f"{column} {known[column][at]}" for column in columns),
        )
        for at, code in enumerate(codes)
    ]
    sheets = {
        **places(
            _three_a_day(30), [300, 150, 150, 100, 100, 60, 60, 40, 40, 40] * -(-courses // 160)
        ),
        "exams": [("exam", "students", *columns), *exams],
        "enrolments": [("student", "exam", "term"), *history],
    }
    return Case(sheets, students)
