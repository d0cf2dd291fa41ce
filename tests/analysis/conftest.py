"""Writes small results folders by hand, so that expected values can be worked out by hand."""

import json
from itertools import product

import polars as pl
import pytest

RECOVERIES = ("heuristic", "complete", "minimal")
COUNTS = [
    *("unmodified", *RECOVERIES, "undecided", "unproved"),
    *(f"{name}_changed" for name in RECOVERIES),
    *(f"{name}_unseated" for name in ("unmodified", *RECOVERIES)),
]
TIMETABLE = {
    "instance_id": pl.String,
    "status": pl.String,
    "message": pl.String,
    "slots": pl.List(pl.Int64),
    "rooms": pl.List(pl.List(pl.Int64)),
    "objective": pl.Float64,
    **dict.fromkeys(("two_in_a_row", "two_in_a_day", "period_spread"), pl.Int64),
    **dict.fromkeys(("min_capacity_ratio", "predicted_risk"), pl.Float64),
}
DRAW = {
    **dict.fromkeys(("draw", *COUNTS, "clashes", "clash_students"), pl.Int64),
    **dict.fromkeys(("moved", "last_resort"), pl.Int64),
    "realised_objective": pl.Float64,
}
POINT = {"iterations": pl.Int64, "seconds": pl.Float64}
POINT |= {"objective": pl.Float64, "score": pl.Float64}
RESTART = {"restart": pl.Int64, **POINT, "trace": pl.List(pl.Struct(POINT))}


def usual(cell):
    """PCBETT costs 10, 20, 30... more than nominal, and is disturbed less."""
    instance = cell["instance"]
    if cell["method"] == "nominal":
        return {"objective": 100 * (instance + 1), "unmodified": [8 + instance, 10 + instance]}
    return {"objective": 110 * (instance + 1), "unmodified": [instance % 2, 2]}


def timetable(outcome, instance, roomless):
    row = {"instance_id": f"i{instance}", "status": outcome.get("status", "ok")}
    if row["status"] != "ok":
        return row | {"message": outcome.get("message")}
    return row | {
        "slots": [0, 0, 2],
        "rooms": [[], [], []] if roomless else [[0], [1], [0, 1]],
        "objective": outcome["objective"],
        "two_in_a_row": 0,
        "two_in_a_day": 1,
        "period_spread": 7,
        "min_capacity_ratio": None if roomless else 1.25,
    }


def draws(outcome, roomless):
    for draw, count in enumerate(outcome.get("unmodified", [])):
        measures = dict.fromkeys(COUNTS, count // 4) | {"undecided": 0, "unproved": 0}
        measures |= {"unmodified": count, "heuristic": count // 2}
        clashes = outcome.get("clashes", 0)
        row = {"draw": draw, "clashes": clashes, "clash_students": 3 * clashes}
        yield row | {"realised_objective": outcome["objective"]} | ({} if roomless else measures)


def restarts(outcome):
    """Restart k is at 3 times the best cost halfway, and ends at k + 1 times it."""
    best = outcome.get("objective")
    for restart in range(0 if best is None else 2):
        trace = [
            {"iterations": at, "seconds": at / 1000, "objective": cost, "score": cost}
            for at, cost in ((0, 9 * best), (500, 3 * best), (1000, (restart + 1) * best))
        ]
        yield trace[-1] | {"restart": restart, "trace": trace}


def instance_row(name, instance, roomless):
    return {
        "scenario": name,
        "instance": instance,
        "instance_id": f"i{instance}",
        "name": f"{name} #{instance}",
        "enrolled": 50,
        "students": [8, 10, 15],
        "capacities": [] if roomless else [10, 20],
        "slot_days": [0, 0, 1],
    }


@pytest.fixture
def write(tmp_path):
    """write(outcome, grid, ...) adds a scenario to one folder. An outcome of None is pending."""
    folder = tmp_path / "results"

    def write_scenario(
        outcome=usual, grid=None, *, name="study", instances=3, roomless=False, **record
    ):
        grid = {"method": ["nominal", "pcbett"]} | (grid or {})
        # A tuple of keys is a paired axis, with a tuple of values at each step.
        steps = [
            [dict(zip(key, value, strict=True)) for value in values]
            if isinstance(key, tuple)
            else [{key: value} for value in values]
            for key, values in (grid | {"instance": range(instances)}).items()
        ]
        cells = [{k: v for step in cell for k, v in step.items()} for cell in product(*steps)]
        tables = {"timetables": [], "disturbances": [], "restarts": []}
        pending = 0
        for number, cell in enumerate(cells):
            result = outcome(cell)
            pending += result is None
            if result is not None:
                keys = {"scenario": name, **cell, "timetable_id": f"{name}/{number}"}
                tables["timetables"].append(keys | timetable(result, cell["instance"], roomless))
                tables["disturbances"] += [keys | row for row in draws(result, roomless)]
                tables["restarts"] += [keys | row for row in restarts(result)]
        keys = {"scenario": pl.String, **pl.DataFrame(cells).schema, "timetable_id": pl.String}
        schemas = {"timetables": TIMETABLE, "disturbances": DRAW, "restarts": RESTART}
        frames = {table: pl.DataFrame(tables[table], keys | schemas[table]) for table in tables}
        frames["instances"] = pl.DataFrame(
            [instance_row(name, instance, roomless) for instance in range(instances)]
        )
        axes = [key for key in cells[0] if key not in ("method", "instance")]
        record = {
            "format": 1,
            "scenario": name,
            "axes": ["robustness.method", *axes],
            "settings": {"seed": 0, "search": {"iterations": 1000}},
            "paper": None,
            "cells": len(cells),
            "pending": pending,
            "provenance": {
                "packages": {"polars": "2.2.0"},
                "hardware": {"cores": 2},
                "command": f"sweep run {name}.toml",
                "written": "2026-01-02T03:04:05",
            },
        } | record
        file = f"{len(list(folder.glob('timetables/*')))}.parquet"
        for table, frame in frames.items():
            metadata = {"sweep": json.dumps(record)}
            frame.write_parquet(folder / table / file, metadata=metadata, mkdir=True)
        return folder

    write_scenario.usual = usual
    return write_scenario
