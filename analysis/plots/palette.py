"""How series are told apart: Okabe and Ito's colour-blind-safe colours, and never colour alone."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import cycle
from typing import Any

_METHOD_COLOURS = {
    "nominal": "#4d4d4d",
    "pcbett": "#0072b2",
    "stochastic": "#d55e00",
    "light": "#009e73",
    "recoverable": "#cc79a7",
    "strict": "#e69f00",
}
_OTHER_COLOUR = "#56b4e9"
_COLOURS = (*_METHOD_COLOURS.values(), _OTHER_COLOUR)
_MARKERS = "os^DvP<X>*ph"
_DASHES = ((), (4, 1.5), (1, 1.2), (5, 1.2, 1, 1.2), (8, 2), (3, 1, 1, 1, 1, 1))
_LONGEST_LEGEND = 30


@dataclass(frozen=True)
class Style:
    legend: str
    colour: str
    marker: str
    dashes: tuple[float, ...]

    def line(self, **changes: Any) -> dict[str, Any]:
        """Arguments for `Axes.plot`."""
        dashes = (0, self.dashes) if self.dashes else "-"
        usual = {"label": self.legend, "color": self.colour, "marker": self.marker, "ls": dashes}
        return usual | changes

    def whisker(self) -> dict[str, Any]:
        return {"color": self.colour, "linewidth": 0.8, "alpha": 0.6}


Styles = Mapping[str, Style]


def palette(methods: Mapping[str, str]) -> Styles:
    """A style for each series, given the method of each. A method keeps its colour."""
    by_method: dict[str, list[str]] = {method: [] for method in methods.values()}
    for series, method in methods.items():
        by_method[method].append(series)
    styles = {}
    unused = (colour for method, colour in _METHOD_COLOURS.items() if method not in by_method)
    spare = cycle([_OTHER_COLOUR, *unused])
    for place, (method, members) in enumerate(by_method.items()):
        colour = _METHOD_COLOURS.get(method) or next(spare)
        for rank, series in enumerate(members):
            if len(methods) > _LONGEST_LEGEND:
                styles[series] = _style(method, colour, place)
            elif len(by_method) == 1 < len(members):
                styles[series] = _style(series, _COLOURS[rank % len(_COLOURS)], rank)
            else:
                styles[series] = _style(series, colour, len(styles))
    return styles


def _style(legend: str, colour: str, shape: int) -> Style:
    return Style(legend, colour, _MARKERS[shape % len(_MARKERS)], _DASHES[shape % len(_DASHES)])
