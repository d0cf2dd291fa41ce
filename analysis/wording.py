"""Numbers, axis values and counts as people read them."""

import json
import math
import unicodedata
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

MISSING = "-"

_IN_TWO_SECTIONS = ("relative_sd", "ratios", "timeslots", "rooms")


def decimals_for(values: Iterable[float]) -> int:
    """One precision for a whole column, so that its digits line up."""
    largest = max(map(abs, values), default=0)
    return 0 if largest >= 1000 else 1 if largest >= 100 else 2


def number(value: float | None, decimals: int | None = None, sign: str = "") -> str:
    """Never shows as zero what is not: a tiny value gets its first digit."""
    if value is None:
        return MISSING
    if decimals is None:
        decimals = decimals_for([value])
    if value == 0:
        return f"{0:.{decimals}f}"
    if round(value, decimals) == 0:
        decimals = -math.floor(math.log10(abs(value)))
    return f"{value:{sign},.{decimals}f}"


def interval(
    mean: float | None, margin: float | None, decimals: int | None = None, sign: str = ""
) -> str:
    """Gives "8.12 ± 0.40", or the mean alone when it has no interval."""
    if mean is None:
        return MISSING
    places = decimals_for([mean]) if decimals is None else decimals
    if 0 < abs(mean) < 10:  # one digit is too few, even among thousands
        places = max(places, 1)
    return number(mean, places, sign) + ("" if margin is None else f" ± {number(margin, places)}")


def percent(share: float | None, sign: str = "") -> str:
    """Never rounds to 100% what is short of it."""
    if share is None:
        return MISSING
    if 0.995 <= abs(share) < 1:
        return f"{math.trunc(share * 1000) / 10:{sign}.1f}%"
    return number(100 * share, 1 if 0 < abs(share) < 0.1 else 0, sign) + "%"


def p_value(p: float | None) -> str:
    return MISSING if p is None else "<0.001" if p < 0.001 else f"{p:.3f}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(words: Iterable[str], most: int = 5) -> str:
    """Gives "a, b and c", or "a, b and 7 more"."""
    shown = list(dict.fromkeys(words))
    if len(shown) > most:
        shown[most - 1 :] = [f"{len(shown) - most + 1:,} more"]
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def value_text(value: Any) -> str:
    """An axis value as a scenario file would spell it. The tables hold lists as JSON text."""
    if isinstance(value, str) and value.startswith(("[", "{")):
        with suppress(ValueError):
            value = json.loads(value)
    if isinstance(value, float):
        return f"{value:.12g}"
    if isinstance(value, list):
        return f"[{', '.join(map(value_text, value))}]"
    if isinstance(value, dict):
        pairs = (
            f"{key}={value_text(item)}" for key, item in sorted(value.items()) if item is not None
        )
        return f"{{{', '.join(pairs)}}}"
    return value if isinstance(value, str) else json.dumps(value, default=str)


def axis_name(axis: str) -> str:
    """The key without its section, unless another section has a key of that name."""
    key = axis.split(".", 1)[-1]
    return axis if key in _IN_TWO_SECTIONS else key


def label(name: str, values: Mapping[str, Any]) -> str:
    """Gives "pcbett, weight=300"."""
    return ", ".join([name, *(f"{axis_name(key)}={value_text(values[key])}" for key in values)])


def printable(text: str) -> str:
    """One line, with the characters that would steer a terminal or reorder text spelt out."""
    if text.isprintable():
        return text
    return "".join(
        ascii(char)[1:-1] if unicodedata.category(char) in ("Cc", "Cf", "Cs") else char
        for char in " ".join(text.split())
    )
