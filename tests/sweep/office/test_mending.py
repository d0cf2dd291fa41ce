"""What holds of every repair, on random terms and their files."""

import csv
from datetime import datetime, timedelta
from itertools import product

import numpy as np
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from scenarios.term import read_registrations, read_term, read_timetable
from scenarios.term.cancellations import without_exams
from solver.evaluate import violations
from solver.model import Infeasible, Rule, Timetable
from sweep.office import check_timetable, repair_timetable, write_outputs
from tests.solver.tiny_terms import seeds, term

STARTS = [datetime(2027, 3, day, hour) for day in (1, 2, 3) for hour in (9, 14)]
ROOMS = ("Elm", "Oak", "Yew")
PLACE = ("date", "start", "rooms", "end")


def write_case(folder, random):
    """E0 may be cancelled and E7 new. Rows are late, at no timeslot, in no room, or missing."""
    (folder / "term").mkdir()

    def save(name, *rows):
        (folder / f"{name}.csv").write_text("\n".join(",".join(map(str, row)) for row in rows))

    def students(exams):
        return [
            (f"s{n}", f"E{e}") for n in range(9) for e in random.choice(exams, 1 + n % 2, False)
        ]

    def row(exam):
        start = STARTS[random.integers(6)] + timedelta(
            minutes=int(random.choice([0, 0, 0, 20, -60]))
        )
        end = start + timedelta(minutes=int(random.choice([120, 120, 90])))
        room = random.choice([*ROOMS, *ROOMS, "Elm;Oak", "Attic", ""])
        return f"E{exam}", start.date(), f"{start:%H:%M}", room, f"{end:%H:%M}"

    halls = ((room, random.integers(2, 7), random.choice(["yes", "no"])) for room in ROOMS)
    save("term/rooms", ("room", "capacity", "shared"), *halls)
    save(
        "term/timeslots", ("date", "start", "minutes"), *((s.date(), s.time(), 120) for s in STARTS)
    )
    save("term/exams", ("exam", "students"), *((f"E{exam}", 2) for exam in range(7)))
    closed = "closed", "", "", random.choice([*ROOMS, "all"]), STARTS[random.integers(6)].date()
    links = (
        (random.choice(["after", "together", "apart"]), *pair, "", "")
        for pair in (("E1", "E0"), ("E0", "E2"))
    )
    save("term/rules", ("rule", "exam", "other", "room", "date"), closed, *links)
    save("real", ("student", "exam"), *students(range(random.integers(2), random.integers(7, 9))))
    save("old", ("exam", *PLACE), *(row(exam) for exam in range(7) if random.random() < 0.9))


def rows(path):
    with path.open() as file:
        return list(csv.DictReader(file))


def by_exam(path):
    found = {row["exam"]: tuple(row[title] for title in PLACE) for row in rows(path)}
    assert len(found) == len(rows(path))
    return found


@settings(max_examples=60)
@given(seeds, st.sampled_from([None, None, 500]))
def test_the_past_stays_every_change_is_listed_and_a_repair_needs_none(
    tmp_path_factory, seed, clash
):
    folder, random = tmp_path_factory.mktemp("case"), np.random.default_rng(seed)
    write_case(folder, random)
    since = STARTS[random.integers(4)] + timedelta(minutes=int(random.choice([-600, 0, 10])))
    planned, keys = read_term(folder / "term"), {"objective.clash": clash} if clash else {}
    real = read_registrations(planned, folder / "real.csv")

    def repaired(timetable, out):
        plan = read_timetable(real, timetable, planned)
        write_outputs(repair_timetable(real, plan, keys, since=since), folder / out)
        return folder / out / "timetable.csv"

    try:
        first = repaired(folder / "old.csv", "first")
    except Infeasible as failure:
        assert failure.proved
        assume(False)
    old, new = by_exam(folder / "old.csv"), by_exam(first)

    def past(table):
        return {exam: at for exam, at in table.items() if f"{at[0]} {at[1]}:00" < str(since)}

    assert past(new) == past(old)
    for change in rows(folder / "first" / "changes.csv"):
        assert old.pop(change["exam"], ("",) * 4) == tuple(change[f"old {t}"] for t in PLACE)
        assert change["reason"]
        if change["change"] != "cancelled":
            old[change["exam"]] = tuple(change[title] for title in PLACE)
    assert old == new
    assert not check_timetable(real, read_timetable(real, first, planned), keys, since).broken
    assert by_exam(repaired(first, "second")) == new
    assert rows(folder / "second" / "changes.csv") == []


@given(seeds)
def test_rules_through_a_cancelled_exam_allow_what_they_allowed_with_it(seed):
    """With timeslots to spare between any two, so that it always had one."""
    random = np.random.default_rng(seed)
    times = random.integers(3, size=5)
    rules = []
    for a, b in (random.choice(5, 2, replace=False).tolist() for _ in range(5)):
        pair = (a, b) if times[a] > times[b] else (b, a)
        rules.append(Rule("together" if times[a] == times[b] else "after", pair))

    def holds(rules, slots):
        instance = term([1] * 5, [], 11, rules=tuple(rules))
        return not violations(instance, Timetable(slots, ((),) * 5))

    staying, _ = without_exams(rules, {3, 4})
    assert all(max(rule.exams) < 3 for rule in staying)
    for slots in product((2, 5, 8), repeat=3):
        could = any(holds(rules, (*slots, *gone)) for gone in product(range(11), repeat=2))
        assert holds(staying, (*slots, 0, 0)) == could


def test_before_registration_a_moved_exam_gets_seats_to_spare(tmp_path):
    (tmp_path / "term").mkdir()
    for name, text in {
        "term/rooms": "room,capacity\nElm,30\nOak,31\nHall,300\nYew,32",
        "term/timeslots": "date,start\n2027-03-01,09:00\n2027-03-02,09:00",
        "term/exams": "exam,students\nLatin,29\nLogic,29",
        "term/rules": "rule,room,date\nclosed,all,2027-03-01",
        "old": "exam,date,start,rooms\nLatin,2027-03-01,09:00,Elm\nLogic,2027-03-02,09:00,Oak",
    }.items():
        (tmp_path / f"{name}.csv").write_text(text)
    term = read_term(tmp_path / "term")
    plan = read_timetable(term, tmp_path / "old.csv")
    mended = repair_timetable(term, plan)
    assert [entry.rooms for entry, _ in mended.rows()] == [("Hall",), ("Oak",)]
    assert "every room is closed at 2027-03-01" in mended.changes.listed[0].reason
    tight = repair_timetable(term, plan, {"robustness.method": "nominal"})
    assert tight.rows()[0][0].rooms == ("Elm",)
