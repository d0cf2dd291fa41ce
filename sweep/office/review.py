"""What there is to know about one timetable of a term."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from scenarios.crowding import Crowding, crowding
from scenarios.schema import Scenario
from scenarios.stress import stress
from scenarios.term import Term
from solver.evaluate import Score, Violation, score, violations
from solver.model import PAPER_RELATIVE_SD, Floats, Timetable
from sweep.office.changes import Changes

if TYPE_CHECKING:
    from solver.risk import Overflow

_RULE_NAMES = {
    "H1": "no timeslot",
    "H2": "no room",
    "H3": "clash",
    "H4": "shared room",
    "H5": "too few seats",
    "length": "too long",
}


@dataclass(frozen=True, eq=False)
class Risk:
    overflow: Floats
    """For each exam, the chance of more students than seats in the rooms that it uses."""
    groups: list["Overflow"]
    """The same for each set of exams that use rooms jointly."""
    relative_sd: float | None
    """How much head counts are taken to vary; None where earlier terms tell."""
    draws: int = 0
    """Simulated registrations; none for a timetable that breaks a rule."""
    seated: int = 0
    """The draws in which every student had a seat."""
    mended: int = 0
    """The further draws in which other rooms were enough."""
    model: str = "normal"
    """How the draws were made."""

    @property
    def anywhere(self) -> float:
        """The chance that some room overflows, if head counts vary independently."""
        from solver.risk import overflow_anywhere

        return overflow_anywhere(self.groups)


@dataclass(frozen=True)
class Review:
    term: Term
    timetable: Timetable
    broken: tuple[Violation, ...]
    score: Score
    crowding: Crowding | None
    """None without student-level data."""
    risk: Risk | None
    """None once the registrations are known."""
    changes: Changes | None = None


def review(
    term: Term, timetable: Timetable, settings: Scenario, faults: tuple[Violation, ...] = ()
) -> Review:
    """`faults` are those of the file that the timetable was read from."""
    broken = broken_rules(term, timetable, faults)
    return Review(
        term,
        timetable,
        broken,
        score(term.instance, timetable, settings.objective),
        crowding(term.instance, term.enrolments, timetable) if term.enrolments else None,
        None if term.registered else _risk(term, timetable, settings, simulate=not broken),
    )


def broken_rules(
    term: Term, timetable: Timetable, faults: tuple[Violation, ...]
) -> tuple[Violation, ...]:
    """An unknown timeslot or room is one fault, not also a missing timeslot or too few seats."""
    follows = {"unknown timeslot": ("H1",), "unknown room": ("H2", "H5")}
    explained = {
        (constraint, fault.exams)
        for fault in faults
        for constraint in follows.get(fault.constraint, ())
    }
    found = violations(term.instance, timetable)
    return (*faults, *(each for each in found if (each.constraint, each.exams) not in explained))


def lacks_sharing(term: Term, broken: tuple[Violation, ...]) -> bool:
    return not term.instance.shared and any(each.constraint == "H4" for each in broken)


def _risk(term: Term, timetable: Timetable, settings: Scenario, simulate: bool) -> Risk:
    from solver.risk import overflows

    groups = overflows(term.instance, timetable, settings.robustness)
    chances = np.zeros(term.instance.exams)
    for group in groups:
        chances[list(group.exams)] = group.chance
    relative_sd = settings.robustness.relative_sd
    if settings.robustness.distribution == "empirical":
        relative_sd = None
    elif relative_sd is None and term.instance.spread is None:
        relative_sd = PAPER_RELATIVE_SD
    risk = Risk(chances, groups, relative_sd)
    if not simulate:
        return risk
    draws = stress(
        term.instance, timetable, settings.objective, settings.disturbance, settings.seed
    )
    left = zip(draws["complete"], draws["undecided"], strict=True)
    seated = draws["unmodified"].count(0)
    mended = list(left).count((0, 0)) - seated
    how = settings.disturbance
    return replace(risk, draws=how.count, seated=seated, mended=mended, model=how.model)


def broken_rule(violation: Violation) -> str:
    return f"{_RULE_NAMES.get(violation.constraint, violation.constraint)}: {violation.message}"
