"""How sure we are: an interval for every mean, and a test of every variant against its baseline."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from analysis.data.grouping import Setting, Variant, is_option
from analysis.data.measures import OF_DRAW, TESTED
from analysis.data.results import BadRequest
from analysis.data.selection import Choice
from analysis.statistics.samples import Paired, Sample, holm, margin, paired


@dataclass(frozen=True)
class Comparison:
    setting: Setting
    variant: Variant
    baseline: Variant
    measure: str
    paired: Paired
    evidence: Hashable
    """Equal for comparisons of the same timetables and numbers, which are one test."""
    p_holm: float | None = None


@dataclass(frozen=True)
class Inference:
    margins: dict[Variant, dict[str, float]]
    """Half the width of the 95% interval of each mean that has one."""
    comparisons: list[Comparison]

    @property
    def distinct(self) -> list[Comparison]:
        """Each piece of evidence once."""
        first = {each.evidence: each for each in reversed(self.comparisons)}
        return [each for each in self.comparisons if first[each.evidence] is each]


def over_draws(setting: Setting, measure: str) -> bool:
    """The unit is the instance. Only when there is but one do its draws stand in."""
    return setting.instances == 1 and measure in OF_DRAW


def infer(settings: Sequence[Setting], baseline: Sequence[Choice] = ()) -> Inference:
    for choice in baseline:
        if choice.key != "method" and not is_option(choice.key):
            raise BadRequest(
                f"{choice.key} changes the problem, so it cannot be the baseline; "
                "name a method, or a value of a robustness or search axis"
            )
    margins: dict[Variant, dict[str, float]] = {}
    comparisons: list[Comparison] = []
    for setting in settings:
        samples = _samples(setting)
        for variant, by_measure in samples.items():
            found = {name: margin(values[~np.isnan(values)]) for name, values in by_measure.items()}
            margins[variant] = {name: value for name, value in found.items() if value is not None}
        comparisons += _comparisons(setting, samples, baseline)
    tests = {each.evidence: each.paired.p for each in comparisons if each.paired.p is not None}
    adjusted = dict(zip(tests, holm(list(tests.values())), strict=True))
    corrected = [replace(each, p_holm=adjusted.get(each.evidence)) for each in comparisons]
    return Inference(margins, corrected)


def _samples(setting: Setting) -> dict[Variant, dict[str, Sample]]:
    """The values that each mean is a mean of, in an order that pairs them. Nulls are NaN."""
    samples = {
        variant: {name: variant.rows[name].to_numpy() for name in variant.means}
        for variant in setting.having("objective")
    }
    if setting.instances == 1:
        owners = {variant.rows["timetable_id"].item(): variant for variant in samples}
        draws = setting.scenario.read("disturbances", list(owners), "draw", *OF_DRAW)
        for part in draws.sort("draw").partition_by("timetable_id"):
            own = samples[owners[part["timetable_id"][0]]]
            own |= {name: part[name].cast(float).to_numpy() for name in own.keys() & OF_DRAW}
    return samples


def _comparisons(
    setting: Setting, samples: dict[Variant, dict[str, Sample]], choices: Sequence[Choice]
) -> Iterator[Comparison]:
    # A measure that is zero throughout asks no question, and would only weaken the other tests.
    measures = [name for name in TESTED if any(each.means.get(name) for each in samples)]
    for variant, baseline in _pairs(list(samples), choices):
        # Their costs tell timetables apart that only happen to agree on a measure, as on zero.
        timetables = [samples[each]["objective"].tobytes() for each in (variant, baseline)]
        for measure in measures:
            if measure not in samples[variant] or measure not in samples[baseline]:
                continue
            ours, theirs = samples[variant][measure], samples[baseline][measure]
            known = ~np.isnan(ours - theirs)
            if known.any():
                evidence = (measure, variant.method, *timetables, ours.tobytes(), theirs.tobytes())
                result = paired(ours[known], theirs[known])
                yield Comparison(setting, variant, baseline, measure, result, evidence)


def _pairs(
    variants: Sequence[Variant], choices: Sequence[Choice]
) -> Iterator[tuple[Variant, Variant]]:
    """Each variant with the baseline that differs from it least: at the same other options."""
    keys = {variant: {"method": variant.method, **variant.options} for variant in variants}
    if choices:
        baselines = [each for each in variants if _is_chosen(each, keys[each], choices)]
    elif varying := _varying(list(keys.values())):
        first = keys[variants[0]][varying[0]]
        baselines = [each for each in variants if keys[each][varying[0]] == first]
    else:
        return
    to_match = _varying([keys[each] for each in baselines])
    for variant in variants:
        for baseline in [] if variant in baselines else baselines:
            shared = keys[variant].keys() & keys[baseline].keys() & set(to_match)
            if all(keys[variant][key] == keys[baseline][key] for key in shared):
                yield variant, baseline


def _is_chosen(variant: Variant, keys: dict[str, Any], choices: Sequence[Choice]) -> bool:
    return all(
        choice.matches(keys[choice.key]) if choice.key in keys else choice.key in variant.ignored
        for choice in choices
    )


def _varying(records: Sequence[dict[str, Any]]) -> list[str]:
    keys = dict.fromkeys(key for record in records for key in record)
    return [key for key in keys if len({repr(each[key]) for each in records if key in each}) > 1]
