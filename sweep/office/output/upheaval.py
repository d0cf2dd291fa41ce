"""A repair in the office's words: what stays, what changes, and whether less would do."""

from typing import Any

from scenarios.term.contents import timeslot_name
from solver.words import counted, exam_list
from sweep.office.changes import Changes, sitters, students_of
from sweep.office.review import Review, broken_rule


def past_statements(review: Review) -> list[str]:
    if (freeze := review.freeze) is None:
        return []
    since, held = timeslot_name(freeze.since), len(freeze.held) + len(freeze.strangers)
    lines = [f"All before {since} stays as published: {counted(held, 'exam')}."]
    if freeze.is_now:
        lines[0] += " That is now, as the exams are under way; --from sets another time."
    if freeze.is_outdated:
        lines[0] += (
            " Timeslots have begun since then, and exams may have moved into or out of them."
        )
    if freeze.missed:
        who = exam_list(review.term.instance, freeze.missed)
        lines.append(f"Taken as not held, since every room was closed: {who}.")
    if freeze.broken:
        lines.append("Too late to mend, unless an exam was not held; then empty its date:")
        lines += (f"- {broken_rule(each)}" for each in freeze.broken)
    return lines


def change_statements(review: Review, figure: dict[str, Any]) -> list[str]:
    if (changes := review.changes) is None:
        return []
    lines, is_priced = ["Nothing had to change."], review.prices_clashes and figure["clashes"] > 0
    if changes.listed:
        lines = [_totals(changes), *_students(review, changes, figure["changes"]["earlier"])]
    if strict := changes.without_clashes:
        lines.append(
            f"Leaving clashes spares {counted(strict.told - changes.told, 'student')} a new time: "
            f"to end them all, {counted(strict.moved, 'exam')} with "
            f"{counted(strict.told, 'student')} would move."
        )
    elif is_priced and not (review.freeze and review.freeze.held):
        lines.append("No repair was found that ends every clash.")
    return [*lines, *_bounds(changes, is_priced)]


def _totals(changes: Changes) -> str:
    return (
        f"Changes: {changes.count('moved')} moved to another timeslot, "
        f"{changes.count('rooms')} in other rooms, {changes.count('new')} new, "
        f"{changes.count('cancelled')} cancelled."
    )


def _students(review: Review, changes: Changes, earlier: int) -> list[str]:
    who = "Students" if review.term.registered else "Expected students"
    new = students_of(review.term, changes.listed, "new")
    basis = "" if len(sitters(review.term)) else " (each once for every exam)"
    return [
        f"{who} told a new time: {changes.told:,}; "
        f"told other rooms: {changes.told_rooms:,}{basis}.",
        *([f"{who} of new exams: {new:,}."] if new else []),
        *([f"Brought forward: {counted(earlier, 'exam')}."] if earlier else []),
    ]


def _bounds(changes: Changes, is_priced: bool) -> list[str]:
    more = "more --seconds may find one that does less harm"
    if changes.proved:
        best = "has a lower price" if is_priced else "changes less"
        return [f"No repair {best}."] if changes.listed else []
    if is_priced:
        return [f"This repair is not proved the best; {more}."]
    moves = f"Any repair moves at least {counted(changes.least_moved, 'exam')}"
    if changes.least_moved == changes.count("moved"):
        moves = "No repair moves fewer exams"
    told = f"tells at least {counted(changes.least_told, 'student')} a new time"
    return [
        f"{moves}{f', and one that moves no more {told}' if changes.least_told else ''}; {more}."
    ]
