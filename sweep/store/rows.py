"""The columns of the four result tables, and the rows that a finished cell adds to each."""

import json
from collections.abc import Iterable, Iterator
from typing import Any

import pyarrow as pa

from scenarios.stress import COLUMNS
from solver.evaluate import COSTS
from solver.settings import COUNTED
from sweep.planning.cells import Cell, GridPlan
from sweep.planning.keys import digest
from sweep.planning.overrides import look_up
from sweep.store.journal import Ending, Journal
from sweep.store.pieces import pieces_of, state_of

Columns = dict[str, list[Any]]

_INT, _FLOAT, _TEXT = pa.int64(), pa.float64(), pa.string()
_INTS = pa.list_(_INT)
_MOMENT = pa.struct({"iterations": _INT, "seconds": _FLOAT, "objective": _FLOAT, "score": _FLOAT})
_OWN_COLUMNS = {
    "instances": {
        "instance_id": _TEXT,
        "name": _TEXT,
        "enrolled": _INT,
        "students": _INTS,
        "capacities": _INTS,
        "slot_days": _INTS,
        "conflicts": pa.list_(pa.struct({"a": _INT, "b": _INT, "students": _INT})),
        "shared_rooms": _INTS,
        "whole_exams": _INTS,
        "alone_exams": _INTS,
    },
    "restarts": {
        "timetable_id": _TEXT,
        "restart": _INT,
        "objective": _FLOAT,
        "score": _FLOAT,
        "nominal_objective": _FLOAT,
        "iterations": _INT,
        "seconds": _FLOAT,
        "trace": pa.list_(_MOMENT),
    },
    "timetables": {
        "timetable_id": _TEXT,
        "instance_id": _TEXT,
        "status": _TEXT,
        "message": _TEXT,
        "slots": _INTS,
        "rooms": pa.list_(_INTS),
        "objective": _FLOAT,
        "two_in_a_row": _INT,
        "two_in_a_day": _INT,
        "period_spread": _INT,
        "min_capacity_ratio": _FLOAT,
        "predicted_risk": _FLOAT,
        "needless_splits": _INT,
        "expected_clashes": _FLOAT,
        "expected_cost": _FLOAT,
        "planned_clashes": _INT,
        "planned_clash_students": _INT,
        **{f"{name}_cost": _FLOAT for name in COSTS},
        **{f"{key}_count": _FLOAT for key in COUNTED},
    },
    "disturbances": {
        "timetable_id": _TEXT,
        "draw": _INT,
        **{name: _INT if kind is int else _FLOAT for name, kind in COLUMNS.items()},
    },
}
_FEATURES = {
    "last_resort": ("moved_unproved",),
    "forecast": ("expected_clashes", "expected_cost"),
    "simulation": ("likely_moved",),
    "clash": ("planned_clashes", "planned_clash_students"),
    "halls": ("shared_rooms", "whole_exams", "alone_exams", "needless_splits"),
    "competition": tuple(f"{name}_cost" for name in COSTS),
    **{key: (f"{key}_count",) for key in COUNTED},
}
"""Columns that a folder has only if one of its scenarios uses the feature."""


def axis_types(plans: list[GridPlan]) -> dict[str, pa.DataType]:
    """A column for each axis of any scenario, so that all files of a table share one schema."""
    keys = sorted({key for plan in plans for key in plan.axes} - {"robustness.method"})
    points = [point for plan in plans for point in plan.points]
    return {key: _type_of(look_up(point, key) for point in points) for key in keys}


def _type_of(values: Iterable[object]) -> pa.DataType:
    kinds = {type(value) for value in values if value is not None}
    if kinds == {bool}:
        return pa.bool_()
    if kinds == {int}:
        return _INT
    return _FLOAT if kinds <= {int, float} else _TEXT


def schema_of(table: str, axes: dict[str, pa.DataType], plans: list[GridPlan]) -> pa.Schema:
    labels = {} if table == "instances" else {"method": _TEXT, **axes}
    used = {feature for plan in plans for feature in plan.features}
    off = {name for feature in _FEATURES.keys() - used for name in _FEATURES[feature]}
    own = {name: kind for name, kind in _OWN_COLUMNS[table].items() if name not in off}
    return pa.schema({"scenario": _TEXT, "instance": _INT, **labels, **own})


def rows_of(
    plan: GridPlan, journal: Journal, axes: dict[str, pa.DataType]
) -> Iterator[tuple[str, Columns]]:
    """A table's name and some of its rows, at a time. A column that is left out is null."""
    instances_seen = set()
    for cell in plan.cells:
        pieces = pieces_of(cell, journal)
        state, message = state_of(pieces, journal)
        if state == "pending":
            continue
        labels = _labels(plan, cell, axes)
        if labels["instance_id"] not in instances_seen and journal.is_done(cell.instance_key):
            instances_seen.add(labels["instance_id"])
            instance = journal.value(cell.instance_key)
            instance["conflicts"] = list(zip(*instance["conflicts"], strict=True))
            yield "instances", _one_row(labels | instance | {"name": cell.instance_name})
        for piece in pieces:
            if piece.stage == "restart" and journal.ending(piece.key) is Ending.OK:
                restart = journal.value(piece.key)
                restart["trace"] = list(map(tuple, restart["trace"]))
                yield "restarts", _one_row(labels | restart | {"restart": piece.restart})
        timetable = journal.value(pieces[-2].key) if state == "ok" else {}
        yield "timetables", _one_row(labels | timetable | {"status": state, "message": message})
        if state == "ok":
            measures = journal.value(pieces[-1].key)
            draws = max(map(len, measures.values()), default=0)
            repeated = {name: [label] * draws for name, label in labels.items()}
            yield "disturbances", repeated | measures | {"draw": list(range(draws))}


def _labels(plan: GridPlan, cell: Cell, axes: dict[str, pa.DataType]) -> dict[str, Any]:
    """The ids are unique in the whole folder, so that a join on one never multiplies rows."""
    point = plan.points[cell.point]
    instance_id = digest(plan.name, cell.instance, cell.instance_name, cell.instance_key)
    own_axes = {key: look_up(point, key) for key in plan.axes}
    timetable_id = digest(instance_id, cell.timetable_key, cell.restarts, own_axes)
    return {
        "scenario": plan.name,
        "instance": cell.instance,
        "method": point["robustness"]["method"],
        **{key: _label(look_up(point, key), kind) for key, kind in axes.items()},
        "instance_id": instance_id[:16],
        "timetable_id": timetable_id[:16],
    }


def _label(value: object, kind: pa.DataType) -> object:
    """Lists and tables become JSON text, which every tool can group by."""
    if kind == _TEXT and value is not None and not isinstance(value, str):
        return json.dumps(value)
    return value


def _one_row(values: dict[str, Any]) -> Columns:
    return {name: [value] for name, value in values.items()}
