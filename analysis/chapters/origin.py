"""Where the results came from: command, software, machine and each scenario's settings."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

from analysis.data.results import Results, ScenarioResults
from analysis.document import Chapter
from analysis.wording import listed, value_text

_RECORDED = {
    "command": "Command",
    "packages": "Packages",
    "algorithms": "Algorithm versions",
    "hardware": "Hardware",
}


def provenance(results: Results) -> Chapter:
    """What all scenarios share is said once."""
    written = max(scenario.provenance["written"] for scenario in results.scenarios)
    sentences = [f"Tables last written: {written}"]
    for key, title in _RECORDED.items():
        names = defaultdict(list)
        for scenario in results.scenarios:
            names[_text(scenario.provenance.get(key, "not recorded"))].append(scenario.name)
        for text, scenarios in names.items():
            where = f" ({listed(scenarios)})" if len(names) > 1 else ""
            sentences.append(f"{title}{where}: {text}")
    settings = {scenario.name: _fixed(scenario) for scenario in results.scenarios}
    first, *others = settings.values()
    shared = {key: first[key] for key in first if all(o.get(key) == first[key] for o in others)}
    if others and shared:
        sentences.append(f"All scenarios: {_text(shared)}")
    for name, own in settings.items():
        if rest := {key: own[key] for key in own if not others or key not in shared}:
            sentences.append(f"Scenario {name}: {_text(rest)}")
    return Chapter("Provenance", sentences)


def _fixed(scenario: ScenarioResults) -> dict[str, Any]:
    """Its settings, without those that its grid replaces."""
    varied = ("name", "robustness.method", *scenario.axes, *scenario.pooled)
    return {
        key: value
        for key, value in _flat(scenario.settings)
        if not any(f"{key}.".startswith(f"{axis}.") for axis in varied)
    }


def _flat(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{prefix}{key}.")
        elif value is not None and value != []:
            yield prefix + key, value


def _text(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key}={value_text(item)}" for key, item in _flat(value))
    return value_text(value)
