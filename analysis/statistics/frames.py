"""The numbers of a report as tidy Polars frames."""

from collections.abc import Sequence
from typing import Any

import polars as pl

from analysis.data.grouping import Setting, Variant
from analysis.data.paper_tables import published
from analysis.data.results import Results
from analysis.statistics.inference import Inference, over_draws

_ABOUT = {"measure": pl.String, "instances": pl.Int64, "left_out": pl.Int64, "over": pl.String}
_MEAN = ("mean", "low", "high", "published")
_DIFFERENCE = ("difference", "difference_low", "difference_high", "change", "effect", "p", "p_holm")


def per_instance(results: Results) -> pl.DataFrame:
    rows = pl.concat([each.rows for each in results.scenarios], how="diagonal_relaxed")
    keys = list(_keys(results))
    return rows.select(*keys, *(name for name in rows.columns if name not in keys))


def means(results: Results, settings: Sequence[Setting], inference: Inference) -> pl.DataFrame:
    records = []
    for setting in settings:
        for variant in setting.variants:
            theirs = published(setting.scenario.paper, variant.method)
            # A variant without means keeps a row, which says that it covers no instance.
            for measure in variant.means or ["objective"]:
                mean = variant.means.get(measure)
                ends = _ends(mean, inference.margins.get(variant, {}).get(measure))
                values = zip(_MEAN, (mean, *ends, theirs.get(measure)), strict=True)
                records.append(_record(setting, variant, measure) | dict(values))
    return _frame(results, records, dict.fromkeys(_MEAN, pl.Float64))


def comparisons(results: Results, inference: Inference) -> pl.DataFrame:
    records = []
    for each in inference.comparisons:
        paired = each.paired
        ends = _ends(paired.difference, paired.margin)
        values = (paired.difference, *ends, paired.change, paired.effect, paired.p, each.p_holm)
        record = _record(each.setting, each.variant, each.measure)
        record["baseline"] = each.baseline.label
        records.append(record | dict(zip(_DIFFERENCE, values, strict=True)))
    columns = {"baseline": pl.String, **dict.fromkeys(_DIFFERENCE, pl.Float64)}
    return _frame(results, records, columns)


def _ends(mean: float | None, margin: float | None) -> tuple[float | None, float | None]:
    return (None, None) if mean is None or margin is None else (mean - margin, mean + margin)


def _record(setting: Setting, variant: Variant, measure: str) -> dict[str, Any]:
    return {
        "scenario": setting.scenario.name,
        **setting.conditions,
        "method": variant.method,
        **variant.options,
        "measure": measure,
        "instances": variant.rows.height,
        "left_out": setting.instances + setting.left_out - variant.rows.height,
        "over": "draws" if over_draws(setting, measure) else "instances",
        "partial": bool(setting.scenario.pending),
    }


def _keys(results: Results) -> dict[str, Any]:
    axes = {axis: each.rows.schema[axis] for each in results.scenarios for axis in each.axes}
    return {"scenario": pl.String, **axes, "method": pl.String}


def _frame(
    results: Results, records: list[dict[str, Any]], columns: dict[str, Any]
) -> pl.DataFrame:
    return pl.DataFrame(records, _keys(results) | _ABOUT | {"partial": pl.Boolean} | columns)
