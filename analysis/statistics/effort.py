"""What search effort buys: mean cost as a restart goes on, and as restarts are added."""

import numpy as np
import polars as pl

from analysis.statistics.samples import Sample, best_of_weights

Curve = tuple[Sample, Sample]

_POINTS = 120
_MOST_COUNTS = 16


def mean_trace(restarts: pl.DataFrame, clock: str) -> Curve:
    """The mean cost of the restarts' best timetables, by `iterations` or `seconds`.

    It starts once every restart has a point, and one that has ended keeps its last cost: a mean
    over whichever are running would rise and fall as they come and go. The unsearched start is
    left out, as it would dwarf the rest.
    """
    points = restarts.select("trace").with_row_index("run").explode("trace").unnest("trace")
    points = points.filter(pl.col("iterations") > 0)
    if points.is_empty():
        return np.empty(0), np.empty(0)
    start = points.group_by("run").agg(pl.col(clock).min())[clock].max()
    step = pl.col("objective") - pl.col("objective").shift(fill_value=0).over("run")
    totals = points.select(clock, step).group_by(clock).sum().sort(clock)
    totals = totals.with_columns(pl.col("objective").cum_sum()).filter(pl.col(clock) >= start)
    kept = np.unique(np.linspace(0, totals.height - 1, _POINTS).round().astype(int))
    times, costs = totals.to_numpy()[kept].T
    return times, costs.round(6) / points["run"].n_unique()


def best_of_restarts(restarts: pl.DataFrame) -> Curve:
    """The expected cost of the best of k restarts, exactly, over all subsets of those run.

    The best is the one with the lowest score, as in the sweep itself.
    """
    ranked = restarts.sort("score", "objective").group_by("timetable_id").agg("objective")
    costs = [np.array(each) for each in ranked["objective"].to_list()]
    most = min(map(len, costs), default=0)
    counts = list(range(1, most + 1))
    if most > _MOST_COUNTS:
        counts = sorted({round(count) for count in np.geomspace(1, most, _MOST_COUNTS)})
    means = [np.mean([each @ best_of_weights(len(each), k) for each in costs]) for k in counts]
    return np.array(counts, float), np.array(means)
