"""What there is to know about one timetable of a term."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from scenarios.crowding import Crowding, crowding
from scenarios.forecast.outcome import means
from scenarios.schema import Scenario
from scenarios.stress import stress
from scenarios.term import Term
from scenarios.term.entries import Entry, entry_of
from solver import watch
from solver.breaches import Violation
from solver.evaluate import Score, score, violations
from solver.groups import groups
from solver.model import PAPER_RELATIVE_SD, Floats, Instance, Timetable
from solver.settings import FREE, Objective
from solver.words import exam_list
from sweep.office.changes import Changes
from sweep.office.freeze import Freeze
from sweep.office.outlook import Outlook, outlook

if TYPE_CHECKING:
    from solver.risk import Overflow

_RULE_NAMES = {
    "H1": "no timeslot",
    "H2": "no room",
    "H3": "clash",
    "H4": "shared room",
    "H5": "too few seats",
    "length": "too long",
    "delay": "too long",
    "needs": "wrong room",
    "at most": "too many exams",
}


@dataclass(frozen=True, eq=False)
class Risk:
    overflow: Floats
    """For each exam, the chance of more students than seats in the rooms that it uses."""
    groups: list["Overflow"]
    """The same for each set of exams that use rooms jointly."""
    relative_sd: float | None
    """How much head counts are taken to vary; None where the forecast or earlier terms tell."""
    draws: int = 0
    """Simulated registrations; none for a timetable that breaks a rule."""
    seated: int = 0
    """The draws in which every student had a seat."""
    mended: int = 0
    """The further draws in which other rooms were enough."""
    model: str = "normal"
    """How the draws were made."""
    variation: str = "as in earlier terms"
    """How head counts are taken to vary, where `relative_sd` does not say."""
    outlook: Outlook | None = None
    """None unless the draws' conflicts are the forecast's."""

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
    """None once the registrations are known, and before the rooms are."""
    changes: Changes | None = None
    freeze: Freeze | None = None
    has_rooms: bool = True
    prices_clashes: bool = False
    entries: Mapping[int, Entry] = field(default_factory=dict)
    """The exams' rows, where they come from a published timetable."""
    cancelled: tuple[Entry, ...] = ()
    """The last rows of the exams that any repair has cancelled."""
    calendar: str | None = None
    """See `scenarios.term.calendars`. None for a timetable that was not read from a file."""
    objective: Objective = FREE

    @cached_property
    def seating(self) -> dict[int, list[tuple[str, int]]]:
        """Each exam's rooms with their students, the fullest first. A reserve has 0."""
        instance, seated = self.term.instance, {}
        for group in (group for group in groups(instance, self.timetable) if len(group.rooms)):
            seating = group.seating(instance.students[group.exams])
            for exam, students, uses in zip(group.exams.tolist(), seating, group.uses, strict=True):
                names = map(instance.room_name, group.rooms[uses])
                pairs = zip(names, students[uses].tolist(), strict=True)
                seated[exam] = sorted(pairs, key=lambda pair: (-pair[1], pair[0]))
        return seated

    def title(self, entry: Entry) -> str:
        return self.term.titles.get(entry.exam, entry.title)

    def rows(self) -> list[tuple[Entry, int | None]]:
        """By time and name, each with its exam, unless that is a past one that the term lacks."""
        rows: list[tuple[Entry, int | None]] = [
            (self.entries.get(exam) or entry_of(self.term, self.timetable, exam), exam)
            for exam, slot in enumerate(self.timetable.slots)
            if slot >= 0 or (exam in self.entries and self.entries[exam].start)
        ]
        rows += [(entry, None) for entry in self.freeze.strangers] if self.freeze else []
        return sorted(rows, key=lambda row: (row[0].start, row[0].exam))


def foreseen(term: Term, cores: int = 1) -> Term:
    """With its forecast, unless its students are known."""
    from scenarios.forecast.overlaps import with_forecast

    if term.evidence is None or term.instance.overlaps:
        return term
    watch.tell("forecasting the students")
    return replace(term, instance=with_forecast(term.instance, term.evidence, cores))


