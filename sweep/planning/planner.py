"""From scenario files to cells, with their keys and what a worker needs to compute them."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from scenarios.consistency import idle_prices, missing_ratios, missing_students, unread_keys
from scenarios.disturbance import Disturbance
from scenarios.errors import BadInput
from scenarios.formats.term import took_interpreting
from scenarios.instances import Copied, InstanceSpec, build, instance_specs
from scenarios.problem import Problem
from scenarios.schema import Scenario, parse_scenario
from solver.methods import DIVIDING, GIVEN
from solver.settings import COUNTED, Search
from sweep.planning.cells import Cell, GridPlan, Inputs
from sweep.planning.grid import Grid, read_grid
from sweep.planning.keys import digest, instance_seed
from sweep.planning.limits import refuse_too_much
from sweep.planning.overrides import look_up
from sweep.planning.scenario_files import BUNDLED, find_files, read_file
from sweep.planning.supplied import Supplies
from sweep.planning.versions import VERSIONS, other_streams


class Origin(NamedTuple):
    spec: InstanceSpec
    identity: str
    chance: str
    """The identity but for `[rooms]`, so that shared and unshared rooms meet the same draws."""
    problem: Problem | None
    """Source files are read while planning, for their weights and so that mistakes show early."""
    has_halls: bool


@dataclass
class Sweep:
    plans: list[GridPlan] = field(default_factory=list)
    files: dict[str, Path] = field(default_factory=dict)
    """By scenario name."""
    inputs: dict[Cell, Inputs] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    """What the scenario and source files hold that is not used."""


def plan_sweep(files: Iterable[str | Path], overrides: Mapping[str, Any]) -> Sweep:
    """Reports the mistakes of all files at once."""
    sweep = Sweep()
    problems: list[str] = []
    paths: dict[str, Path] = {}
    for path in find_files(files):
        try:
            plan = _plan_file(path, overrides, sweep)
        except BadInput as error:
            problems += error.problems
            continue
        # Many file systems take two names that differ in case for one.
        if (other := paths.setdefault(plan.name.casefold(), path)) != path:
            problems.append(f'{other} and {path} are both named "{plan.name}"; set name in one')
        sweep.plans.append(plan)
        sweep.files[plan.name] = path
    if problems or not paths:
        raise BadInput(*dict.fromkeys(problems or ["name at least one scenario file"]))
    sweep.plans.sort(key=lambda plan: plan.name)
    sweep.notes = list(dict.fromkeys(sweep.notes))
    return sweep


def _scenarios(path: Path, overrides: Mapping[str, Any]) -> tuple[Grid, list[Scenario]]:
    """The file's grid, and its scenario at each point."""
    raw = read_file(path)
    try:
        grid = read_grid(raw, overrides)
        refuse_too_much(grid, path)
        points = list(grid.points())
    except BadInput as error:
        raise BadInput(*(f"{path}: {problem}" for problem in error.problems)) from None
    return grid, [parse_scenario(point, path) for point in points]


def _plan_file(path: Path, overrides: Mapping[str, Any], sweep: Sweep) -> GridPlan:
    grid, scenarios = _scenarios(path, overrides)
    axes = grid.keys
    _refuse_repeats(path, axes, scenarios)
    sweep.notes += (f"{path}: {note}" for note in (*grid.notes, *unread_keys(scenarios).values()))
    origins: dict[str, list[Origin]] = {}
    points: dict[str, tuple[int, dict[str, Any]]] = {}
    supplies = Supplies(path, [scenario.robustness for scenario in scenarios])
    cells = []
    for scenario in scenarios:
        resolved = scenario.model_dump(mode="json")
        what = origins_key(resolved)
        if what not in origins:
            origins[what] = list(origins_of(scenario, path, sweep.notes))
        for instance in {each.problem.instance if each.problem else None for each in origins[what]}:
            if lacking := [
                *missing_ratios(scenario, instance),
                *missing_students(scenario, instance),
            ]:
                raise BadInput(*(f"{path}: {line}" for line in lacking))
            idle = (f"{path}: {note}" for note in idle_prices(scenario, instance))
            sweep.notes.extend(note for note in idle if note not in sweep.notes)
        # Workers see only the keys that count, so nothing outside a key can shape its result.
        robustness = supplies.relevant(scenario.robustness)
        search, restarts = Search(**scenario.search.relevant()), scenario.search.restarts
        if robustness.method == GIVEN:
            search, restarts = Search(iterations=0), 1
        disturbance = scenario.disturbance
        if scenario.source and scenario.source.holdout:
            disturbance = Disturbance(count=1, last_resort=disturbance.last_resort)
        similar = digest(resolved | {"seed": None})
        for spec, identity, chance, problem, _ in origins[what]:
            objective = problem.objective(scenario.objective) if problem else scenario.objective
            seed = instance_seed(scenario.seed, chance)
            family = similar + identity if problem else similar
            supplied = supplies.file(resolved, spec)
            inputs = Inputs(
                spec, identity, objective, robustness, search, disturbance, seed, family, supplied
            )
            settings = resolved | {"objective": objective.model_dump()}
            point, _ = points.setdefault(digest(settings), (len(points), settings))
            cell = _cell(point, restarts, inputs)
            cells.append(cell)
            sweep.inputs[cell] = inputs
    supplies.refuse_if_none_found()
    listed = [settings for _, settings in points.values()]
    uses = {
        "halls": any(each.has_halls for found in origins.values() for each in found),
        "competition": any(each.source and each.source.competition for each in scenarios),
        "forecast": any(sweep.inputs[cell].foretells for cell in cells),
        "simulation": any(sweep.inputs[cell].disturbance.forecast for cell in cells),
        "clash": any(each.objective.clash is not None for each in scenarios),
        "last_resort": any(each.disturbance.last_resort for each in scenarios),
        **{key: any(sweep.inputs[c].objective.is_set(key) for c in cells) for key in COUNTED},
    }
    name, features = scenarios[0].name, [feature for feature, used in uses.items() if used]
    paper, code = _paper_name(scenarios), supplies.checksums
    return GridPlan(name, axes, listed[0], paper, listed, cells, features=features, code=code)


