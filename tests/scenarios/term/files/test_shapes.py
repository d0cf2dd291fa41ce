"""One term, written in every shape and saved in every way, is the same term."""

import random
from collections import Counter
from dataclasses import dataclass
from datetime import date, time
from itertools import combinations
from pathlib import Path
from tempfile import TemporaryDirectory

from hypothesis import given, settings
from hypothesis import strategies as st

from scenarios.term import read_term, read_timetable
from tests.scenarios.term.saving import WORKBOOKS, as_csv

CODES = ["MATH 101", "PHYS 101", "MATH 205", "ÉCO 310", "LAW 4400"]
TITLES = ["Logic, Sets and Proof", "Économie", "Optics", "Latin II", "Art & Design"]
ROOMS = {"North 101": 40, "South 101": 35, "Aula": 200}
SLOTS = [(date(2027, 6, day), time(hour)) for day in (14, 15, 16) for hour in (9, 14)]


@dataclass
class Truth:
    exams: list[str]
    taken: dict[str, list[str]]
    placed: dict[str, tuple[int, list[str]]]

    @property
    def pairs(self):
        return [(student, exam) for student, own in self.taken.items() for exam in own]

    @property
    def counts(self):
        return Counter(exam for _, exam in self.pairs)

    @property
    def shared(self):
        return Counter(
            frozenset(pair) for own in self.taken.values() for pair in combinations(own, 2)
        )


def invent(chance):
    exams = chance.choice([CODES, TITLES])
    taken = {f"0{900 + n}": chance.sample(exams, chance.randint(1, 3)) for n in range(9)}
    taken |= {f"0{800 + n}": [exam] for n, exam in enumerate(exams)}
    slots = chance.sample(range(len(SLOTS)), len(exams))
    rooms = (chance.sample(list(ROOMS), chance.randint(1, 2)) for _ in exams)
    return Truth(exams, taken, dict(zip(exams, zip(slots, rooms, strict=True), strict=True)))


