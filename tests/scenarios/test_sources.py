import pickle
import shutil
from contextlib import suppress

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from scenarios.errors import BadInput
from scenarios.instances import build, instance_specs
from scenarios.schema import parse_scenario

EXAM = """[Exams:4]
120, 1, 2, 3
90, 3, 2
180, 4, 4
60
[Periods:3]
30:04:2027, 09:00:00, 180, 0
30:04:2027, 14:00:00, 120, 5
03:05:2027, 09:00:00, 180, 0
[Rooms:2]
10, 0
20, 7
[PeriodHardConstraints]
2, AFTER, 0
3, EXCLUSION, 1
2, EXAM_COINCIDENCE, 3
3, EXAM_COINCIDENCE, 2
0, EXAM_COINCIDENCE, 1
1, EXAM_COINCIDENCE, 1
[RoomHardConstraints]
0, ROOM_EXCLUSIVE
[InstitutionalWeightings]
TWOINAROW, 7
TWOINADAY,3
PERIODSPREAD, 2
FRONTLOAD,1,1,5
"""
TORONTO = {"t.stu": "0001 0002 \n\n2 0001 0003\n0003\n", "t.crs": "0001 2\n0002 2\n0003 2\n"}
TURIN = {
    "t.stu": "s1 0001\ns2 0002\ns1 0002\ns2 0003\ns3 0001\n",
    "t.exm": "0001 2\n0002 2\n0003 1\n\n",
    "t.slo": "3\n",
}


def specs(folder, files, source, **more):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    path = folder / "study.toml"
    return instance_specs(parse_scenario({"source": source, **more}, path), path)


def itc(folder, text=EXAM, **source):
    return build(specs(folder, {"a.exam": text}, {"path": "a.exam", **source})[0])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("ending", ["\n", " \r\n\r\n", "\r"])
def test_itc2007(tmp_path, encoding, ending):
    instance = itc(tmp_path, EXAM.replace("\n", ending).encode(encoding)).instance
    assert instance.students.tolist() == [3, 2, 1, 0]
    assert instance.conflicts.tolist() == [[0, 1, 2]]
    assert instance.enrolled == 4
    assert instance.capacities.tolist() == [10, 20]
    assert instance.slot_days.tolist() == [0, 0, 1]
    assert instance.slot_name(2) == "2027-05-03 09:00"
    assert instance.allowed_timeslots()[2].tolist() == [True, False, True]
    assert [(rule.kind, rule.exams) for rule in instance.rules] == [
        ("after", (2, 0)),
        ("apart", (1, 3)),
        ("together", (2, 3)),
    ]


def test_itc2007_says_what_it_leaves_out(tmp_path):
    unused, dropped = itc(tmp_path).notes
    assert "source.competition" in unused and "FRONTLOAD" in unused and "NONMIXED" not in unused
    assert dropped.endswith("0 and 1, 1 and 1")
    bare = itc(tmp_path, rules=False)
    assert bare.instance.rules == () and bare.instance.allowed_timeslots().all()
    assert "durations and hard constraints" in bare.notes[0]