def review(
    term: Term,
    timetable: Timetable,
    settings: Scenario,
    faults: tuple[Violation, ...] = (),
    freeze: Freeze | None = None,
    has_rooms: bool = True,
) -> Review:
    """`faults` are those of the file that the timetable was read from."""
    binding = settings.objective.binding(term.instance)
    broken = broken_rules(binding if has_rooms else binding.without_rooms(), timetable, faults)
    broken += () if has_rooms else tuple(_too_full(binding, timetable))
    is_valid = not broken
    if freeze:
        freeze, broken = freeze.sort_out(broken)
    term = foreseen(term)
    return Review(
        term,
        timetable,
        broken,
        score(term.instance, timetable, settings.objective),
        crowding(term.instance, term.enrolments, timetable) if term.enrolments else None,
        _risk(term, timetable, settings, is_valid) if has_rooms and not term.registered else None,
        freeze=freeze,
        has_rooms=has_rooms,
        prices_clashes=settings.objective.clash is not None,
        objective=settings.objective,
    )


def _too_full(instance: Instance, timetable: Timetable) -> Iterator[Violation]:
    """The timeslots whose exams are proved not to fit, whichever rooms they get."""
    from solver.cpsat import Verdict
    from solver.repair.draft import Draft
    from solver.repair.published import Published

    plan = Published(instance, timetable)
    for slot, members in enumerate(Draft(plan, plan.homes).members):
        if plan.verdict(slot, members, prove=True) == Verdict.IMPOSSIBLE:
            exams = sorted(members)
            message = (
                f"the open rooms of {instance.slot_name(slot)} cannot hold "
                f"{exam_list(instance, exams)}, with {instance.students[exams].sum():,} students"
            )
            yield Violation("H5", message, tuple(exams))


def broken_rules(
    instance: Instance, timetable: Timetable, faults: tuple[Violation, ...]
) -> tuple[Violation, ...]:
    """An unknown timeslot or room is one fault, not also a missing timeslot or too few seats."""
    follows = {"unknown timeslot": ("H1",), "unknown room": ("H2", "H5")}
    explained = {
        (constraint, fault.exams)
        for fault in faults
        for constraint in follows.get(fault.constraint, ())
    }
    found = violations(instance, timetable)
    return (*faults, *(each for each in found if (each.constraint, each.exams) not in explained))


def lacks_sharing(term: Term, broken: tuple[Violation, ...]) -> bool:
    return not term.instance.shared and any(each.constraint == "H4" for each in broken)


def _risk(term: Term, timetable: Timetable, settings: Scenario, simulate: bool) -> Risk:
    from solver.risk import overflows

    found = overflows(term.instance, timetable, settings.robustness)
    chances = np.zeros(term.instance.exams)
    for group in found:
        chances[list(group.exams)] = group.chance
    relative_sd = settings.robustness.relative_sd
    if settings.robustness.distribution != "normal":
        relative_sd = None
    elif relative_sd is None and term.instance.spread is None:
        relative_sd = PAPER_RELATIVE_SD
    risk = Risk(chances, found, relative_sd)
    if settings.robustness.distribution == "forecast" and term.instance.ratios is None:
        risk = replace(risk, variation="as at another university, for want of two terms here")
    if not simulate:
        return risk
    draws = stress(
        term.instance, timetable, settings.objective, settings.disturbance, settings.seed
    )
    left = zip(draws["complete"], draws["undecided"], strict=True)
    seated = draws["unmodified"].count(0)
    mended = list(left).count((0, 0)) - seated
    how = settings.disturbance
    risk = replace(risk, draws=how.count, seated=seated, mended=mended, model=how.model)
    if not (how.forecast and how.count):
        return risk
    return replace(
        risk, outlook=outlook(means(term.instance, timetable, settings.objective), draws)
    )


def broken_rule(violation: Violation) -> str:
    return f"{_RULE_NAMES.get(violation.constraint, violation.constraint)}: {violation.message}"
