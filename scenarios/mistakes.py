"""Pydantic's findings in the words of a scenario file."""

import json
from collections.abc import Iterator
from difflib import get_close_matches
from typing import Any, get_args

from pydantic_core import ErrorDetails

from solver.settings import Section

_TABLE_ERRORS = ("model_type", "model_attributes_type")


def describe(mistake: ErrorDetails, root: type[Section]) -> str:
    """The dotted key, what is wrong with it, and the remedy."""
    key, table = _locate(mistake["loc"], root)
    kind, found, context = mistake["type"], mistake["input"], mistake.get("ctx", {})
    if kind == "extra_forbidden":
        return f"{key}: unknown key; {_suggest(key, table, root)}"
    if kind == "missing":
        return f"{key}: missing; add it"
    if kind == "union_tag_invalid":
        return f"{key}.kind: should be one of {context['expected_tags']}, not {context['tag']!r}"
    if kind == "value_error" and isinstance(found, dict):
        return f"{key}: {context['error']}".removeprefix(": ")
    if kind == "value_error":
        return f"{key}: {_as_toml(found)} will not do; {context['error']}"
    demand = "should be a table" if kind in _TABLE_ERRORS else mistake["msg"].removeprefix("Input ")
    hint = ""
    if isinstance(found, list) and kind.endswith(("_type", "literal_error")):
        hint = "; to try several values, list them under [grid]"
    return f"{key}: {demand[0].lower()}{demand[1:]}, but is {_as_toml(found)}{hint}"


def _as_toml(value: Any) -> str:
    text = json.dumps(value, default=str, ensure_ascii=False)
    return text if len(text) <= 60 else text[:57] + "..."


def _tables(table: type[Section], key: str) -> list[type[Section]]:
    """The sections that a key may hold: none for a plain value, several if it has a `kind`."""
    annotation = table.model_fields[key].annotation if key in table.model_fields else None
    options = get_args(annotation) or (annotation,)
    return [each for each in options if isinstance(each, type) and issubclass(each, Section)]


def _locate(location: tuple[int | str, ...], root: type[Section]) -> tuple[str, type[Section]]:
    """The dotted key, and the section that holds its last part."""
    key, holder, options = "", root, [root]
    for part in location:
        if isinstance(part, int):
            key += f"[{part}]"
        elif len(options) > 1:  # Pydantic puts the chosen `kind` in the path.
            options = [each for each in options if each.model_fields["kind"].default == part]
        else:
            key, holder = f"{key}.{part}", options[0]
            options = _tables(holder, part)
    return key.removeprefix("."), holder


def _dotted_keys(table: type[Section]) -> Iterator[str]:
    for key in table.model_fields:
        yield key
        for inner in _tables(table, key):
            yield from (f"{key}.{rest}" for rest in _dotted_keys(inner))


def _suggest(key: str, table: type[Section], root: type[Section]) -> str:
    section, dot, word = key.rpartition(".")
    # The grid is taken out before a cell is checked, but a misspelt one is not.
    siblings = [*table.model_fields, *(["grid"] if table is root else [])]
    nearest = [section + dot + each for each in get_close_matches(word.lower(), siblings, 1)]
    elsewhere = [each for each in _dotted_keys(root) if each.rpartition(".")[2] == word]
    if key in elsewhere and "kind" in siblings:
        kind = table.model_fields["kind"].default
        return f'with kind = "{kind}" the keys are {", ".join(siblings)}'
    if candidates := [each for each in dict.fromkeys(nearest + elsewhere) if each != key]:
        return f"did you mean {' or '.join(candidates)}?"
    return f"the keys here are {', '.join(siblings)}"