def origins_key(settings: Mapping[str, Any]) -> str:
    """The same for resolved scenarios of one file that have the same origins."""
    return digest([settings[key] for key in ("generator", "source", "seed", "instances", "rooms")])


def origins_of(scenario: Scenario, path: Path, notes: list[str]) -> Iterator[Origin]:
    for spec in instance_specs(scenario, path):
        problem = build(spec) if scenario.source else None
        notes += problem.notes if problem else ()
        identity = chance = digest(spec.identity)
        if halls := _halls(spec, problem):
            identity = digest(chance, VERSIONS["halls"], halls)
        if problem and problem.term and took_interpreting(problem.term):
            identity = digest(identity, VERSIONS["reading"])
        yield Origin(spec, identity, chance, problem, bool(halls))


def _halls(spec: InstanceSpec, problem: Problem | None) -> object:
    """Nothing for plain rooms."""
    if problem is None:
        return spec.rooms.model_dump(exclude_defaults=True)
    instance = problem.instance
    return None if instance.plain_rooms else [instance.shared, instance.whole]


def _forecast_if(*uses: object) -> list[int]:
    return [VERSIONS["forecast"]] if any(uses) else []


def instance_key(spec: InstanceSpec, identity: str) -> str:
    forecast = _forecast_if(isinstance(spec, Copied) and spec.holdout)
    return digest("instance", VERSIONS["instance"], identity, *other_streams(), *forecast)


def _cell(point: int, restarts: int, inputs: Inputs) -> Cell:
    robustness, disturbance = inputs.robustness, inputs.disturbance
    instance = instance_key(inputs.spec, inputs.identity)
    search = digest(
        "restart",
        VERSIONS["restart"],
        instance,
        inputs.seed,
        inputs.objective.relevant(),
        robustness.relevant(),
        inputs.search.relevant(),
        *_forecast_if(
            robustness.needs_forecast, robustness.conflict_price, inputs.objective.clash is not None
        ),
        *([{"division": VERSIONS["division"]}] if robustness.method in DIVIDING else []),
        *([inputs.supplied.checksum] if inputs.supplied else []),
    )
    timetable = digest("timetable", VERSIONS["timetable"], search)
    stress = digest(
        "stress",
        VERSIONS["stress"],
        disturbance.relevant(),
        *_forecast_if(disturbance.needs_forecast),
    )
    spec = inputs.spec
    return Cell(point, spec.index, spec.name, restarts, instance, search, timetable, stress)


def _refuse_repeats(path: Path, axes: list[str], scenarios: list[Scenario]) -> None:
    seen = set()
    for scenario in scenarios:
        settings = scenario.model_dump(mode="json")
        point = ", ".join(f"{key} = {look_up(settings, key)}" for key in axes)
        if point in seen:
            raise BadInput(f"{path}: grid: {point} comes twice; remove the repeated value")
        seen.add(point)


def _paper_name(scenarios: list[Scenario]) -> str | None:
    used = {_nameless(scenario) for scenario in scenarios}
    return next((name for name, points in _paper_points().items() if used <= points), None)


@cache
def _paper_points() -> dict[str, set[str]]:
    return {
        path.stem: {_nameless(scenario) for scenario in _scenarios(path, {})[1]}
        for path in BUNDLED.glob("scenario-[1-5].toml")
    }


def _nameless(scenario: Scenario) -> str:
    return digest(scenario.model_dump(mode="json", exclude={"name"}))
