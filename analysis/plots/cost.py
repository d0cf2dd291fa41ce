"""The paper's figure 1: the mean student cost of each method in each setting."""

from collections.abc import Iterator, Sequence
from typing import Any

from matplotlib.figure import Figure

from analysis.chapters.means import Margins
from analysis.data.grouping import Setting, searches
from analysis.data.paper_tables import published
from analysis.plots.canvas import (
    LETTER,
    MOST_PANELS,
    WIDTH,
    Chart,
    add_legend,
    heading,
    place,
    some,
    whisker,
    wrapped,
)
from analysis.plots.palette import Styles
from analysis.wording import decimals_for, interval

_ROW = 0.21
_MOST_BARS = 60


def cost(settings: Sequence[Setting], margins: Margins, styles: Styles) -> Iterator[Chart]:
    settings = searches(settings)
    widest = max((len(setting.variants) for setting in settings), default=0)
    if len(settings) * widest < 2:  # one bar compares nothing
        return
    shown, cut = some(settings, max(1, min(MOST_PANELS, _MOST_BARS // widest)))
    bars = [(setting, some(setting.having("objective"), _MOST_BARS)) for setting in shown]
    names = {each: wrapped(each.label, 4.5, lines=1)[0] for _, (own, _) in bars for each in own}
    decimals = decimals_for(variant.means["objective"] for variant in names)
    left = 0.35 + LETTER * max(map(len, names.values()))
    width = WIDTH - left - 1.6
    rows = len(names) + 1.3 * len(shown)
    figure = Figure(figsize=(WIDTH, rows * _ROW + 0.65))
    axes = place(figure, left, 0.55, width, rows * _ROW)
    beside: dict[str, Any] = {"transform": axes.get_yaxis_transform(), "va": "center"}
    row = -0.5
    for setting, (variants, _) in bars:
        row += 1.3
        title = wrapped(heading(setting.label, setting), WIDTH - 1.5, lines=1)[0]
        axes.text((0.1 - left) / width, row, title, weight="bold", **beside)
        for variant in variants:
            row += 1
            mean = variant.means["objective"]
            ends = whisker(mean, margins[variant].get("objective"))
            axes.barh(row, mean, 0.75, color=styles[variant.label].colour, alpha=0.75)
            axes.plot(ends, [row, row], color="black", linewidth=1, solid_capstyle="butt")
            axes.text(-0.1 / width, row, names[variant], ha="right", **beside)
            axes.text(1 + 0.7 / width, row, interval(mean, None, decimals), ha="right", **beside)
            if theirs := published(setting.scenario.paper, variant.method).get("objective"):
                axes.plot(theirs, row, "kD", mfc="white", label="(published)", clip_on=False)
                quoted = f"({interval(theirs, None, decimals)})"
                axes.text(1 + 1.5 / width, row, quoted, ha="right", **beside)
    axes.set(xlim=(0, None), ylim=(rows + 0.2, 0.2), yticks=[], xlabel="Student cost")
    axes.spines["left"].set_visible(False)
    if axes.get_legend_handles_labels()[0]:
        add_legend(figure)
    caption = "The mean weighted student cost, without any robustness term."
    if any(setting.instances > 1 for setting in shown):
        caption += " Whiskers are 95% intervals over instances."
    yield Chart("cost", "Student cost", caption + cut + bars[0][1][1], figure)