def students_shapes(truth, chance):
    """Each gives the sheets that say who sits what."""
    student = chance.choice(["student", "Student ID", "STUDENT_NUMBER", "Matric No.", "Candidate"])
    exam = chance.choice(["exam", "Course Code", "Module", "PAPER", "unit_code"])
    pairs, taken, exams, counts = truth.pairs, truth.taken, truth.exams, truth.counts
    listing = {"exams": [[exam], *([name] for name in exams)]}
    yield {"enrolments": [[student, exam], *pairs]}
    yield {"enrolments": [["Name", exam, "Mark", student], *(["A, B", e, 71, s] for s, e in pairs)]}
    yield {
        "enrolments": [[student, exam], *pairs[:7]],
        "enrolments-b": [[exam, student], *(p[::-1] for p in pairs[7:])],
    }
    yield {
        "enrolments": [["Mã SV", "Môn thi"], *pairs],
        "columns": [
            ["sheet", "column", "title"],
            ["enrolments", "student", "Mã SV"],
            ["enrolments", "exam", "MÔN THI"],
        ],
    }
    rows = [[*pair, "Enrolled"] for pair in pairs] + [["0999", name, "Withdrawn"] for name in exams]
    yield {"enrolments": [[student, exam, "Status"], *rows]}
    for mark in (";", " | ", "\n"):
        yield {"enrolments": [[student, exam], *([s, mark.join(own)] for s, own in taken.items())]}
    lists = {
        "enrolments": [[student, "Courses"], *([s, ", ".join(own)] for s, own in taken.items())]
    }
    yield lists | listing
    if exams is CODES:
        yield lists
        yield {
            "enrolments": [
                [student, "Subject", "Course Number"],
                *([s, *e.split()] for s, e in pairs),
            ]
        }
        yield {
            "enrolments": [[student, exam], *([s, "".join(own)] for s, own in taken.items())]
        } | listing
    sitters = {name: [s for s, e in pairs if e == name] for name in exams}
    yield {"enrolments": [[exam, "Students"], *([e, "; ".join(own)] for e, own in sitters.items())]}
    numbered = [student, *(f"{exam} {n}" for n in (1, 2, 3))]
    yield {"enrolments": [numbered, *([s, *own] for s, own in taken.items())]}
    yes, no = chance.choice([("x", ""), (1, 0), ("Yes", "No")])
    ticks = [[s, "A. Name", *(yes if e in own else no for e in exams)] for s, own in taken.items()]
    yield {"enrolments": [[student, "Name", *exams], *ticks]}
    ticks = [[e, *(yes if e in own else no for own in taken.values())] for e in exams]
    yield {"enrolments": [[exam, *taken], *ticks]}

    sections = [[exam, "Section", "Instructor", "Enrolment"]]
    for name, count in counts.items():
        sizes = {"A": count // 2, "B": count - count // 2}
        sections += [[name, section, who, size] for section, size in sizes.items() for who in "PQ"]
    shared = truth.shared
    rows = [[*pair, count] for pair, count in shared.items()]
    yield {"exams": sections, "conflicts": [["Exam A", "Exam B", "Shared students"], *rows]}
    square = [
        [a, *(shared[frozenset((a, b))] if a != b else counts[a] for b in exams)] for a in exams
    ]
    plain = {"exams": [[exam, "No. of Students"], *map(list, counts.items())]}
    yield plain | {"conflicts": [["", *exams], *square]}
    half = [[row[0], *[""] * (at + 1), *row[at + 2 :]] for at, row in enumerate(square)]
    yield plain | {"conflicts": [[exam, *exams], *half]}


def rooms_shapes():
    yield [["Venue Name", "Seats"], *map(list, ROOMS.items())]
    places = [[*name.split(), seats] for name, seats in ROOMS.items()]
    places[-1].insert(0, "Old")
    yield [["Building", "Room No", "Capacity"], *places]
    yield [["Room", "Capacity", "Exam Capacity"], *([name, 2 * n, n] for name, n in ROOMS.items())]
    rows = [[*room, "yes"] for room in ROOMS.items()]
    yield [["Hall", "Size", "Available"], *rows, ["Annex", 99, "no"]]


def timeslots_shapes():
    def end(start):
        return time(start.hour + 2)

    yield [["date", "start", "minutes"], *([*slot, 120] for slot in SLOTS)]
    yield [["Day", "Exam Date", "From", "To"], *([f"{d:%A}", d, t, end(t)] for d, t in SLOTS)]
    yield [["Date", "Time"], *([f"{d:%d/%m/%Y}", f"{t:%H:%M} – {end(t):%H:%M}"] for d, t in SLOTS)]
    yield [["Date", "Time"], *([f"{d:%b %d, %Y}", f"{t:%I}-{end(t):%I%p}"] for d, t in SLOTS)]
    yield [["Start", "Duration (hours)"], *([f"{d:%d-%b-%Y} at {t:%I:%M %p}", 2] for d, t in SLOTS)]
    yield [["Start", "End"], *([f"{d}T{t}", f"{d}T{end(t)}"] for d, t in SLOTS)]


def timetable_shapes(truth):
    placed = truth.placed.items()
    titles = ["Course", "Exam Date", "Start Time", "Venue"]
    yield [titles, *([exam, *SLOTS[slot], ";".join(rooms)] for exam, (slot, rooms) in placed)]
    yield [
        titles,
        *([exam, *SLOTS[slot], room] for exam, (slot, rooms) in placed for room in rooms),
    ]
    at = {(slot, room): exam for exam, (slot, rooms) in placed for room in rooms}
    slots = range(len(SLOTS))
    yield [
        ["", *(f"{day:%A %d %B}" if start.hour == 9 else "" for day, start in SLOTS)],
        ["Room", *(f"{start:%H:%M}-{start.hour + 2}:00" for _, start in SLOTS)],
        *([room, *(at.get((slot, room), "") for slot in slots)] for room in ROOMS),
    ]
    yield [
        ["Date", "Time", *ROOMS],
        *(
            [day if start.hour == 9 else "", start, *(at.get((slot, room), "-") for room in ROOMS)]
            for slot, (day, start) in enumerate(SLOTS)
        ),
    ]
    cells = {slot: f"{exam} ({', '.join(rooms)})" for exam, (slot, rooms) in placed}
    rows = ([SLOTS[slot][0], cells.get(slot, ""), cells.get(slot + 1, "")] for slot in slots[::2])
    yield [["", "9:00", "14:00"], *rows]


def save(path, rows, chance):
    rows = [*chance.choice([[], [["Summer examinations"], []]]), *map(list, rows)]
    kind = chance.choice(["csv"] * 9 + list(WORKBOOKS))
    if kind == "csv":
        encoding = chance.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"])
        content = as_csv(rows, chance.choice(",;\t"), encoding)
    else:
        content = WORKBOOKS[kind]({"Sheet1": rows})
    (file := Path(f"{path}.{kind}")).write_bytes(content)
    return file


def assert_is(term, truth):
    instance, names = term.instance, term.instance.exam_names
    assert dict(zip(names, instance.students.tolist(), strict=True)) == truth.counts
    assert {frozenset((names[a], names[b])): n for a, b, n in instance.conflicts} == truth.shared
    assert dict(zip(instance.room_names, instance.capacities.tolist(), strict=True)) == ROOMS
    assert [(s.start.date(), s.start.time(), s.minutes) for s in term.timeslots] == [
        (*slot, 120) for slot in SLOTS
    ]
    said = repr([term.notes, [each.columns for each in term.readings]])
    assert not [student for student in truth.taken if f"'{student}" in said]


@settings(max_examples=8)
@given(st.integers(0, 10**9))
def test_every_shape_gives_the_same_term(seed):
    chance = random.Random(seed)
    truth = invent(chance)
    rooms, timeslots = list(rooms_shapes()), list(timeslots_shapes())
    for at, sheets in enumerate(students_shapes(truth, chance), seed):
        sheets = sheets | {
            "rooms": rooms[at % len(rooms)],
            "timeslots": timeslots[at % len(timeslots)],
        }
        with TemporaryDirectory() as folder:
            path = Path(folder)
            if chance.random() < 0.25:
                kind = chance.choice(list(WORKBOOKS))
                (path := path / f"term.{kind}").write_bytes(WORKBOOKS[kind](sheets))
            else:
                for name, rows in sheets.items():
                    save(path / name, rows, chance)
            assert_is(term := read_term(path), truth)
    with TemporaryDirectory() as folder:
        for rows in timetable_shapes(truth):
            plan = read_timetable(term, save(Path(folder, "timetable"), rows, chance))
            assert plan.faults == ()
            found = {term.instance.exam_names[exam]: entry for exam, entry in plan.entries.items()}
            for exam, (slot, own) in truth.placed.items():
                start = found[exam].start
                assert ((start.date(), start.time()), found[exam].rooms) == (
                    SLOTS[slot],
                    (*sorted(own),),
                )
