"""Disturbed timeslots: what fewer of them cost, and how many each recovery leaves."""

from collections.abc import Iterator, Sequence

from matplotlib.axes import Axes

from analysis.chapters.means import Margins
from analysis.data.grouping import Setting
from analysis.plots.canvas import Chart, about_bars, add_legend, heading, panels, some, whisker
from analysis.plots.palette import Styles
from analysis.statistics.samples import pareto_front

_MOST_WHISKERS = 16
_STAGES = {
    "unmodified": "none",
    "heuristic": "heuristic",
    "complete": "complete",
    "last_resort": "last\nresort",
}


def trade_off(settings: Sequence[Setting], margins: Margins, styles: Styles) -> Iterator[Chart]:
    shown, cut = some([each for each in _disturbed(settings) if len(each.having("unmodified")) > 1])
    if not shown:
        return
    margins, about = _unless_crowded(shown, margins)
    figure, found = panels([heading(setting.label, setting) for setting in shown])
    for setting, axes in zip(shown, found, strict=True):
        points = []
        for variant in setting.having("unmodified"):
            x, y = variant.means["objective"], variant.means["unmodified"]
            style, own = styles[variant.label], margins.get(variant, {})
            axes.plot(whisker(x, own.get("objective")), [y, y], **style.whisker())
            axes.plot([x, x], whisker(y, own.get("unmodified")), **style.whisker())
            axes.plot(x, y, **style.line(ls="", zorder=3, clip_on=False))
            points.append((x, y))
        _draw_front(axes, pareto_front(points))
        axes.set(xlabel="Student cost", ylabel="Disturbed timeslots", ylim=(0, None))
        axes.set_xlim(left=max(axes.get_xlim()[0], 0))
    caption = (
        "Before any recovery; lower left is better. Ringed means are on the Pareto front: no "
        f"other is as good in both and better in one. {about}{cut}"
    )
    if margins and any(setting.instances > 1 for setting in shown):
        caption += " Whiskers can overlap though a paired difference is clear."
    yield Chart("trade-off", "Cost against disturbed timeslots", caption, add_legend(figure))


def recovery(settings: Sequence[Setting], margins: Margins, styles: Styles) -> Iterator[Chart]:
    shown, cut = some(_disturbed(settings))
    if not shown:
        return
    margins, about = _unless_crowded(shown, margins)
    figure, found = panels([heading(setting.label, setting) for setting in shown])
    for setting, axes in zip(shown, found, strict=True):
        variants = setting.having("unmodified")
        stages = [stage for stage in _STAGES if len(setting.having(stage)) == len(variants)]
        for rank, variant in enumerate(variants):
            # Side by side, so that equal values do not hide each other.
            shift = (rank - (len(variants) - 1) / 2) * min(0.06, 0.4 / len(variants))
            places = [at + shift for at in range(len(stages))]
            style, means = styles[variant.label], [variant.means[stage] for stage in stages]
            axes.plot(places, means, **style.line(clip_on=False))
            ends = [
                whisker(variant.means[each], margins.get(variant, {}).get(each)) for each in stages
            ]
            axes.vlines(places, *zip(*ends, strict=True), **style.whisker())
        axes.set_xticks(range(len(stages)), [_STAGES[stage] for stage in stages])
        axes.set(xlabel="Recovery", ylabel="Disturbed timeslots", ylim=(0, None))
        axes.set_xlim(-0.35, len(stages) - 0.65)
    caption = (
        "Timeslots with an exam that has more students than seats, in the mean draw. Minimal "
        f"recovery mends the same timeslots as complete recovery. {about}{cut}"
    )
    if any(variant.means.get("undecided") for setting in shown for variant in setting.variants):
        caption += " Complete recovery's count leaves out undecided timeslots: see the table."
    title = "Disturbed timeslots before and after each recovery"
    yield Chart("recovery", title, caption, add_legend(figure))


def _unless_crowded(settings: Sequence[Setting], margins: Margins) -> tuple[Margins, str]:
    if max(len(setting.variants) for setting in settings) > _MOST_WHISKERS:
        return {}, "Intervals would hide the means here: see the tables."
    return margins, about_bars(settings)


def _disturbed(settings: Sequence[Setting]) -> list[Setting]:
    return [each for each in settings if any(one.means.get("unmodified") for one in each.variants)]


def _draw_front(axes: Axes, front: Sequence[tuple[float, float]]) -> None:
    """In steps: a straight line would promise timetables between the points."""
    axes.plot(
        *zip(*front, strict=True),
        "o:",
        drawstyle="steps-post",
        color="#888888",
        linewidth=0.9,
        markersize=11,
        markerfacecolor="none",
        clip_on=False,
        label="Pareto front",
    )
