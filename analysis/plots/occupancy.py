"""One instance's timetables as timeslot × room pictures, coloured by how full each room is."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure
from numpy.typing import NDArray

from analysis.data.grouping import Setting, Variant, searches
from analysis.plots.canvas import LINE, WIDTH, Chart, place, wrapped

_MOST_METHODS = 6
_MOST_ROOM_LABELS = 13
_MOST_DAY_LINES = 40
_ROUNDS = 100
_LEFT, _RIGHT, _BELOW = 0.8, 1.2, 0.5


def fullness(instance: dict[str, Any], timetable: dict[str, Any]) -> NDArray[np.float64]:
    """Room × timeslot: students over seats, NaN where there is no exam.

    A split exam's students go, round by round, where its rooms are emptiest.
    """
    capacities = np.maximum(instance["capacities"], 1e-9)
    exams = np.repeat(np.arange(len(timetable["rooms"])), [len(own) for own in timetable["rooms"]])
    rooms, slots = (
        np.concatenate(timetable["rooms"]).astype(np.int64),
        np.array(timetable["slots"])[exams],
    )
    weights, students = capacities[rooms], np.array(instance["students"])[exams]
    for _ in range(_ROUNDS):
        shares = weights / np.bincount(exams, weights)[exams]
        grid = np.full((len(capacities), len(instance["slot_days"])), np.nan)
        grid[rooms, slots] = 0
        np.add.at(grid, (rooms, slots), shares * students / capacities[rooms])
        weights = shares / (grid[rooms, slots] + 1e-9)
    return grid


def timetable(settings: Sequence[Setting]) -> Iterator[Chart]:
    setting = next((each for each in searches(settings) if each.having("min_capacity_ratio")), None)
    if setting is None:
        return
    variants = _one_a_method(setting.having("min_capacity_ratio"))
    first = variants[0].rows.row(0, named=True)
    columns = ("students", "capacities", "slot_days")
    scenario = setting.scenario
    instance = scenario.read("instances", [first["instance_id"]], *columns).row(0, named=True)
    order = np.argsort(instance["capacities"], kind="stable")
    height = 1.6 if len(order) <= _MOST_ROOM_LABELS else 2.6
    row_height, width = _BELOW + height + 2 * LINE, WIDTH - _LEFT - _RIGHT
    figure = Figure(figsize=(WIDTH, row_height * len(variants)))
    colours = colormaps["viridis_r"].with_extremes(bad="white")
    for row, variant in enumerate(reversed(variants)):
        ids = [variant.rows["timetable_id"][0]]
        stored = scenario.read("timetables", ids, "slots", "rooms").row(0, named=True)
        axes = place(figure, _LEFT, row * row_height + _BELOW, width, height)
        image = axes.imshow(
            100 * fullness(instance, stored)[order],
            colours,
            vmin=0,
            vmax=100,
            aspect="auto",
            origin="lower",
            interpolation="none",
        )
        title = f"{first['name']}: {variant.label}"
        axes.set(title=wrapped(title, width, lines=1)[0], xlabel="Timeslot", ylabel="Room (seats)")
        ticks = range(0, len(order), -(-len(order) // _MOST_ROOM_LABELS))
        axes.set_yticks(ticks, [instance["capacities"][order[at]] for at in ticks], size=8)
        axes.locator_params("x", integer=True, min_n_ticks=1, nbins=10)
        axes.spines[:].set_visible(True)
        if len(nights := np.flatnonzero(np.diff(instance["slot_days"]))) <= _MOST_DAY_LINES:
            axes.vlines(nights + 0.5, -0.5, len(order) - 0.5, color="#bbbbbb", linewidth=1.2)
    top = (len(variants) - 1) * row_height + _BELOW
    scale = place(figure, WIDTH - _RIGHT + 0.2, top, 0.15, height)
    figure.colorbar(image, scale).set_label("Seats taken (%)")
    scale.yaxis.set_label_coords(4, 0.5)
    caption = (
        f"The first instance of {setting.label}, at its expected head counts. Darker rooms "
        "overflow sooner, white ones are free, and grey lines part the days. A split exam fills "
        "its rooms as evenly as it can. Choose another scenario or variant with --only."
    )
    yield Chart("timetable", "How full the rooms are", caption, figure)


def _one_a_method(variants: Sequence[Variant]) -> list[Variant]:
    """The middle one of each method's variants, or the two ends if there is but one method."""
    methods = dict.fromkeys(variant.method for variant in variants)
    if len(methods) == 1:
        return list(dict.fromkeys([variants[0], variants[-1]]))
    members = ([each for each in variants if each.method == method] for method in methods)
    return [each[len(each) // 2] for each in members][:_MOST_METHODS]
