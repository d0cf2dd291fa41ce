"""Tables of means: the paper's tables 2 and 3, and what it did not measure."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from analysis.data.grouping import Setting, Variant, searches
from analysis.data.measures import HEADINGS
from analysis.data.paper_tables import published
from analysis.document import Row, Table
from analysis.wording import axis_name, counted, decimals_for, interval, listed, number

Margins = Mapping[Variant, Mapping[str, float]]
"""Half the width of the 95% interval of each mean that has one."""

_CRITERIA = ("two_in_a_row", "two_in_a_day", "period_spread", "min_capacity_ratio")
_OUTCOME = ("expected_clashes", "clashes", "clash_students", "expected_cost", "realised_objective")
_STAGES = ("unmodified", "heuristic", "complete")


def summary_tables(settings: Sequence[Setting], margins: Margins) -> list[Table]:
    """The paper's two tables; then clashes and single files, where there are any."""
    # Benchmarks without rooms are judged by proximity, of which S1 to S3 are no part.
    criteria = _CRITERIA if _ever(settings, "min_capacity_ratio") else ()
    costs = ("objective", "cost_per_student", "gap", *criteria, *_ever(settings, "needless_splits"))
    costs += ("planned_clashes", "planned_clash_students")
    cost = _means("Student cost", searches(settings), costs, margins)
    disturbed = _means(
        "Disturbed timeslots before and after recovery",
        settings,
        (*_STAGES, "last_resort", "predicted_risk", *_ever(settings, "undecided")),
        margins,
    )
    drawn = [each for each in settings if not _holds_out(each)]
    varied = [each for each in drawn if any(map(_conflicts_vary, each.variants))]
    clashes = _means("Under uncertain conflicts", varied, _OUTCOME, margins)
    held = _means("On held-out students", [*filter(_holds_out, settings)], _OUTCOME, margins)
    return [table for table in (cost, disturbed, clashes, held, _by_file(settings)) if table.rows]


def recovery_tables(settings: Sequence[Setting], margins: Margins) -> list[Table]:
    """What each recovery costs, and whom it leaves standing."""
    disturbed = [setting for setting in settings if _ever([setting], "unmodified")]
    changed = ("heuristic_changed", "complete_changed", "minimal_changed", "moved")
    unseated = [f"{stage}_unseated" for stage in (*_STAGES, "minimal")]
    changes = (*changed, *_ever(disturbed, "moved_unproved"), *_ever(disturbed, "unproved"))
    tables = (
        _means("Exams whose rooms a recovery changes", disturbed, changes, margins),
        _means("Students left without a seat", disturbed, unseated, margins),
    )
    return [table for table in tables if table.rows]


def marked(table: Table, settings: Sequence[Setting]) -> Table:
    """Says in its title if it is partial, so that a copy of the table alone still does."""
    partial = any(setting.scenario.pending for setting in settings)
    return replace(table, title=f"{table.title} (partial sweep)") if partial else table


_EXPLANATIONS = {
    "gap": "Gap: how far the cost is above the best known, instance by instance.",
    "two_in_a_row": "S1: two exams in a row.",
    "two_in_a_day": "S2: two in a day.",
    "period_spread": "S3: period spread.",
    "min_capacity_ratio": "S4: smallest ratio of seats to students.",
    "needless_splits": "Split: exams with several rooms, though one would hold them.",
    "predicted_risk": "Predicted: unmodified, as expected under the method's own assumptions.",
    "last_resort": "Last resort: still disturbed after moving exams to other timeslots.",
    "undecided": "Undecided: neither mended nor proved beyond mending, and not in Complete.",
    "moved": "Moved: exams that the last resort gives another timeslot, when it succeeds.",
    "moved_unproved": "Moved unproved: the share of draws in which fewer moves might do.",
    "unproved": "Unproved: timeslots in which a work limit cut a recovery short.",
    "planned_clashes": "Planned clashes: pairs of exams in one timeslot known to share students.",
    "expected_clashes": "Foretold: the forecast's mean, from the students that the plan saw.",
    "clashes": "Clashes: pairs of exams in one timeslot that turn out to share students.",
}


def _means(
    title: str, settings: Sequence[Setting], wanted: Sequence[str], margins: Margins
) -> Table:
    measures = [name for name in wanted if any(setting.having(name) for setting in settings)]
    shown = [setting for setting in settings if any(map(setting.having, measures))]
    decimals = {name: _decimals(shown, name) for name in measures}
    rows = [row for setting in shown for row in _rows(setting, decimals, margins)]
    explanations = [_EXPLANATIONS[name] for name in measures if name in _EXPLANATIONS]
    if any(row.quoted for row in rows):
        explanations.append("Published: the paper's means, on its own instances.")
    headings = ("Scenario", "Method", "n", *(HEADINGS[name] for name in measures))
    return marked(Table(title, headings, rows, explanations), shown)


