"""A review in the office's words."""

from typing import Any

from solver.words import counted, exams_within
from sweep.office.output.figures import figures
from sweep.office.output.listings import amount, percent
from sweep.office.output.upheaval import change_statements, past_statements
from sweep.office.review import Review, Risk, lacks_sharing

_NO_ROOMS = "It has no rooms yet, so its times are checked; `sweep repair` gives it rooms."
_UNMET = {
    "instructor": "Wishes of instructors that are not met",
    "extra_time": "Pairs of exams in which extra time runs into the next",
    "building": "Exams in more than one building",
}
_CASES = 5


def statements(review: Review) -> list[str]:
    instance, figure = review.term.instance, figures(review)
    counts = "registered" if review.term.registered else "expected"
    verdict = counted(len(review.broken), "broken rule") if review.broken else "no rule is broken"
    return [
        f"{counted(instance.exams, 'exam')} in {counted(instance.timeslots, 'timeslot')}, "
        f"with the {counts} students: {verdict}.",
        *([] if review.has_rooms else [_NO_ROOMS]),
        *past_statements(review),
        *change_statements(review, figure),
        *_accepted_clashes(review, figure),
        *_unmet(figure),
        *_crowding(review, figure),
        *_splits(review, figure),
        *_possible_clashes(review),
        *(_risk(review.risk, figure) if review.risk else ()),
        *(_outlook(figure) if "coverage" in figure else ()),
    ]


def _accepted_clashes(review: Review, figure: dict[str, Any]) -> list[str]:
    if not (figure["clashes"] and review.prices_clashes):
        return []
    return [
        f"Accepted at the price objective.clash: {counted(figure['clash_students'], 'student')} "
        f"with two exams at once, in {counted(figure['clashes'], 'pair')} of exams."
    ]


def _unmet(figure: dict[str, Any]) -> list[str]:
    lines = []
    for key, cases in figure.get("unmet", {}).items():
        lines.append(f"{_UNMET[key]}, at the price objective.{key}: {len(cases):,}.")
        lines += (f"- {case}" for case in cases[:_CASES])
        lines += [f"- and {len(cases) - _CASES:,} more"] if cases[_CASES:] else []
    return lines


def _loads(review: Review, figure: dict[str, Any]) -> list[str]:
    kinds = {
        "three_in_a_day": "three or more exams in a day",
        "days_running": "exams on days running",
        "overloaded": "more than "
        + exams_within(review.objective.most_exams or 0, review.objective.within_days),
    }
    parts = [f"with {what}: {figure[key]:,}" for key, what in kinds.items() if figure.get(key)]
    return [f"Students {'; '.join(parts)}."] if parts else []


def _crowding(review: Review, figure: dict[str, Any]) -> list[str]:
    basis = " (one for each pair of exams, as the term names no students)"
    if terms := figure.get("listed_terms"):
        basis = f" (mean of {terms} earlier terms)" if terms > 1 else ""
    whose = "" if figure["registered"] else " without the forecast"
    return [
        f"Students with two exams in a row: {figure['two_in_a_row']:,}; with two in a day, "
        f"those included: {figure['two_in_a_day']:,}{basis}.",
        *_loads(review, figure),
        f"Student cost{whose}, for comparing timetables: {figure['cost']:,.0f}.",
    ]


def _splits(review: Review, figure: dict[str, Any]) -> list[str]:
    if lacks_sharing(review.term, review.broken):
        return ["If exams may share rooms, add --set rooms.shared=true."]
    if review.changes and review.changes.unshared:
        return [
            "Exams that shared a room were parted. If they may share, add --set rooms.shared=true."
        ]
    if not (review.term.instance.shared and figure["split_exams"]):
        return []
    return [
        f"Exams with more than one room{'' if figure['registered'] else ', reserves included'}: "
        f"{figure['split_exams']:,}, of which {figure['needless_splits']:,} would fit into one."
    ]


def _possible_clashes(review: Review) -> list[str]:
    instance, slots = review.term.instance, review.timetable.slots
    pairs = [
        f"{instance.exam_name(a)} and {instance.exam_name(b)}"
        for a, b, _ in instance.possible_conflicts.tolist()
        if slots[a] == slots[b] >= 0
    ]
    if not pairs:
        return []
    rest = f"; and {len(pairs) - 5:,} more" if len(pairs) > 5 else ""
    return [f"At the same time, though a student may take both: {'; '.join(pairs[:5])}{rest}."]


def _risk(risk: Risk, figure: dict[str, Any]) -> list[str]:
    vary = f"by {risk.relative_sd:.0%}" if risk.relative_sd is not None else risk.variation
    lines = [
        f"Chance that some room overflows: {percent(risk.anywhere)}, if head counts vary {vary}."
    ]
    if simulated := figure.get("simulated"):
        model = "" if risk.model in ("normal", "forecast") else f" under the {risk.model} model"
        scope = "" if risk.outlook else ", with new clashes left out"
        lines.append(
            f"Of {risk.draws:,} simulated registrations{model}{scope}, "
            f"{simulated['unchanged']:,} needed no change, {simulated['other_rooms']:,} needed "
            f"other rooms, and {simulated['moved']:,} needed an exam moved."
        )
    return lines


def _outlook(figure: dict[str, Any]) -> list[str]:
    def ranged(name: str) -> str:
        low, high = figure[f"expected_{name}_range"]
        return f"{amount(figure[f'expected_{name}'])} ({low:,.0f} to {high:,.0f})"

    wishes = "; ".join(figure["would_narrow"])
    return [
        f"Forecast for the students to come, with {figure['coverage']:.0%} ranges:",
        f"- clashes, which are simultaneous exams that share a student: {ranged('clashes')}",
        f"- student cost: {ranged('cost')}",
        f"- exams that a repair has to move, roughly: {ranged('moves')}",
        f"{figure['basis']} It cannot foresee exams that are added or cancelled, "
        "or opened to other students.",
        *([f"What would narrow it: {wishes}."] if wishes else []),
    ]
