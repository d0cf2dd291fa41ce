"""A scenario's `[grid]`, with `--set` applied, as a list of points."""

import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, get_args, get_origin

from pydantic import BaseModel

from scenarios.errors import BadInput
from scenarios.schema import Scenario
from sweep.planning.overrides import assign, displaced
from sweep.planning.values import plain_table

MAX_POINTS = 100_000
_SECTIONS = ("generator", "source", "rooms", "objective", "robustness", "search", "disturbance")
_RANGE_KEYS = {"from", "to", "step", "factor"}

Axis = list[dict[str, Any]]
"""Its steps, each of which sets one dotted key or, if the axis is paired, several."""


@dataclass(frozen=True)
class Grid:
    base: dict[str, Any]
    axes: list[Axis]
    notes: list[str]

    @property
    def keys(self) -> list[str]:
        return sorted(key for axis in self.axes for key in _keys_of(axis))

    def points(self) -> Iterator[dict[str, Any]]:
        """The scenario's tables at each point of the cross product."""
        for steps in itertools.product(*self.axes):
            yield assign(self.base, {key: value for step in steps for key, value in step.items()})

    def part(self, *sections: str) -> "Grid":
        """Without the axes that leave these sections alone."""
        axes = [
            axis
            for axis in self.axes
            if any(key.partition(".")[0] in sections for key in _keys_of(axis))
        ]
        return Grid(self.base, axes, [])

    def __len__(self) -> int:
        return math.prod(map(len, self.axes))


def read_grid(raw: Mapping[str, Any], overrides: Mapping[str, Any]) -> Grid:
    base, overrides = plain_table(raw), plain_table(overrides)
    table = base.pop("grid", {})
    if not isinstance(table, dict):
        raise BadInput('grid: must be a table of axes, such as "search.restarts" = [1, 8]')
    added = [_axis(key, values) for key, values in overrides.items() if _is_axis(key, values)]
    fixed = _by_key({key: value for key, value in overrides.items() if not _is_axis(key, value)})
    replaced = {*fixed, *(key for axis in added for key in _keys_of(axis))}
    replaced |= displaced(replaced)
    kept = (_without(_axis(key, values), replaced) for key, values in _flattened(table))
    axes = sorted((axis for axis in (*kept, *added) if _keys_of(axis)), key=_keys_of)
    ranges = {key: span for key, span in _flattened(table) if key not in replaced} | overrides
    notes = [note for key, span in ranges.items() if (note := _missed_end(key, span))]
    grid = Grid(assign(base, fixed), axes, notes)
    for key, following in itertools.pairwise(grid.keys):
        if key == following:
            raise BadInput(f"grid: {key} is in two axes; keep one")
    if "name" in grid.keys:
        raise BadInput("grid: name cannot be an axis; write one file for each name")
    if (points := math.prod(map(len, axes))) > MAX_POINTS:
        raise BadInput(f"grid: {points:,} points, and the limit is {MAX_POINTS:,}; shorten an axis")
    return grid


def _keys_of(axis: Axis) -> list[str]:
    return sorted({key for step in axis for key in step})


def _is_range(value: object) -> bool:
    return isinstance(value, dict) and not _RANGE_KEYS.isdisjoint(value)


def _is_axis(key: str, value: object) -> bool:
    """Whether an override is an axis: a range, or a list where the key takes a single value."""
    if not isinstance(value, list):
        return _is_range(value)
    nested = any(isinstance(item, list) for item in value)
    return nested or not _takes_list(Scenario, key.split("."))


def _takes_list(annotation: Any, path: list[str]) -> bool:
    if get_origin(annotation) is list:
        return not path
    if path and isinstance(annotation, type) and issubclass(annotation, BaseModel):
        field = annotation.model_fields.get(path[0])
        return field is not None and _takes_list(field.annotation, path[1:])
    return any(_takes_list(option, path) for option in get_args(annotation))


def _flattened(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """TOML reads a dotted key without quotes as nested tables."""
    for key, value in table.items():
        is_table = prefix + key == "robustness.parameters" or not _is_range(value)
        if isinstance(value, dict) and value and is_table:
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _by_key(values: Mapping[str, Any]) -> dict[str, Any]:
    """A table given for a whole section stands for the keys in it."""
    flat: dict[str, Any] = {}
    for key, value in values.items():
        if key in _SECTIONS and isinstance(value, dict):
            flat |= {f"{key}.{inner}": item for inner, item in value.items()}
        else:
            flat[key] = value
    return flat


def _axis(name: str, values: Any) -> Axis:
    keys = [key.strip() for key in name.split(",")]
    if len(set(keys)) < len(keys):
        raise BadInput(f"grid: {name}: names a key twice; keep one")
    if _is_range(values):
        values = _numbers(name, values)
    if not isinstance(values, list) or not values:
        raise BadInput(f"grid: {name}: give a list of at least one value, or a range")
    rows = values if len(keys) > 1 else [[value] for value in values]
    for row in rows:
        if not isinstance(row, list) or len(row) != len(keys):
            raise BadInput(f"grid: {name}: each step must list {len(keys)} values; found {row}")
    return [_by_key(dict(zip(keys, row, strict=True))) for row in rows]


def _without(axis: Axis, keys: set[str]) -> Axis:
    """What is left of a paired axis may repeat itself."""
    if keys.isdisjoint(_keys_of(axis)):
        return axis
    steps = ({key: value for key, value in step.items() if key not in keys} for step in axis)
    return list({repr(step): step for step in steps}.values())


def _missed_end(name: str, span: Any) -> str | None:
    if not _is_range(span) or (last := _numbers(name, span)[-1]) == span["to"]:
        return None
    return (
        f"grid: {name}: the steps stop at {last:.10g} and miss the end, {span['to']:.10g}; "
        "list the values to include it"
    )


def _numbers(name: str, span: dict[str, Any]) -> list[int] | list[float]:
    """Both ends, if the steps meet. Decimals keep 0.1 + 0.2 equal to a 0.3 written elsewhere."""
    numeric = all(type(value) in (int, float) and abs(value) < 1e300 for value in span.values())
    if not numeric or set(span) - {"step"} not in ({"from", "to"}, {"from", "to", "factor"}):
        raise BadInput(f"grid: {name}: write a range as {{ from = 1, to = 9, step = 2 }}")
    if "step" in span and "factor" in span:
        raise BadInput(f"grid: {name}: has both step and factor; keep one")
    number, last, step, factor = (
        Decimal(str(span.get(key, 1))) for key in ("from", "to", "step", "factor")
    )
    if "factor" in span:
        step = Decimal(0)
    if number > last or factor <= 0 or number * factor + step <= number:
        raise BadInput(
            f"grid: {name}: the range must rise: from at most to, and a step above 0, "
            "or a factor above 1 and from above 0"
        )
    numbers: list[Decimal] = []
    while number <= last:
        if len(numbers) == MAX_POINTS:
            raise BadInput(f"grid: {name}: over {MAX_POINTS:,} values; take larger steps")
        numbers.append(number)
        number = number * factor + step
    if all(isinstance(value, int) for value in span.values()):
        return [int(number) for number in numbers]
    return [float(number) for number in numbers]
