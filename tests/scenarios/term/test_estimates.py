from itertools import combinations
from math import floor, sqrt

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from scenarios.forecast import history
from scenarios.term import read_registrations


def enrolments(rows):
    return "student,exam,term\n" + "".join(f"{','.join(map(str, row))}\n" for row in rows)


def sitting(exam, term, students):
    return [(f"s{student}", exam, term) for student in students]


def pairs(instance, table):
    names = instance.exam_names
    return {"".join(sorted(names[a] + names[b])): shared for a, b, shared in table.tolist()}


@given(
    st.lists(st.tuples(*map(st.sampled_from, ("uvwxyz", "ABCD", "123"))), min_size=1, max_size=50)
)
def test_means_agree_with_counting_sets(term, rows):
    instance = term(exams=None, enrolments=enrolments(rows)).instance

    def mean(*exams):
        groups = [
            [{s for s, e, t in rows if (e, t) == (exam, at)} for exam in exams] for at in "123"
        ]
        sizes = [len(set.intersection(*group)) for group in groups if all(group)]
        return max(1, floor(sum(sizes) / len(sizes) + 0.5)) if any(sizes) else 0

    assert instance.students.tolist() == [mean(exam) for exam in instance.exam_names]
    expected = {a + b: mean(a, b) for a, b in combinations(sorted(instance.exam_names), 2)}
    assert pairs(instance, instance.conflicts) == {pair: n for pair, n in expected.items() if n}
    assert instance.conflicts.tolist() == sorted(instance.conflicts.tolist())


def test_spread_of_two_terms_is_shrunk_and_widened_for_a_new_term(term):
    sizes = {("A", 1): 90, ("A", 2): 110, ("B", 1): 50, ("B", 2): 50}
    rows = [row for key, size in sizes.items() for row in sitting(*key, range(size))]
    instance = term(exams=None, enrolments=enrolments(rows)).instance
    # Relative variances 0.02 and 0, pooled 0.01; weights 1 and 4; times 1 + 1/2.
    expected = [100 * sqrt(1.5 * (0.02 + 0.04) / 5), 50 * sqrt(1.5 * 0.04 / 5)]
    assert instance.spread == pytest.approx(expected)
    assert instance.ratios == pytest.approx([90 / 110, 1, 1, 110 / 90])


@pytest.mark.parametrize("power", [0.5, 1])
def test_spread_predicts_a_new_term_for_small_and_large_exams(power):
    random = np.random.default_rng(1)
    means = np.geomspace(30, 1000, 4000)[:, None]
    noise = 3 * (means / 30) ** power * random.standard_normal((4000, 3))
    counts = np.rint(means + noise).astype(np.int64)
    estimate = history.whole(history.mean_counts(counts[:, :2]))
    errors = (counts[:, 2] - estimate) / history.spread(counts[:, :2], estimate)
    assert [errors[:1000].std(), errors[-1000:].std()] == pytest.approx([1, 1], abs=0.15)


def test_one_term_has_no_spread(term):
    instance = term(exams=None, enrolments="student,exam\n007,A\n7,A\n7,A\n7,B\n").instance
    assert (instance.students.tolist(), instance.enrolled) == ([2, 1], 2)
    assert instance.spread is None and instance.ratios is None


CURRICULUM = {
    "curriculum": "exam,major,semester\nA,Law,1\nB,law,01\nN,Law,1\nN,Art,2\n",
    "cohorts": "major,semester,students\nLaw,1,40\nArt,2,20\n",
    "enrolments": enrolments(sitting("A", 1, range(30)) + sitting("B", 1, range(30, 40))),
    "exams": None,
}


def test_curriculum_gives_bounds_possible_conflicts_and_new_exams(term):
    instance = term(**CURRICULUM).instance
    # 40 of 80 places were taken up, so half of N's 60 are expected.
    assert instance.students.tolist() == [30, 10, 30]
    assert instance.upper_bounds.tolist() == [40, 40, 60]
    assert pairs(instance, instance.possible_conflicts) == {"AB": 40}
    assert pairs(instance, instance.conflicts) == {
        "AN": 15,
        "BN": 5,
    }  # 40 · 3/4 · 1/2, 40 · 1/4 · 1/2


@pytest.mark.parametrize(
    "denial",
    [{"conflicts": "exam,other,students\nN,A,0\n"}, {"rules": "rule,exam,other\ntogether,A,N\n"}],
)
def test_the_office_can_deny_a_conflict_that_the_curriculum_implies(term, denial):
    instance = term(**CURRICULUM, **denial).instance
    assert pairs(instance, instance.conflicts) == {"BN": 5}
    assert pairs(instance, instance.possible_conflicts) == {"AB": 40}


def test_stated_numbers_join_the_enrolments(term):
    read = term(
        exams="exam,students\nA,50\nB,\nC,7\n",
        enrolments="student,exam,term\nx,A,1\nx,B,1\nx,Gone,1\n",
        conflicts="Exam A,Exam B,Shared\nC,A,4\nA,C,4\n",
    )
    assert read.instance.students.tolist() == [50, 1, 7]
    assert pairs(read.instance, read.instance.conflicts) == {"AB": 1, "AC": 4}
    assert any("no longer offered: the exam from row 4" in note for note in read.notes)


def test_rules_name_timeslots_in_order_of_time(term):
    instance = term(
        timeslots="date,start,minutes\n2027-02-16,9:00,\n2027-02-15,11:00,60\n2027-02-15,9:00,150\n",
        rules="rule,exam,other,date,start,room\nFixed,algebra,,2027-02-15,,\nbarred,Botany,,,9am,\n"
        "before,Algebra,Botany,,,\nafter,Botany,Algebra,,,\nclosed,,,2027-02-16,09:00,Lab\n",
    ).instance
    assert instance.slot_days.tolist() == [0, 0, 1]
    assert instance.slot_minutes.tolist() == [120, 60, 1440]
    assert [(rule.kind, rule.exams, rule.timeslots, rule.room) for rule in instance.rules] == [
        ("fixed", (0,), (0, 1), None),
        ("barred", (1,), (0, 2), None),
        ("after", (1, 0), (), None),
        ("closed", (), (2,), 1),
    ]


def test_registrations_cancel_and_add_exams_and_keep_the_rules_of_the_rest(term, tmp_path):
    planned = term(
        exams="exam,students,minutes\nA,5,60\nB,5,90\n0101,5,120\n",
        rules="rule,exam,other\napart,A,B\nafter,0101,B\n",
    )
    (path := tmp_path / "real.csv").write_text("student;exam\nx;New\nx;101\ny;B\nz;B\nz;B\n")
    instance = read_registrations(planned, path).instance
    assert instance.exam_names == ("B", "0101", "New")
    assert instance.students.tolist() == [2, 1, 1]
    assert instance.exam_minutes.tolist() == [90, 120, 0]
    assert instance.conflicts.tolist() == [[1, 2, 1]]
    assert [(rule.kind, rule.exams) for rule in instance.rules] == [("after", (1, 0))]
