"""Figures draw the right numbers, and none is drawn without data."""

from collections import defaultdict

import numpy as np
import polars as pl
import pytest

import analysis
from analysis.data.grouping import group
from analysis.data.results import read_folder
from analysis.plots import charts
from analysis.plots.occupancy import fullness
from analysis.plots.palette import palette
from analysis.statistics.effort import best_of_restarts, mean_trace

WEIGHT, NOISE = "robustness.weight", "disturbance.relative_sd"


def lines(axes):
    return {line.get_label(): line.get_xydata().tolist() for line in axes.lines}


def test_the_figures_of_two_methods(write):
    figures = analysis.load(write()).figures
    assert [bar.get_width() for bar in figures["cost"].axes[0].patches] == [200, 220]
    front = lines(figures["trade-off"].axes[0])["Pareto front"]
    assert np.allclose(front, [[200, 10], [220, 7 / 6]])
    recovered = [count for _, count in lines(figures["recovery"].axes[0])["nominal"]]
    assert recovered == pytest.approx([10, 29 / 6, 13 / 6])
    # The two restarts of an instance end at its best cost and at twice that.
    assert np.allclose(lines(figures["restarts"].axes[0])["nominal"], [[1, 0], [2, -100 / 3]])
    assert lines(figures["convergence"].axes[0])["nominal"] == [[500, 600], [1000, 300]]
    picture = figures["timetable"].axes[0].images[0].get_array()
    assert picture.tolist() == [[80, None, 50], [50, None, 50]]


def test_without_rooms_nothing_about_rooms_is_drawn(write):
    assert set(analysis.load(write(roomless=True)).figures) == {"cost", "convergence", "restarts"}


def test_responses_along_two_axes(write):
    def outcome(cell):
        weight = cell[WEIGHT] if cell["method"] == "pcbett" else 0
        return {"objective": 100 + weight, "unmodified": [round(100 * cell[NOISE] / (1 + weight))]}

    figures = analysis.load(write(outcome, {WEIGHT: [4.0, 1.0], NOISE: [0.1, 0.2]})).figures
    cost, disturbed, _ = figures["response-robustness-weight"].axes  # cost is drawn once
    assert lines(cost) == {"nominal": [[1, 100], [4, 100]], "pcbett": [[1, 101], [4, 104]]}
    assert lines(disturbed)["pcbett"] == [[1, 5], [4, 2]]
    (along_noise,) = figures["response-disturbance-relative_sd"].axes  # cost does not respond
    assert lines(along_noise)["pcbett, weight=4"] == [[0.1, 2], [0.2, 4]]
    assert len(figures["convergence"].axes) == 1  # both noises meet the same searches


def test_a_figure_says_when_it_shows_only_some_settings(write):
    folder = write(grid={"seed": range(13)}, instances=1, roomless=True)
    (cost, *_) = charts(group(read_folder(folder)), defaultdict(dict))
    assert len(cost.figure.axes[0].patches) == 2 * 12
    assert "Shown: 12 of 13" in cost.caption


def test_paired_axes_make_one_curve(write):
    grid = {("generator.exams", "generator.timeslots"): [(60, 15), (120, 30)]}
    folder = write(lambda cell: {"objective": cell["generator.exams"] / 2}, grid)
    (axes,) = analysis.load(folder).figures["response-generator-exams"].axes
    assert lines(axes)["nominal"] == [[60, 30], [120, 60]]


def test_mean_trace_starts_when_all_have_begun_and_keeps_those_that_ended():
    traces = [[(0, 99), (1, 10), (2, 4)], [(0, 99), (2, 20), (5, 6)]]
    points = [[{"iterations": at, "objective": cost} for at, cost in each] for each in traces]
    times, costs = mean_trace(pl.DataFrame({"trace": points}), "iterations")
    assert (times.tolist(), costs.tolist()) == ([2, 5], [12, 5])


def test_the_best_restart_is_chosen_by_score():
    restarts = pl.DataFrame({"timetable_id": "a", "objective": [3.0, 9, 6], "score": [2, 0, 1]})
    # Of the three pairs, two hold the restart that costs 9, and the other picks 6.
    assert best_of_restarts(restarts)[1] == pytest.approx([6, 8, 9])


def test_an_exam_fills_all_its_rooms_alike():
    instance = {"students": [45, 0], "capacities": [20, 40, 5], "slot_days": [0]}
    grid = fullness(instance, {"slots": [0, 0], "rooms": [[0, 1], [2]]})
    assert grid.tolist() == [[0.75], [0.75], [0]]


def test_series_never_differ_by_colour_alone():
    methods = ["nominal", "pcbett", "strict", "light", "stochastic", "recoverable"]
    styles = palette({f"{method} {at}": method for method in methods for at in range(2)}).values()
    assert len({style.marker for style in styles}) == 12
    assert len({style.colour for style in styles}) == 6
