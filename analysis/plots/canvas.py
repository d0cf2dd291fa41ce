"""Figures made of small panels. They are placed in inches: a layout engine would draw twice."""

import io
import math
import textwrap
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from analysis.data.grouping import Setting
from analysis.wording import printable

Item = TypeVar("Item")

APPEARANCE: dict[Any, Any] = {
    "font.size": 9,
    "font.sans-serif": ["DejaVu Sans", "Verdana"],
    "text.parse_math": False,  # a name may hold a dollar sign
    "text.usetex": False,
    "axes.titlesize": 9,
    "axes.titley": 1.0,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#777777",
    "axes.ymargin": 0.08,
    "lines.linewidth": 1.4,
    "lines.markersize": 5,
    "legend.frameon": False,
    "legend.handlelength": 3,
    "savefig.dpi": 200,
    "svg.fonttype": "none",
    "svg.hashsalt": "sweep",
    "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
}

WIDTH = 10.2
LETTER = 0.075
LINE = 0.16
MOST_PANELS = 12

_LEFT, _RIGHT, _BELOW = 0.8, 0.25, 0.55
_PLOT_HEIGHTS = {1: 3.0, 2: 2.3, 3: 1.8}
_UNDATED: dict[str, dict[str, None]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}


@dataclass(frozen=True)
class Chart:
    name: str
    title: str
    caption: str
    figure: Figure

    def image(self, format: str) -> bytes:
        """The same results give the same bytes."""
        buffer = io.BytesIO()
        with rc_context(APPEARANCE), warnings.catch_warnings():
            if format == "svg":  # its text stays text, for the viewer's fonts to draw
                warnings.filterwarnings("ignore", "Glyph .* missing")
            self.figure.savefig(buffer, format=format, metadata=_UNDATED.get(format))
        return buffer.getvalue()


def some(items: Sequence[Item], most: int = MOST_PANELS) -> tuple[list[Item], str]:
    """All of them, or an even spread with a sentence for the caption that says so."""
    if len(items) <= most:
        return list(items), ""
    chosen = [items[round(at * (len(items) - 1) / max(most - 1, 1))] for at in range(most)]
    return chosen, f" Shown: {most} of {len(items):,}; choose others with --only."


def heading(name: str, *settings: Setting) -> str:
    """A panel's title, with the number of instances behind it."""
    counts = [setting.instances for setting in settings]
    span = "–".join(map(str, sorted({min(counts), max(counts)})))
    return f"{name} (n={span}{', partial' if settings[0].scenario.pending else ''})"


def about_bars(settings: Iterable[Setting]) -> str:
    counts = {min(setting.instances, 2) for setting in settings}
    units = {1: "the draws of a single instance", 2: "instances"}
    over = ", or over ".join(units[count] for count in sorted(counts, reverse=True))
    return f"Whiskers are 95% intervals over {over}."


def wrapped(text: str, inches: float, lines: int = 3) -> list[str]:
    width = int(inches / LETTER)
    found = textwrap.wrap(printable(text), width, break_on_hyphens=False)
    # The end of a label is what tells it from its neighbours.
    return found if len(found) <= lines else [*found[: lines - 1], f"…{found[-1][1 - width :]}"]


def panels(titles: Sequence[str], columns: int = 3) -> tuple[Figure, list[Axes]]:
    columns = 2 if len(titles) == 4 else min(columns, len(titles))
    rows = math.ceil(len(titles) / columns)
    cell, plot_height = min(WIDTH / columns, 7.5), _PLOT_HEIGHTS[columns]
    lines = [wrapped(title, cell - _LEFT) for title in titles]
    row_height = 0.2 + LINE * max(map(len, lines)) + plot_height + _BELOW
    figure = Figure(figsize=(cell * columns, row_height * rows))
    found = []
    for at, title in enumerate(lines):
        row, column = divmod(at, columns)
        left, bottom = column * cell + _LEFT, (rows - 1 - row) * row_height + _BELOW
        axes = place(figure, left, bottom, cell - _LEFT - _RIGHT, plot_height)
        axes.set_title("\n".join(title))
        found.append(axes)
    return figure, found


def place(figure: Figure, left: float, bottom: float, width: float, height: float) -> Axes:
    """Axes at a place in inches, with few and short tick labels."""
    across, up = figure.get_size_inches()
    axes = figure.add_axes((left / across, bottom / up, width / across, height / up))
    for axis, inches in ((axes.xaxis, width), (axes.yaxis, 2 * height)):
        axis.set_major_locator(
            MaxNLocator(max(4, round(inches)), steps=[1, 2, 5, 10], min_n_ticks=3)
        )
        _plain_numbers(axis)
    axes.xaxis.set_label_coords(0.5, -0.3 / height)
    axes.yaxis.set_label_coords(-0.58 / width, 0.5)
    return axes


def logarithmic(axes: Axes, name: str, values: Sequence[float]) -> bool:
    """Makes the "x" or "y" axis logarithmic if these values are easier to read on one."""
    if not spans_decades(values):
        return False
    axes.set(**{f"{name}scale": "log"})
    axis = axes.xaxis if name == "x" else axes.yaxis
    axis.set_major_locator(
        LogLocator(subs=(1, 3) if max(values) < 1e3 * min(values) else (1,), numticks=9)
    )
    axis.set_minor_locator(NullLocator())
    _plain_numbers(axis)
    return True


def spans_decades(values: Sequence[float]) -> bool:
    return min(values) > 0 and max(values) >= 20 * min(values)


def whisker(mean: float, margin: float | None) -> list[float]:
    """The ends of an interval. No measure is negative, so none is drawn below zero."""
    return [max(mean - (margin or 0), 0), mean + (margin or 0)]


def add_legend(figure: Figure) -> Figure:
    """Grows the figure upwards to hold one entry for each label in any panel."""
    entries = {
        "\n".join(wrapped(name, 4.5, lines=2)): handle
        for axes in figure.axes
        for handle, name in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    width, height = figure.get_size_inches()
    longest = max(len(line) for name in entries for line in name.splitlines())
    columns = max(1, min(len(entries), int((width - 0.3) / (longest * LETTER + 0.7))))
    tallest = max(name.count("\n") + 1 for name in entries)
    grown = height + 0.1 + math.ceil(len(entries) / columns) * (0.04 + LINE * tallest)
    figure.set_size_inches(width, grown)
    for axes in figure.axes:
        left, bottom, across, up = axes.get_position().bounds
        axes.set_position((left, bottom * height / grown, across, up * height / grown))
    figure.legend(entries.values(), entries, loc="upper left", ncols=columns)
    return figure


def _plain_numbers(axis: Axis) -> None:
    def text(value: float, _: int) -> str:
        largest = max(map(abs, axis.get_view_interval())) if axis.get_scale() == "linear" else value
        for size, suffix in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
            if largest >= max(size, 1e4) and value:
                return f"{value / size:,.6g}{suffix}"
        return f"{round(value, 10) + 0:,.6g}"

    axis.set_major_formatter(FuncFormatter(text))
