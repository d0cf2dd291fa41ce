"""The `exams` sheet's columns for the forecast."""

import numpy as np
import pytest

from scenarios.term import read_term
from scenarios.term.files.chronology import chronological

LISTS = "student,exam,term\nu,PHY101,2024\nu,Latin,2024\nv,PHY101,2025\nv,Gone,2025\n"


def counts(term):
    return dict(zip(term.instance.exam_names, term.evidence.counts.tolist(), strict=True))


@pytest.mark.parametrize(
    "ordered",
    [
        ["2009", "2010", "2023"],
        ["2010 winter", "2010 spring", "2010 summer", "2010 fall", "2011 spring"],
        ["ws 23/24", "ss 24", "ws 24/25", "ss 25"],
        ["fall 2023", "spring 2024", "fall 2024"],
        ["2023-2", "2024-1", "2024-10"],
        ["semester 2 2023", "semester 1 2024", "semester 2 2024"],
        ["term 2", "term 9", "term 10", "term 13"],
        ["2023/24 autumn", "2023/24 spring", "2024/25 autumn"],
        ["202330", "202410", ""],
    ],
)
def test_terms_are_put_in_the_order_of_time(ordered):
    assert chronological(ordered[::-1]) == chronological(ordered) == tuple(ordered)


def test_terms_without_numbers_stay_as_given():
    assert chronological(["older", "last"]) == ("older", "last")


def test_formerly_takes_over_the_history(term):
    found = term(exams="exam,formerly\nPHYS1001,phy101; PH1\nLatin,\n", enrolments=LISTS)
    assert counts(found) == {"PHYS1001": [1, 1], "Latin": [1, 0]}
    assert found.instance.conflicts.tolist() == [[0, 1, 1]]
    notes = " ".join(found.notes)
    assert (
        "no earlier term has 'PH1'" in notes
        and "the exam from row 5" in notes
        and "PHY101" not in notes
    )


def test_codes_can_be_handed_on(term):
    found = term(exams="exam,formerly\nLatin,PHY101\nGreek,Latin\n", enrolments=LISTS)
    assert counts(found) == {"Latin": [1, 1], "Greek": [1, 0]}


@pytest.mark.parametrize("rows", ["A,1,PHY101\nB,1,PHY101", "PHY101,1,\nB,1,PHY101"])
def test_one_history_has_one_heir(problems, rows):
    [problem] = problems(exams=f"exam,students,formerly\n{rows}\n", enrolments=LISTS)
    assert "row 3: formerly 'PHY101': that history belongs to" in problem


HISTORY = "exam,term,students,minutes,formerly\nA,2025,30,90,\nA,2024,10,60,\nB,2024,7,,\n"


def test_head_counts_of_earlier_terms_need_no_lists(term):
    found = term(exams=HISTORY)
    assert counts(found) == {"A": [10, 30], "B": [7, 0]}
    assert found.instance.students.tolist() == [20, 7]
    assert found.instance.exam_minutes.tolist() == [90, 0]


def test_rows_without_a_term_list_the_exams_or_add_new_ones(folder):
    added = read_term(folder(exams=HISTORY + "C,,5,,\n"))
    assert counts(added) == {"A": [10, 30], "B": [7, 0], "C": [0, 0]}
    assert counts(read_term(folder(exams=HISTORY + "C,,,,B\n"))) == {"A": [10, 30], "C": [7, 0]}
    path = folder(exams=HISTORY + "A,,44,,\n")
    listed = read_term(path)
    assert listed.instance.students.tolist() == [44] and "no longer offered: 'B'" in listed.notes[0]
    assert counts(read_term(path, discontinued=True)) == {"A": [10, 30], "B": [7, 0]}


def test_one_term_in_every_row_is_the_coming_one(term):
    found = term(exams="exam,students,term\nPHY101,9,2027\nLatin,,2027\n", enrolments=LISTS)
    assert (found.evidence.terms, found.instance.students.tolist()) == (("2024", "2025"), [9, 1])


def test_a_repeated_term_must_agree(problems):
    assert "row 5: repeats row 2" in problems(exams=HISTORY + "A,2025,31,90,\n")[0]


def test_only_real_class_times_are_alike(term):
    times = ["Mon Wed 10:00", "mon  wed 10:00", "Tue 10:00", "TBA", "TBA", "Online", "-", ""]
    rows = "".join(f"E{at},5,{time}\n" for at, time in enumerate(times))
    meets = term(exams=f"exam,students,meets\n{rows}X,5,Tue 10:00\nX,5,Fri 9:00\n").evidence.meets
    assert meets[:, -1].tolist() == [0, 0, 1, *[-1] * 6]


def test_a_class_time_that_most_exams_have_is_not_believed(term):
    found = term(exams="exam,students,meets\n" + "".join(f"E{n},5,daytime\n" for n in range(30)))
    assert np.all(found.evidence.meets < 0) and "'daytime' is not used" in found.notes[0]