def _decimals(settings: Sequence[Setting], measure: str) -> int:
    if measure == "cost_per_student":
        return 2  # as benchmarks are quoted, however large
    return decimals_for(
        means.get(measure, 0)
        for setting in settings
        for variant in setting.variants
        for means in (variant.means, published(setting.scenario.paper, variant.method))
    )


def _rows(setting: Setting, decimals: Mapping[str, int], margins: Margins) -> Iterator[Row]:
    for variant in setting.variants:
        covered, total = variant.rows.height, setting.instances + setting.left_out
        values = [f"{covered:,}" if covered == total else f"{covered:,} of {total:,}"]
        for name, places in decimals.items():
            margin = margins.get(variant, {}).get(name)
            values.append(interval(variant.means.get(name), margin, places))
        yield Row(setting.label, variant.label, values)
        theirs = published(setting.scenario.paper, variant.method)
        if theirs.keys() & decimals.keys():
            values = [interval(theirs.get(name), None, places) for name, places in decimals.items()]
            yield Row(setting.label, "published", ["", *values], quoted=True)


def _ever(settings: Sequence[Setting], measure: str) -> list[str]:
    """The measure, unless it is zero or absent throughout."""
    means = (variant.means.get(measure) for setting in settings for variant in setting.variants)
    return [measure] if any(means) else []


def _conflicts_vary(variant: Variant) -> bool:
    planned = variant.means.get("objective", 0)
    realised = variant.means.get("realised_objective", planned)
    clashes = variant.means.get("clashes") or variant.means.get("expected_clashes")
    return bool(clashes) or not math.isclose(planned, realised)


def _holds_out(setting: Setting) -> bool:
    source = setting.scenario.settings.get("source") or {}
    return bool(source.get("holdout"))


def _by_file(settings: Sequence[Setting]) -> Table:
    """Real instances differ too much in size for their mean to be the whole story."""
    shown = [
        setting
        for setting in settings
        if setting.scenario.settings.get("source") and setting.instances + setting.left_out > 1
    ]
    found = [
        (f"{setting.label}, {row['name']}", variant.label, row)
        for setting in shown
        for variant, row in sorted(
            ((each, row) for each in setting.variants for row in each.attempts.to_dicts()),
            key=lambda pair: pair[1]["instance"],
        )
        if row["status"] == "ok"
    ]
    decimals = {"objective": 0, "cost_per_student": 2, "gap": 2} | dict.fromkeys(_STAGES, 2)
    if any(map(_holds_out, shown)):
        decimals |= {
            "expected_clashes": 1,
            "clashes": 0,
            "expected_cost": 0,
            "realised_objective": 0,
        }
    measures = [name for name in decimals if any(row[name] is not None for *_, row in found)]
    rows = [
        Row(group, variant, [number(row[name], decimals[name]) for name in measures])
        for group, variant, row in found
    ]
    headings = ("Instance", "Method", *(HEADINGS[name] for name in measures))
    return marked(Table("Each real instance", headings, rows), shown)


def coverage(settings: Sequence[Setting]) -> list[str]:
    """What the means are over."""
    sentences = ["Values are means over n instances."]
    if any(variant.method == "given" for setting in settings for variant in setting.variants):
        sentences.append("The given timetables were made elsewhere, with other search times.")
    if axes := [axis for setting in settings for axis in setting.scenario.pooled]:
        sentences.append(
            f"The values of {listed(axes)} are pooled as repetitions. Those on the same instance "
            "are averaged first, unless it is the only one: then n counts the repetitions, and "
            "intervals and tests say nothing of other instances."
        )
    elif any("seed" in setting.conditions for setting in settings):
        sentences.append("To average and test over the seeds: sweep report --pool seed.")
    if left_out := [setting for setting in searches(settings) if setting.left_out]:
        counts = (f"{counted(each.left_out, 'instance')} of {each.label}" for each in left_out)
        sentences.append(
            "Means cover only instances that all compared methods solved; a method that solved "
            f"none is not compared. Left out: {listed(counts)}."
        )
    repeats = [
        f"{variant.method} along {listed(map(axis_name, variant.ignored))}"
        for setting in settings
        for variant in setting.variants
        if variant.ignored and variant.means
    ]
    if repeats:
        sentences.append(f"Unchanged, and so counted once: {'; '.join(dict.fromkeys(repeats))}.")
    return sentences
