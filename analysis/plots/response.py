"""How cost and robustness respond along each numeric axis, all else held still."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from matplotlib.axes import Axes

from analysis.chapters.means import Margins
from analysis.data.grouping import Setting, Variant, paired_with
from analysis.data.measures import TESTED
from analysis.plots.canvas import (
    MOST_PANELS,
    Chart,
    about_bars,
    add_legend,
    heading,
    logarithmic,
    panels,
    some,
    spans_decades,
    whisker,
)
from analysis.plots.palette import Style, palette
from analysis.wording import axis_name, label, listed

_MEASURES = ("objective", "unmodified", "clashes")


@dataclass(frozen=True)
class _Slice:
    """The settings that differ only along the axis, and a curve for each way of solving."""

    name: str
    along: str
    settings: list[Setting] = field(default_factory=list)
    curves: dict[str, dict[float | None, Variant]] = field(default_factory=dict)
    """By series and axis value. A method that ignores the axis has one point, at None."""

    @property
    def values(self) -> list[float]:
        return sorted({at for curve in self.curves.values() for at in curve if at is not None})

    def means(self, measure: str) -> list[list[float | None]]:
        return [[at.means.get(measure) for at in curve.values()] for curve in self.curves.values()]


def responses(settings: Sequence[Setting], margins: Margins) -> Iterator[Chart]:
    for axis in dict.fromkeys(axis for each in settings for axis in each.scenario.axes):
        slices, cut = some(_responding(settings, axis), MOST_PANELS // 2)
        shown = [(each, measure) for each, measures in slices for measure in measures]
        if not shown:
            continue
        curves = [item for each, _ in shown for item in each.curves.items()]
        styles = palette({name: next(iter(curve.values())).method for name, curve in curves})
        columns = max(2, len({measure for _, measure in shown}))
        figure, found = panels([heading(each.name, *each.settings) for each, _ in shown], columns)
        for (each, measure), axes in zip(shown, found, strict=True):
            places = _scale(axes, each)
            for series, curve in each.curves.items():
                _draw(axes, places, curve, measure, margins, styles[series])
            axes.set(ylabel=TESTED[measure].capitalize(), ylim=(0, None))
        caption = about_bars(setting for each, _ in shown for setting in each.settings)
        caption += " A panel that would be flat, or repeat another, is left out."
        if any(None in curve for _, curve in curves):
            caption += " A level line in a band is a method that this axis does not change."
        name = "response-" + re.sub(r"\W", "-", axis)
        yield Chart(name, f"Response to {axis}", caption + cut, add_legend(figure))


def _responding(settings: Sequence[Setting], axis: str) -> list[tuple[_Slice, list[str]]]:
    """The measures worth a panel: those that move along the axis, and repeat no earlier panel."""
    found, seen = [], set()
    for each in _slices(settings, axis):
        measures = []
        for measure in _MEASURES:
            curves = each.means(measure)
            panel = (each.settings[0].scenario, measure, repr(curves))
            if panel not in seen and any(len(set(curve) - {None}) > 1 for curve in curves):
                measures.append(measure)
            seen.add(panel)
        if measures:
            found.append((each, measures))
    return found


def _slices(settings: Sequence[Setting], axis: str) -> Iterator[_Slice]:
    by_scenario = defaultdict(list)
    for setting in settings:
        by_scenario[setting.scenario].append(setting)
    for scenario, own in by_scenario.items():
        numeric = [each for each in scenario.axes if scenario.rows[each].dtype.is_numeric()]
        if axis not in numeric or axis == "seed":  # seeds have no order
            continue
        together = paired_with(axis, scenario.axes, scenario.rows)
        if axis != next(each for each in together if each in numeric):
            continue
        others = listed(axis_name(each) for each in together if each != axis)
        along = axis_name(axis) + (f" (with {others})" if others else "")
        slices: dict[str, _Slice] = {}
        for setting in own:
            held = {key: at for key, at in setting.conditions.items() if key not in together}
            name = label(scenario.name, held)
            found = slices.setdefault(name, _Slice(name, along))
            found.settings.append(setting)
            for variant in setting.having("objective"):
                held = {key: at for key, at in variant.options.items() if key not in together}
                curve = found.curves.setdefault(label(variant.method, held), {})
                curve[(setting.conditions | variant.options).get(axis)] = variant
        for curve in (curve for each in slices.values() for curve in each.curves.values()):
            if len(curve) > 1:  # A key that is unset has no place on the axis.
                curve.pop(None, None)
        yield from slices.values()


def _scale(axes: Axes, along: _Slice) -> dict[float, float]:
    """Where each value goes. With a zero among decades, no scale fits: they are spaced evenly."""
    values, note = along.values, ""
    places = {value: value for value in values}
    gaps = [later - earlier for earlier, later in pairwise(values)]
    if max(gaps) > 2 * min(gaps) and logarithmic(axes, "x", values):
        if len(values) <= 6 and all(b >= 2 * a for a, b in pairwise(values)):
            axes.set_xticks(values)
        note = " (log scale)"
    elif values[0] == 0 and len(values) <= 8 and spans_decades(values[1:]):
        places = {value: at for at, value in enumerate(values)}
        axes.set_xticks(range(len(values)), [f"{value:,g}" for value in values])
        note = " (not to scale)"
    elif all(isinstance(value, int) for value in values):
        axes.locator_params("x", integer=True, min_n_ticks=1)
    axes.set_xlabel(along.along + note)
    return places


def _draw(
    axes: Axes,
    places: dict[float, float],
    curve: dict[float | None, Variant],
    measure: str,
    margins: Margins,
    style: Style,
) -> None:
    curve = {value: variant for value, variant in curve.items() if measure in variant.means}
    ends = {at: whisker(one.means[measure], margins[one].get(measure)) for at, one in curve.items()}
    if None in curve:
        span = [min(places.values()), max(places.values())]
        axes.plot(span, 2 * [curve[None].means[measure]], **style.line(marker=""))
        low, high = ends[None]
        axes.fill_between(span, low, high, color=style.colour, alpha=0.1, linewidth=0)
    elif values := sorted(value for value in curve if value is not None):
        across = [places[value] for value in values]
        axes.plot(across, [curve[at].means[measure] for at in values], **style.line(clip_on=False))
        lows, highs = zip(*(ends[value] for value in values), strict=True)
        axes.vlines(across, lows, highs, **style.whisker())
