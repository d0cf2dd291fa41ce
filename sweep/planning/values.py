"""TOML text and Python values as a scenario's values, within limits that keep them harmless."""

import os
import re
import tomllib
from collections.abc import Mapping
from typing import Any

import numpy as np

from scenarios.errors import BadInput

MAX_DEPTH = 16
MAX_VALUES = 1_000_000
_PART = r"""(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')"""
_DEEP_KEY = re.compile(rf"(?:\.[ \t]*+{_PART}[ \t]*+){{{2 * MAX_DEPTH}}}")


def parse_toml(text: str) -> dict[str, Any]:
    """Raises `ValueError`. A long dotted key would take tomllib gigabytes, so it is not asked."""
    if deep := _DEEP_KEY.search(text):
        line = text.count("\n", 0, deep.start()) + 1
        raise ValueError(f"a key has too many dots (at line {line}); check the key")
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise ValueError("its brackets are nested too deeply") from None


def plain_table(table: Mapping[Any, Any]) -> dict[str, Any]:
    """With NumPy's numbers, arrays, tuples, ranges and paths turned into what TOML would give."""
    return {str(key): _plain(value, str(key), str(key).count(".")) for key, value in table.items()}


def _plain(value: Any, key: str, depth: int) -> Any:
    if depth > MAX_DEPTH:
        raise BadInput(f"{key[:40]}: is nested over {MAX_DEPTH} levels deep; check the key")
    if isinstance(value, Mapping):
        return {
            str(inner): _plain(item, f"{key}.{inner}", depth + 1 + str(inner).count("."))
            for inner, item in value.items()
        }
    if isinstance(value, np.generic) or (isinstance(value, np.ndarray) and not value.ndim):
        # By way of its text, np.float32(0.1) is 0.1.
        return float(str(value)) if value.dtype.kind == "f" else value.item()
    if isinstance(value, list | tuple | range | np.ndarray):
        if len(value[: MAX_VALUES + 1]) > MAX_VALUES:
            raise BadInput(f"{key}: has over {MAX_VALUES:,} values; shorten it")
        return [_plain(item, key, depth + 1) for item in value]
    if isinstance(value, int) and value.bit_length() > 1000:
        raise BadInput(f"{key}: the number has hundreds of digits; use a smaller one")
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if value is None or isinstance(value, int | float | str):
        return value
    kind = type(value).__name__
    raise BadInput(f"{key}: is a {kind}; give a number, text, true or false, a list or a table")
