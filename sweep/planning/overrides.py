"""Dotted keys, and the `--set KEY=VALUE` texts that assign to them."""

from collections.abc import Iterable, Mapping
from typing import Any

from scenarios.errors import FORWARD_SLASHES, BadInput
from sweep.planning.values import parse_toml

_BUDGETS = {"search.iterations": "search.seconds", "search.seconds": "search.iterations"}


def parse_overrides(texts: Iterable[str]) -> dict[str, Any]:
    """Each value is read as TOML; a bare word is a string."""
    overrides = {}
    for text in texts:
        key, equals, value = (part.strip() for part in text.partition("="))
        if not (equals and value and all(key.split("."))):
            raise BadInput(f"--set {text}: write KEY=VALUE, such as search.restarts=16")
        try:
            (overrides[key],) = parse_toml(f"value = {value}").values()
        except ValueError:
            if "\\" in value and value[0] in '[{"':
                raise BadInput(f"--set {text}: not a TOML value; {FORWARD_SLASHES}") from None
            if value[0] in "[{\"'":
                raise BadInput(
                    f"--set {text}: not a TOML value; close every bracket, and quote the words "
                    f"""in a list, as in --set 'robustness.method=["nominal", "pcbett"]'"""
                ) from None
            overrides[key] = value
    return overrides


def displaced(keys: Iterable[str]) -> set[str]:
    """A search has one budget, so choosing one kind displaces a file's choice of the other."""
    chosen = set(keys)
    return {other for key, other in _BUDGETS.items() if key in chosen} - chosen


def assign(raw: Mapping[str, Any], values: Mapping[str, Any]) -> dict[str, Any]:
    """A copy of a scenario's tables with these dotted keys set."""
    result = dict(raw)
    # Sorted, so that a whole table is set before a key inside it.
    for key, value in sorted((dict.fromkeys(displaced(values)) | dict(values)).items()):
        *sections, last = key.split(".")
        table = result
        for section in sections:
            inner = table.get(section, {})
            if not isinstance(inner, dict):
                raise BadInput(f"{key}: {section} is a value, so it has no keys; check the key")
            table[section] = dict(inner)
            table = table[section]
        if value is None:
            table.pop(last, None)
        else:
            table[last] = value
    return result


def look_up(settings: Any, key: str) -> Any:
    """The value at a dotted key, or None."""
    for part in key.split("."):
        settings = settings.get(part) if isinstance(settings, dict) else None
    return settings
