"""Axes whose values are repetitions, such as `seed`, and no other problem or method."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from analysis.data.grouping import is_option
from analysis.data.measures import HEADINGS
from analysis.data.results import BadRequest, Results, ScenarioResults
from analysis.data.selection import full_key
from analysis.wording import label

_FAILED = pl.col("status") != "ok"


def pooled(results: Results, keys: Sequence[str]) -> Results:
    axes = [full_key(key, ["method", *results.axes], f"--pool {key}") for key in keys]
    for axis in axes:
        if axis == "method" or axis.startswith("disturbance."):
            why = "are what is compared" if axis == "method" else "test the same timetables"
            raise BadRequest(f"--pool {axis}: its values {why}; pool an axis such as seed")
    return replace(results, scenarios=tuple(_pooled(each, axes) for each in results.scenarios))


def _pooled(scenario: ScenarioResults, axes: Sequence[str]) -> ScenarioResults:
    """Gives each unit of the statistics an `instance` number of its own.

    Runs on one instance are no evidence about others. So where a setting has several instances,
    the repetitions of each are averaged, and only where it has one is each repetition a unit.
    """
    repeated = [axis for axis in scenario.axes if axis in axes]
    if not repeated or scenario.rows.is_empty():
        return scenario
    kept = tuple(axis for axis in scenario.axes if axis not in axes)
    setting = ["scenario", *(axis for axis in kept if not is_option(axis))]
    values = scenario.rows.select(repeated).to_dicts()
    repetition = pl.Series([label("", each) for each in values])
    name, instance = pl.col("name"), pl.col("instance_id")
    is_alone = instance.n_unique().over(setting) == 1
    is_new = instance.n_unique().over(*setting, "instance") > 1  # As a generator's, by seed.
    rows = scenario.rows.with_columns(
        unit=pl.when(is_alone).then(instance + repetition).otherwise(instance),
        name=pl.when(is_alone | is_new).then(name + repetition).otherwise(name),
    ).with_row_index("at")
    first_met = pl.col("at").min().over(*setting, "unit")
    rows = rows.with_columns(at=first_met).with_columns(
        instance=pl.col("at").rank("dense").over(setting).cast(pl.Int64) - 1
    )
    # One repetition that failed leaves the instance out, as the others would flatter the method.
    merged = rows.group_by("scenario", *kept, "method", "instance", maintain_order=True).agg(
        pl.col("name", "timetable_id", "instance_id").first(),
        pl.col("status", "message").sort_by(~_FAILED, maintain_order=True).first(),
        pl.col("draws").sum(),
        pl.col(list(HEADINGS)).mean(),
    )
    merged = merged.with_columns(pl.when(~_FAILED).then(pl.col(list(HEADINGS))))
    columns = [column for column in scenario.rows.columns if column not in repeated]
    return replace(scenario, axes=kept, pooled=tuple(repeated), rows=merged.select(columns))
