"""Tables of paired differences, and the words that say what their statistics mean."""

from collections.abc import Sequence

from analysis.chapters.means import marked
from analysis.data.grouping import Setting, searches
from analysis.data.measures import TESTED
from analysis.document import Row, Table
from analysis.statistics.inference import Comparison, Inference, over_draws
from analysis.wording import counted, decimals_for, interval, listed, number, p_value, percent


def difference_tables(settings: Sequence[Setting], inference: Inference) -> list[Table]:
    tables = []
    for measure, words in TESTED.items():
        shown = searches(settings) if measure == "objective" else settings
        groups = {variant: setting.label for setting in shown for variant in setting.variants}
        found = [
            each
            for each in inference.comparisons
            if each.measure == measure and each.variant in groups
        ]
        if found:
            decimals = decimals_for(each.paired.difference for each in found)
            rows = [_row(each, groups[each.variant], decimals) for each in found]
            headings = ("Scenario", "Comparison", "n", "Difference", "Change", "Effect", "p (Holm)")
            table = Table(f"Difference in {words}", headings, rows)
            tables.append(marked(table, [each.setting for each in found]))
    return tables


def about_intervals(settings: Sequence[Setting]) -> list[str]:
    sentences = []
    if any(setting.instances > 1 for setting in settings):
        sentences.append(
            "± spans the 95% t-interval over instances; the draws of an instance are averaged "
            "first. A mean of equal values has no interval."
        )
    if single := [setting.scenario.name for setting in settings if setting.instances == 1]:
        sentences.append(
            f"With one instance ({listed(single)}), 95% intervals and tests are over the "
            "disturbance draws of one timetable a method. They say nothing of other instances or "
            "other searches, and student cost has neither."
        )
    return sentences


def about_tests(inference: Inference) -> list[str]:
    tests = sum(each.p_holm is not None for each in inference.distinct)
    if not tests:
        return ["Difference is the method minus its baseline, so below zero is better."]
    return [
        "Difference is the method minus its baseline, paired on the same instances and draws, so "
        "below zero is better. Change is that as a share of the baseline's mean. Effect is the "
        "mean difference over its standard deviation (Cohen's dz).",
        "p is from a two-sided paired t-test (a sign test when all differences are equal), with "
        f"Holm's correction for this report's {counted(tests, 'distinct test')}. The intervals are "
        "not corrected.",
    ]


def _row(comparison: Comparison, group: str, decimals: int) -> Row:
    paired = comparison.paired
    draws = over_draws(comparison.setting, comparison.measure)
    values = (
        counted(paired.units, "draw") if draws else f"{paired.units:,}",
        interval(paired.difference, paired.margin, decimals, sign="+"),
        percent(paired.change, sign="+"),
        number(paired.effect, sign="+"),
        p_value(comparison.p_holm),
    )
    return Row(group, f"{comparison.variant.label} vs {comparison.baseline.label}", values)