def test_stated_weights_beat_the_files_even_when_they_equal_the_defaults(tmp_path):
    raw = {"source": {"path": "a.exam"}, "objective": {"two_in_a_row": 300}}
    weights = itc(tmp_path).objective(parse_scenario(raw, tmp_path / "study.toml").objective)
    assert (weights.two_in_a_row, weights.two_in_a_day) == (300, 3)
    assert (weights.period_spread, weights.spread_length) == (1, 3)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[Exams:4]", "[Exams:5]", "line 1: [Exams:5] is followed by 4 lines"),
        ("[Exams:4]", "[Exams:20001]", "from 1 to 20,000"),
        ("[Exams:4]\n", "", "line 1: expected [Exams:N]"),
        ("90, 3", "90, x", "line 3: a student's id must be a whole number"),
        ("03:05:2027", "31:02:2027", "line 9: expected dd:mm:yyyy"),
        ("03:05:2027", "03:04:2027", "line 9: this period is not later"),
        ("20, 7", "-20, 7", "line 12: the capacity"),
        ("2, AFTER, 0", "4, AFTER, 0", "line 14: an exam must be a whole number from 0 to 3"),
        ("20, 7", "20, -7", "line 12: the penalty"),
        ("120, 5", "120, x", "line 8: the penalty"),
        ("0, ROOM_EXCLUSIVE", "0, ALONE", "line 21: expected an exam, and ROOM_EXCLUSIVE"),
        ("AFTER", "BEFORE", "line 14: expected two exams"),
        ("TWOINADAY", "TWOINAROW", "line 24: expected each of"),
        ("[RoomHardConstraints]", "[Other]", "line 20: expected each of"),
        (EXAM[EXAM.index("[RoomHard") :], "", "has no [RoomHardConstraints]"),
    ],
)
def test_a_faulty_itc2007_file_is_refused_by_its_own_path_and_line(tmp_path, old, new, message):
    with pytest.raises(BadInput) as error:
        itc(tmp_path, EXAM.replace(old, new))
    assert str(error.value).startswith(str(tmp_path / "a.exam"))
    assert message in str(error.value)


@settings(max_examples=100, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.integers(0, len(EXAM)), st.integers(0, 9), st.text("09,:[]\n -x²", max_size=4))
def test_a_damaged_file_is_refused_or_gives_a_sound_instance(tmp_path, at, cut, inserted):
    with suppress(BadInput):
        instance = itc(tmp_path, EXAM[:at] + inserted + EXAM[at + cut :]).instance
        assert instance.allowed_timeslots().shape == (4, 3)
        assert all(n <= min(instance.students[[a, b]]) for a, b, n in instance.conflicts)


@pytest.mark.parametrize(
    ("files", "stated", "timeslots"),
    [
        (TURIN, {}, 3),
        (TURIN, {"timeslots": 5}, 5),
        ({"t.stu": TURIN["t.stu"].replace("s", ""), "t.crs": TURIN["t.exm"]}, {"timeslots": 3}, 3),
        (TURIN | {"t.stu": "1 2\n2 3\n1\n"}, {}, 3),
    ],
)
def test_a_student_and_an_exam_on_each_line(tmp_path, files, stated, timeslots):
    instance = build(specs(tmp_path, files, {"path": "t.stu"} | stated)[0]).instance
    assert (instance.timeslots, instance.enrolled) == (timeslots, 3)
    assert instance.students.tolist() == [2, 2, 1]
    assert instance.conflicts.tolist() == [[0, 1, 1], [1, 2, 1]]


@pytest.mark.parametrize("line", ["secret 0009", "secret", "secret 0001 0002", "0001 0002"])
def test_a_faulty_line_of_pairs_is_refused_without_its_student(tmp_path, line):
    with pytest.raises(BadInput, match=r"t\.stu") as refused:
        build(specs(tmp_path, TURIN | {"t.stu": TURIN["t.stu"] + line}, {"path": "t.stu"})[0])
    assert "secret" not in str(refused.value)


def test_toronto(tmp_path):
    problem = build(specs(tmp_path, TORONTO, {"path": "t.stu", "timeslots": 3})[0])
    instance = problem.instance
    assert (instance.rooms, instance.timeslots, instance.enrolled) == (0, 3, 3)
    assert instance.conflicts.tolist() == [[0, 1, 2], [0, 2, 1], [1, 2, 1]]
    weights = problem.objective(
        parse_scenario({"generator": {}}, tmp_path / "study.toml").objective
    )
    assert weights.proximity == [16, 8, 4, 2, 1]
    assert weights.two_in_a_row == weights.two_in_a_day == weights.period_spread == 0


