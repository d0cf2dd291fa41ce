"""KEY=VALUE, as users write it to name a baseline or a part of the results."""

import tomllib
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import polars as pl

from analysis.data.results import BadRequest, Results, ScenarioResults
from analysis.wording import value_text


@dataclass(frozen=True)
class Choice:
    """One value of `scenario`, `method` or an axis."""

    key: str
    text: str

    def matches(self, value: Any) -> bool:
        try:
            wanted = value_text(tomllib.loads(f"value = {self.text}")["value"])
        except tomllib.TOMLDecodeError:
            wanted = self.text
        return value_text(value) in (self.text, wanted)


def choose(texts: str | Sequence[str], results: Results) -> list[Choice]:
    """A bare word is a method, and an axis may go without its section."""
    return [_choice(text, results) for text in ([texts] if isinstance(texts, str) else texts)]


def narrow(results: Results, only: Sequence[Choice], without: Sequence[Choice]) -> Results:
    """Values of one key in `only` are alternatives. Scenarios without an axis are not cut by it."""
    if not only and not without:
        return results
    names = [choice for choice in only if choice.key == "scenario"]
    scenarios = tuple(
        replace(scenario, rows=_kept(scenario.rows, only, without))
        for scenario in results.scenarios
        if (not names or _any(names, scenario.name))
        and not _any([choice for choice in without if choice.key == "scenario"], scenario.name)
    )
    if not any(scenario.rows.height for scenario in scenarios):
        raise BadRequest(f"{results.folder}: that selection leaves no results; widen it")
    return replace(results, scenarios=scenarios)


def full_key(key: str, keys: Sequence[str], text: str) -> str:
    """The one of `keys` that the user means in `text`."""
    found = [key] if key in keys else [each for each in keys if each.endswith(f".{key}")]
    if len(found) != 1:
        problem = "is ambiguous" if found else "does not vary here"
        others = f"use one of {', '.join(found or keys)}" if keys else "these results have no axis"
        raise BadRequest(f"{text!r}: {key!r} {problem}; {others}")
    return found[0]


def _choice(text: str, results: Results) -> Choice:
    key, value = map(str.strip, text.split("=", 1)) if "=" in text else ("method", text)
    key = "method" if key == "robustness.method" else key
    choice = Choice(full_key(key, ["scenario", "method", *results.axes], text), value)
    values = [each for scenario in results.scenarios for each in _values(scenario, choice.key)]
    if not any(map(choice.matches, values)):
        known = ", ".join(dict.fromkeys(map(value_text, values))) or "nothing yet"
        raise BadRequest(f"{text!r}: no results have that {choice.key}; they have {known}")
    return choice


def _values(scenario: ScenarioResults, key: str) -> list[Any]:
    if key == "scenario":
        return [scenario.name]
    return scenario.rows[key].unique(maintain_order=True).to_list() if key in scenario.rows else []


def _any(choices: Iterable[Choice], value: Any) -> bool:
    return any(choice.matches(value) for choice in choices)


def _kept(rows: pl.DataFrame, only: Sequence[Choice], without: Sequence[Choice]) -> pl.DataFrame:
    for choices, keep in ((only, True), (without, False)):
        by_key = defaultdict(list)
        for choice in choices:
            by_key[choice.key].append(choice)
        for key in by_key.keys() & rows.columns:
            values = rows.select(key).unique()
            named = [_any(by_key[key], value) for (value,) in values.rows()]
            kept = values.filter(pl.Series(named, dtype=pl.Boolean) == keep)
            rows = rows.join(kept, on=key, how="semi", maintain_order="left")
    return rows
