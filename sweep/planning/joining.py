"""Several grids of one scenario as one, as if it had been planned whole."""

import logging
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from pydantic import ValidationError

from scenarios.errors import BadInput
from scenarios.schema import Scenario
from sweep.planning.cells import Cell, GridPlan
from sweep.planning.keys import digest
from sweep.planning.overrides import look_up

log = logging.getLogger(__name__)


class _Row(NamedTuple):
    folder: str
    settings: dict[str, Any]
    cell: Cell


def joined_plan(plans: Mapping[str, GridPlan]) -> GridPlan:
    """`plans` are by folder. A key on which they differ becomes an axis."""
    first, *others = plans.values()
    points = {folder: [_current(p, folder) for p in plan.points] for folder, plan in plans.items()}
    if all(other.identity == first.identity for other in others):
        return first
    rows = [
        _Row(folder, points[folder][cell.point], cell)
        for folder, plan in plans.items()
        for cell in plan.cells
    ]
    if len({row.settings["source"] is None for row in rows}) > 1:
        raise BadInput(
            f'{", ".join(plans)}: "{first.name}" has a [source] in one and a [generator] in '
            "another; set name in one scenario, and run it again, which computes nothing"
        )
    _refuse_other_files(plans, rows)
    stated = {axis for plan in plans.values() for axis in plan.axes}
    axes = sorted(stated | _differing(rows, stated))
    kept = _each_once(rows, axes)
    if "instances" not in axes:  # Not another problem, but more of the same.
        most = max(kept, key=lambda row: row.cell.instance).settings["instances"]
        kept = [row._replace(settings=row.settings | {"instances": most}) for row in kept]
    numbers: dict[str, tuple[int, dict[str, Any]]] = {}
    cells = []
    for _, settings, cell in kept:
        point, _ = numbers.setdefault(digest(settings), (len(numbers), settings))
        cells.append(cell._replace(point=point))
    listed = [settings for _, settings in numbers.values()]
    commands = dict.fromkeys(str(plan.provenance.get("command")) for plan in plans.values())
    return replace(
        first,
        axes=axes,
        settings=listed[0],
        paper=first.paper if all(other.paper == first.paper for other in others) else None,
        points=listed,
        cells=cells,
        code={name: checksum for plan in plans.values() for name, checksum in plan.code.items()},
        provenance=first.provenance | {"command": "; ".join(commands)},
        features=list(dict.fromkeys(name for plan in plans.values() for name in plan.features)),
    )


def _refuse_other_files(plans: Mapping[str, GridPlan], rows: list[_Row]) -> None:
    """Rows from two versions of a file would pass for an effect of the axis between them."""
    versions = {folder: plan.provenance.get("algorithms", {}) for folder, plan in plans.items()}
    contents: list[tuple[str, tuple[str, ...], str]] = [
        (folder, (name,), checksum)
        for folder in plans
        for name, checksum in plans[folder].code.items()
    ]
    for folder, settings, cell in rows:
        if source := settings["source"]:
            seed = settings["seed"] if isinstance(source["holdout"], float) else None
            same = repr([source, settings["rooms"], seed, versions[folder], cell.instance])
            contents.append(
                (folder, (f"the source of {cell.instance_name}", same), cell.instance_key)
            )
    first: dict[tuple[str, ...], tuple[str, str]] = {}
    for folder, what, content in contents:
        other, known = first.setdefault(what, (folder, content))
        if known != content:
            raise BadInput(
                f"{other} and {folder} conflict: they ran different versions of {what[0]}; "
                "run the outdated one again, or set another name in one scenario"
            )
    if len({pair for own in versions.values() for pair in own.items()}) > len(
        {stage for own in versions.values() for stage in own}
    ):
        name = next(iter(plans.values())).name
        log.warning("%s: its parts are from releases whose algorithms differ", name)


def _current(point: dict[str, Any], folder: str) -> dict[str, Any]:
    """With the defaults of the keys that are newer than it."""
    try:
        return Scenario.model_validate(point).model_dump(mode="json")
    except ValidationError as error:
        key = ".".join(map(str, error.errors()[0]["loc"]))
        raise BadInput(f"{folder}: is from a newer release ({key}); upgrade sweep") from None


def _leaves(table: Mapping[str, Any], prefix: str = "") -> Iterator[str]:
    for key, value in table.items():
        yield from _leaves(value, f"{prefix}{key}.") if isinstance(value, dict) else [prefix + key]


def _differing(rows: list[_Row], axes: set[str]) -> set[str]:
    """A source file brings its own weights, so those count only where one instance has several."""
    alike: dict[str | None, dict[int, dict[str, Any]]] = defaultdict(dict)
    for _, settings, cell in rows:
        alike[cell.instance_key if settings["source"] else None][id(settings)] = settings
    points = list({id(row.settings): row.settings for row in rows}.values())
    found = set()
    for key in {key for point in points for key in _leaves(point)} - {"instances"}:
        if not any(f"{key}.".startswith(f"{axis}.") for axis in axes):
            is_weight = key.startswith("objective.")
            groups = [list(each.values()) for each in alike.values()] if is_weight else [points]
            if any(len({digest(look_up(one, key)) for one in group}) > 1 for group in groups):
                found.add(key)
    return found


def _each_once(rows: list[_Row], axes: list[str]) -> list[_Row]:
    """In the order of a grid whose values are listed as they are first met."""
    ranks: dict[str, dict[str, int]] = {axis: {} for axis in axes}
    places: dict[int, tuple[int, ...]] = {}
    found: dict[tuple[int, ...], _Row] = {}
    for row in rows:
        if id(row.settings) not in places:
            values = ((ranks[axis], digest(look_up(row.settings, axis))) for axis in axes)
            places[id(row.settings)] = tuple(of.setdefault(value, len(of)) for of, value in values)
        other = found.setdefault((*places[id(row.settings)], row.cell.instance), row)
        if other.cell._replace(point=row.cell.point) != row.cell:
            method = row.settings["robustness"]["method"]
            raise BadInput(
                f"{other.folder} and {row.folder} conflict: {row.cell.instance_name} ({method}) "
                "has the same settings in both, but another file or release behind them; "
                "run the outdated one again, or set another name in one scenario"
            )
    return [found[place] for place in sorted(found)]
