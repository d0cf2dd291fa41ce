"""Every figure of a review, as `summary.json` has them and the summary's sentences use them."""

import json
import math
from collections import defaultdict
from typing import Any, cast, get_args

from scenarios.term.contents import timeslot_name
from solver.breaches import breaches, overloads
from solver.evaluate import clashes, needless_splits
from solver.model import Rule, RuleKind
from solver.settings import PRICE_OF
from sweep.office.changes import Kind
from sweep.office.outlook import COVERAGE, basis, wishes
from sweep.office.output.listings import Field, shown, summary_tables
from sweep.office.review import Review, Risk


def figures(review: Review) -> dict[str, Any]:
    """A figure that does not apply is left out."""
    instance, timetable, score = review.term.instance, review.timetable, review.score
    in_a_row, in_a_day = score.two_in_a_row, score.two_in_a_row + score.two_in_a_day
    if review.crowding:
        in_a_row, in_a_day = round(review.crowding.in_a_row), round(review.crowding.in_a_day)
    shared = clashes(instance, timetable)[:, 2]
    found: dict[str, Any] = {
        "exams": instance.exams,
        "timeslots": instance.timeslots,
        "registered": review.term.registered,
        "broken_rules": len(review.broken),
        "two_in_a_row": in_a_row,
        "two_in_a_day": in_a_day,
        "cost": score.objective,
        "clashes": len(shared),
        "clash_students": int(shared.sum()),
        "split_exams": sum(len(rooms) > 1 for rooms in timetable.rooms),
        "needless_splits": needless_splits(instance, timetable),
    }
    if crowding := review.crowding:
        found["three_in_a_day"] = math.ceil(crowding.three_in_a_day)
        found["days_running"] = round(crowding.days_running)
    if (most := review.objective.most_exams) and instance.takers:
        beyond = overloads(instance, timetable.slots, most, review.objective.within_days)[:, 0]
        found["overloaded"] = math.ceil(len(set(beyond.tolist())) * instance.takers.weight - 1e-9)
    if wished := unmet_wishes(review):
        found["unmet"] = wished
    if listed := review.term.enrolments:
        found |= {"listed_terms": listed.term_count, "listed_students": listed.student_count}
    if changes := review.changes:
        found["changes"] = {kind: changes.count(kind) for kind in get_args(Kind)}
        found["changes"] |= {
            "earlier": sum(change.is_earlier for change in changes.listed),
            "students_told": changes.told,
            "students_in_other_rooms": changes.told_rooms,
            "proved": changes.proved,
            "least_moved": changes.least_moved,
            "least_students_told": changes.least_told,
        }
        if strict := changes.without_clashes:
            found["changes"]["without_clashes"] = {
                "moved": strict.moved,
                "students_told": strict.told,
            }
    if review.freeze:
        found["from"] = timeslot_name(review.freeze.since)
    return found | (_risk(review, review.risk) if review.risk else {})


def unmet_wishes(review: Review) -> dict[str, list[str]]:
    """By the key of their price. Nearly every exam could be earlier, so that wish is not listed."""
    instance, found = review.term.instance, defaultdict(list)
    wishes = [wish for wish in instance.wishes if wish.kind != "early"]
    wishes += [] if instance.has("one building") else [Rule("one building", name="")]
    for each in breaches(instance, wishes, review.timetable):
        key = PRICE_OF.get(cast(RuleKind, each.constraint), "building")
        found[key].append(each.message.removeprefix("one building: "))
    return dict(found)


def _risk(review: Review, risk: Risk) -> dict[str, Any]:
    found: dict[str, Any] = {"overflow_chance": risk.anywhere}
    if risk.relative_sd is not None:
        found["relative_sd"] = risk.relative_sd
    if not risk.draws:
        return found
    unchanged, moving = risk.seated, risk.draws - risk.seated - risk.mended
    if (outlook := risk.outlook) and (evidence := review.term.evidence):
        unchanged, moving = outlook.unchanged, outlook.moving
        for name in ("clashes", "cost", "moves"):
            expected, *bounds = getattr(outlook, name)
            found |= {f"expected_{name}": expected, f"expected_{name}_range": bounds}
        found |= {"coverage": COVERAGE, "basis": basis(evidence), "would_narrow": wishes(evidence)}
    simulated = {"draws": risk.draws, "unchanged": unchanged}
    simulated |= {"other_rooms": risk.draws - unchanged - moving, "moved": moving}
    return found | {"simulated": simulated}


def as_json(review: Review) -> bytes:
    def plain(cell: Field) -> object:
        return cell if isinstance(cell, int | float) else shown(cell)

    tables = {
        table.title: [dict(zip(table.header, map(plain, row), strict=True)) for row in table.rows]
        for table in summary_tables(review)
    }
    return f"{json.dumps(figures(review) | {'tables': tables}, indent=2)}\n".encode()
