"""Decides what may be compared with what, and on which instances.

Axes under `robustness` and `search` are options: with the method they make a variant, one way of
solving. Every other axis changes the problem or its test: with the scenario they make a setting.
Variants are compared only within a setting.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import polars as pl

from analysis.data.measures import HEADINGS
from analysis.data.results import Results, ScenarioResults
from analysis.wording import label

_SOLVED = pl.col("status") == "ok"
# A mean of fractions depends on the order of summing, so it cannot show that two rows are one.
_OUTCOME = pl.struct("status", *(name for name in HEADINGS if name != "realised_objective"))


@dataclass(frozen=True, eq=False)
class Variant:
    """A method with the values of the options that it responds to."""

    method: str
    options: dict[str, Any]
    ignored: tuple[str, ...]
    """The axes along which this method only repeats itself."""
    attempts: pl.DataFrame
    """A row for each instance that it has finished, solved or not."""
    rows: pl.DataFrame
    """Those for the instances that all variants of the setting solved, in order."""

    @property
    def label(self) -> str:
        return label(self.method, self.options)

    @cached_property
    def means(self) -> dict[str, float]:
        """By measure, without those that do not apply."""
        means = self.rows.select(list(HEADINGS)).mean().row(0, named=True)
        return {measure: mean for measure, mean in means.items() if mean is not None}


@dataclass(frozen=True, eq=False)
class Setting:
    """A scenario at one value of each axis that is not an option."""

    scenario: ScenarioResults
    conditions: dict[str, Any]
    variants: tuple[Variant, ...]
    instances: int
    """How many the means cover."""
    left_out: int

    @property
    def label(self) -> str:
        return label(self.scenario.name, self.conditions)

    def having(self, measure: str) -> list[Variant]:
        return [variant for variant in self.variants if measure in variant.means]


def is_option(axis: str) -> bool:
    return axis.startswith(("robustness.", "search."))


def group(results: Results) -> list[Setting]:
    return [setting for scenario in results.scenarios for setting in _settings(scenario)]


def searches(settings: Sequence[Setting]) -> list[Setting]:
    """The settings, with those that only disturb the same timetables differently made one."""
    alike = defaultdict(list)
    for setting in settings:
        alike[setting.scenario, repr(_undisturbed(setting))].append(setting)
    merged = []
    for first, *others in alike.values():
        if all(_costs(other) == _costs(first) for other in others):
            merged.append(replace(first, conditions=_undisturbed(first)))
        else:
            merged += [first, *others]
    return merged


def paired_with(axis: str, axes: Sequence[str], rows: pl.DataFrame) -> list[str]:
    """The axes whose values go one to one with this one's, itself included."""

    def distinct(*keys: str) -> int:
        return rows.select(list(dict.fromkeys(keys))).n_unique()

    return [other for other in axes if distinct(axis) == distinct(axis, other) == distinct(other)]


def _undisturbed(setting: Setting) -> dict[str, Any]:
    conditions = setting.conditions.items()
    return {axis: value for axis, value in conditions if not axis.startswith("disturbance.")}


def _costs(setting: Setting) -> list[tuple[str, list[tuple[Any, ...]]]]:
    return [
        (variant.label, variant.attempts.select("instance", "objective").rows())
        for variant in setting.variants
    ]


def _settings(scenario: ScenarioResults) -> list[Setting]:
    conditions = [axis for axis in scenario.axes if not is_option(axis)]
    rows = scenario.rows
    methods = sorted(rows["method"].unique(maintain_order=True), key=lambda name: name != "nominal")
    ignored = {name: _ignored(rows.filter(method=name), scenario.axes) for name in methods}
    return [
        _setting(scenario, _values(part, conditions), part, ignored)
        for part in rows.partition_by("scenario", *conditions)
    ]


def _ignored(rows: pl.DataFrame, axes: Sequence[str]) -> tuple[str, ...]:
    """The `robustness` axes along which one method's rows repeat, on every instance."""
    candidates = [axis for axis in axes if axis.startswith("robustness.")]
    ignored: list[str] = []
    for axis in candidates:
        together = [each for each in paired_with(axis, candidates, rows) if each not in ignored]
        keys = ["instance", *(each for each in axes if each not in ignored + together)]
        cells = rows.select(keys).n_unique()
        repeats = cells < rows.select(*keys, *together).n_unique()
        if repeats and cells == rows.select(*keys, _OUTCOME).n_unique():
            ignored += together
    return tuple(ignored)


def _setting(
    scenario: ScenarioResults,
    conditions: dict[str, Any],
    rows: pl.DataFrame,
    ignored: dict[str, tuple[str, ...]],
) -> Setting:
    found = []
    for method, skipped in ignored.items():
        options = [axis for axis in scenario.axes if is_option(axis) and axis not in skipped]
        for part in rows.filter(method=method).partition_by("method", *options):
            attempts = part.unique("instance", keep="first").sort("instance")
            found.append((method, _values(part, options), skipped, attempts))
    solved = [set(attempts.filter(_SOLVED)["instance"]) for *_, attempts in found]
    # A variant that solved nothing is not compared: it would leave the others no instance.
    common = set.intersection(*(list(filter(None, solved)) or [set()]))
    covered = _SOLVED & pl.col("instance").is_in(list(common))
    variants = tuple(Variant(*each, rows=each[-1].filter(covered)) for each in found)
    left_out = rows["instance"].n_unique() - len(common)
    return Setting(scenario, conditions, variants, len(common), left_out)


def _values(rows: pl.DataFrame, axes: Sequence[str]) -> dict[str, Any]:
    return {axis: rows[axis][0] for axis in axes}