@pytest.mark.parametrize(
    ("files", "source", "message"),
    [
        (TORONTO, {"path": "t.stu"}, "source.timeslots: missing"),
        (TORONTO, {"path": "t.crs"}, "is none of these"),
        (TORONTO, {"path": "u*.stu"}, "source.path: nothing found"),
        ({"t.stu": "1"}, {"path": "t.stu", "timeslots": 3}, "t.crs: cannot be read"),
        (TORONTO | {"t.stu": "1 9"}, {"path": "t.stu", "timeslots": 3}, "line 1: exam '9' is not"),
        (TORONTO | {"t.stu": "1 2"}, {"path": "t.stu", "timeslots": 3}, "2 students here, but 1"),
        ({"a.exam": EXAM}, {"path": "a.exam", "timeslots": 3}, "source.timeslots: does not apply"),
        ({"a.exam": b"\xff\x00"}, {"path": "a.exam"}, "save it as UTF-8"),
    ],
)
def test_a_faulty_source_is_refused(tmp_path, files, source, message):
    with pytest.raises(BadInput) as error:
        build(specs(tmp_path, files, source)[0])
    assert message in str(error.value)


def test_a_glob_gives_one_instance_a_file_identified_by_content(tmp_path):
    files = {"c.exam": EXAM, "a.exam": EXAM, "b.exam": EXAM.replace("20, 7", "21, 7")}
    a, b, c = specs(tmp_path, files, {"path": "*.exam"})
    assert [(spec.index, spec.name) for spec in (a, b, c)] == [(0, "a"), (1, "b"), (2, "c")]
    assert a.identity == c.identity != b.identity
    assert specs(tmp_path, {}, {"path": "a.exam", "rules": True})[0].identity == a.identity
    assert specs(tmp_path, {}, {"path": "a.exam", "rules": False})[0].identity != a.identity
    assert len(specs(tmp_path, {}, {"path": "*.exam"}, instances=2)) == 2
    with pytest.raises(BadInput, match="matches 3"):
        specs(tmp_path, {}, {"path": "*.exam"}, instances=4)


def test_a_spec_builds_where_its_files_are_not(tmp_path):
    sent = pickle.dumps(specs(tmp_path / "here", TORONTO, {"path": "t.stu", "timeslots": 3})[0])
    shutil.rmtree(tmp_path / "here")
    assert build(pickle.loads(sent)).instance.exams == 3


def test_more_instances_keep_the_earlier_identities(tmp_path):
    def identities(**raw):
        path = tmp_path / "study.toml"
        scenario = parse_scenario({"generator": {}, **raw}, path)
        return [spec.identity for spec in instance_specs(scenario, path)]

    assert identities(instances=2) == identities(instances=4, name="other")[:2]
    assert identities() == identities(generator={"conflicts": {"p": 0.25}}) != identities(seed=1)


TERM = {
    "term/rooms.csv": "room,capacity\nHall,50\n",
    "term/timeslots.csv": "date,start\n2027-02-01,09:00\n2027-02-02,09:00\n",
    "term/enrolments.csv": "student,exam\n1,Algebra\n1,Botany\n2,Botany\n",
    "term/rulse.csv": "misspelt",
}


def test_a_term_folder(tmp_path):
    (spec,) = specs(tmp_path, TERM, {"path": "term"})
    problem = build(spec)
    assert problem.instance.students.tolist() == [1, 2]
    assert any(str(tmp_path / "term") in note and "rulse" in note for note in problem.notes)
    assert specs(tmp_path, {"term/rulse.csv": ""}, {"path": "term"})[0].identity == spec.identity
    (faulty,) = specs(tmp_path, {"term/rooms.csv": "room,capacity\nHall,x\n"}, {"path": "term/"})
    assert faulty.identity != spec.identity
    with pytest.raises(BadInput) as error:
        build(faulty)
    assert str(tmp_path / "term" / "rooms.csv") in str(error.value)
