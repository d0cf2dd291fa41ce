"""What to expect of a timetable once the students have registered, and how to know it better."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from scenarios.forecast.evidence import Evidence
from scenarios.forecast.kinship import ASSUMED_EXAMS
from scenarios.forecast.outcome import Means
from solver.words import counted

COVERAGE = 0.9
FEW_STUDENTS = 200


class Range(NamedTuple):
    """A mean, and the bounds that hold in `COVERAGE` of the simulated registrations."""

    expected: float
    low: float
    high: float


@dataclass(frozen=True)
class Outlook:
    clashes: Range
    cost: Range
    moves: Range
    unchanged: int
    """The draws with no clash and a seat for everybody."""
    moving: int
    """Those in which an exam had to move."""


def outlook(means: Means, draws: dict[str, list[Any]]) -> Outlook:
    def spread(expected: float, column: str) -> Range:
        low = np.quantile(draws[column], (1 - COVERAGE) / 2, method="lower")
        high = np.quantile(draws[column], (1 + COVERAGE) / 2, method="higher")
        return Range(expected, float(low), float(high))

    moves = np.array(draws["likely_moved"])
    return Outlook(
        spread(means.expected_clashes, "clashes"),
        spread(means.expected_cost, "realised_objective"),
        spread(float(moves.mean()), "likely_moved"),
        int(np.count_nonzero(moves + draws["unmodified"] == 0)),
        int(np.count_nonzero(moves)),
    )


def basis(evidence: Evidence) -> str:
    """What the forecast of clashes is learned from, and so how far to trust it."""
    if (listed := evidence.enrolments) is None:
        if evidence.stated_conflicts is None and evidence.curriculum is None:
            return (
                "This is a guess: nothing says who sits what, "
                f"so each student is taken to sit {ASSUMED_EXAMS} exams."
            )
        return "This is rough: without student lists, it rests on other universities' patterns."
    students = counted(listed.student_count, "student")
    source = f"It is learned from {students} in {counted(listed.term_count, 'term')}"
    if listed.student_count < FEW_STUDENTS:
        source += ", which are few, so it leans on other universities' patterns"
    if listed.term_count == 1:
        return (
            f"{source}. One term cannot show how choices change, so expect more clashes if they do."
        )
    return f"{source}."


def wishes(evidence: Evidence) -> list[str]:
    """The data that would narrow the forecast, the most useful first."""
    listed, exams = evidence.enrolments, len(evidence.stated)
    is_new = evidence.stated != 0
    if listed:
        is_new[listed.exams] = False
    if evidence.curriculum:
        is_new &= evidence.curriculum.eligible == 0
    new, timeless = int(is_new.sum()), int((evidence.meets[:, -1] < 0).sum())
    lacking = {
        "student lists of an earlier term (enrolments)": not listed,
        f"class times (meets) for {counted(timeless, 'exam')}": timeless > exams / 10,
        "student lists of more terms": listed and listed.term_count < 3,
        "head counts of more terms (term in exams)": not listed and len(evidence.terms) < 3,
        f"formerly, department or a curriculum for {counted(new, 'exam')} with no history": (
            listed and (evidence.departments[is_new] < 0).any()
        ),
    }
    return [wish for wish, is_lacking in lacking.items() if is_lacking]
