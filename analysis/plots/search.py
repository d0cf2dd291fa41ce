"""Convergence, and what more restarts buy."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import polars as pl

from analysis.data.grouping import Setting, Variant, searches
from analysis.plots.canvas import (
    Chart,
    add_legend,
    heading,
    logarithmic,
    panels,
    some,
)
from analysis.plots.palette import Styles
from analysis.statistics.effort import Curve, best_of_restarts, mean_trace

_MOST_INSTANCES = 200
_BY_SCORE = (
    "A robust method ranks timetables by its own score, robustness included, so its student cost "
    "can rise."
)


def convergence(settings: Sequence[Setting], styles: Styles) -> Iterator[Chart]:
    chosen, cut = _chosen(settings)
    drawn = {
        setting: curves
        for setting in chosen
        if (curves := _curves(setting, partial(mean_trace, clock=_clock(setting)), "trace"))
    }
    if not drawn:
        return
    figure, found = panels([heading(setting.label, setting) for setting in drawn])
    for (setting, curves), axes in zip(drawn.items(), found, strict=True):
        for variant, curve in curves.items():
            axes.plot(*curve, **styles[variant.label].line(markevery=[-1]))
        axes.set(xlabel=_clock(setting).capitalize(), ylabel="Student cost")
        if logarithmic(axes, "y", [cost for _, costs in curves.values() for cost in costs]):
            axes.set_ylabel("Student cost (log scale)")
        else:
            axes.set_ylim(bottom=max(axes.get_ylim()[0], 0))
        axes.set_xlim(left=0)
    caption = (
        "The best timetable so far, in the mean over restarts and instances, without the "
        f"unsearched start. {_BY_SCORE}"
    )
    yield Chart("convergence", "Convergence", caption + cut, add_legend(figure))


def restarts(settings: Sequence[Setting], styles: Styles) -> Iterator[Chart]:
    chosen, cut = _chosen(settings)
    drawn = {
        setting: curves
        for setting in chosen
        if (curves := _curves(setting, _gain, "objective", "score"))
    }
    if not drawn:
        return
    figure, found = panels([heading(setting.label, setting) for setting in drawn])
    for curves, axes in zip(drawn.values(), found, strict=True):
        for variant, curve in curves.items():
            axes.plot(*curve, **styles[variant.label].line(markersize=4, clip_on=False))
        axes.set(xlabel="Restarts", ylabel="Change in cost (%)")
        axes.locator_params("x", integer=True, min_n_ticks=1)
    caption = (
        "The expected student cost of the best of so many restarts against that of one, over all "
        f"subsets of those that ran. {_BY_SCORE}{cut}"
    )
    yield Chart("restarts", "What more restarts buy", caption, add_legend(figure))


def _chosen(settings: Sequence[Setting]) -> tuple[list[Setting], str]:
    chosen, cut = some(searches(settings))
    if any(setting.instances > _MOST_INSTANCES for setting in chosen):
        cut += f" Curves are over the first {_MOST_INSTANCES} instances."
    return chosen, cut


def _gain(runs: pl.DataFrame) -> Curve:
    counts, costs = best_of_restarts(runs)
    # A cost of zero leaves nothing to gain, and no curve.
    return (counts, 100 * (costs / costs[0] - 1)) if costs.any() else (counts[:0], costs[:0])


def _clock(setting: Setting) -> str:
    """The unit of the search's own budget."""
    scenario = setting.scenario
    timed = scenario.settings.get("search", {}).get("seconds") or "search.seconds" in scenario.axes
    return "seconds" if timed else "iterations"


def _curves(
    setting: Setting, curve_of: Callable[[pl.DataFrame], Curve], *columns: str
) -> dict[Variant, Curve]:
    """Those with more than one point."""
    ids = {
        variant: variant.rows["timetable_id"].head(_MOST_INSTANCES).to_list()
        for variant in setting.having("objective")
    }
    runs = setting.scenario.read("restarts", [one for own in ids.values() for one in own], *columns)
    curves = {
        variant: curve_of(runs.filter(pl.col("timetable_id").is_in(own)))
        for variant, own in ids.items()
    }
    return {variant: curve for variant, curve in curves.items() if len(curve[0]) > 1}
