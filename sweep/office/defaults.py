"""The scenario keys for one term: the office's defaults, under whatever the user sets."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from scenarios.consistency import missing_students
from scenarios.disturbance import OF_CONFLICTS
from scenarios.errors import BadInput
from scenarios.schema import Scenario, parse_scenario
from scenarios.term import Term
from scenarios.term.usual_prices import usual_prices
from solver.methods import GIVEN
from solver.model import Instance
from sweep.planning.overrides import assign, displaced, look_up
from sweep.planning.values import plain_table

CONFLICT_PRICE = 2500
"""For each expected clash. On real terms, a higher one costs students much and saves few."""
HALL_SPLIT_PRICE = 1000
"""The forecast's tails are so long that the usual price would scatter exams over shared halls."""
_NOT_FOR_A_TERM = ("source", "generator", "grid", "instances", "name")
_OF_DISTANCE = ("period_spread", "spread_length", "days_apart")
_SHARED = ("relative_sd", "ratios")
"""The chance of an overflow and the stress test assume the same, unless both are set."""
ASSUMPTIONS = ("distribution", *_SHARED)
"""The review reads these, whatever the method."""


def default_seconds(instance: Instance) -> float:
    return min(max(instance.exams / 5, 3), 60)


def term_settings(
    instance: Instance,
    overrides: Mapping[str, Any] | None = None,
    restarts: int = 1,
    registered: bool = False,
) -> Scenario:
    overrides = plain_table(overrides or {})
    if foreign := [key for key in overrides if key.partition(".")[0] in _NOT_FOR_A_TERM]:
        raise BadInput(*(f"--set: {key}: only `sweep run` reads this key" for key in foreign))
    chosen = assign({}, overrides)
    defaults: dict[str, Any] = {
        **({"robustness.method": "nominal"} if registered else _uncertain(chosen)),
        "search.schedule": "tuned",
        "search.seconds": default_seconds(instance),
        "search.restarts": restarts,
        **{f"objective.{key}": price for key, price in usual_prices(instance).items()},
    }
    if all(look_up(chosen, f"objective.{key}") is None for key in _OF_DISTANCE):
        defaults["objective.free_days"] = True
    halls = instance.shared or look_up(chosen, "rooms.shared")
    if halls and defaults.get("robustness.distribution") == "forecast":
        defaults["robustness.split_price"] = HALL_SPLIT_PRICE
    kept = {key: value for key, value in defaults.items() if key not in displaced(overrides)}
    raw = assign(assign({"source": {"path": "term"}}, kept), overrides)
    if (method := look_up(raw, "robustness.method")) == GIVEN or str(method).endswith(".py"):
        raise BadInput(
            f"--set: robustness.method: only `sweep run` takes {method}; "
            "name the term as source.path in a scenario file"
        )
    settings = parse_scenario(raw, Path("--set"))
    if problems := [f"--set: {problem}" for problem in missing_students(settings, instance)]:
        raise BadInput(*problems)
    return settings


def prepared(term: Term, settings: Scenario) -> Term:
    """With the rooms and the rules that the settings add."""
    term = term.with_rooms(settings.rooms)
    return replace(term, instance=settings.objective.applied(term.instance))


def _uncertain(chosen: dict[str, Any]) -> dict[str, Any]:
    """Head counts follow the forecast, unless a key speaks of another distribution."""
    defaults: dict[str, Any] = {
        "robustness.method": "stochastic",
        "robustness.forecast": True,
        "disturbance.forecast": not any(
            look_up(chosen, f"disturbance.{key}") for key in OF_CONFLICTS
        ),
    }
    if look_up(chosen, "objective.clash") is None:
        defaults["robustness.conflict_price"] = CONFLICT_PRICE
    for key in _SHARED:
        for one, other in (("robustness", "disturbance"), ("disturbance", "robustness")):
            if (value := look_up(chosen, f"{one}.{key}")) is not None:
                defaults[f"{other}.{key}"] = value
    usual = "normal" if any(key.endswith(_SHARED) for key in defaults) else "forecast"
    distribution = look_up(chosen, "robustness.distribution") or usual
    model = distribution if distribution in ("empirical", "forecast") else "normal"
    return defaults | {"robustness.distribution": usual, "disturbance.model": model}
