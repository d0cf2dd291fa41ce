"""Puts the names of terms, such as "2025 fall" or "WS 24/25", in the order of time."""

import re
from collections.abc import Iterable
from itertools import pairwise

MAX_TERMS = 100
_SEASONS = (
    "jan|feb|mar|lent|hilary",
    "spring|sp|frühjahr|apr|may|easter|trinity",
    "summer|su|sommer|ss|sose|jun|jul|aug",
    "fall|fa|autumn|herbst|michaelmas|sep|o[ck]t|nov",
    "winter|wi|ws|wise|de[cz]",
)
_WORDS = [re.compile(rf"(?<![a-z])({words})") for words in _SEASONS]
_AUTUMN, _WINTER = 3, 4


def chronological(labels: Iterable[str]) -> tuple[str, ...]:
    """Names in lower case, by year, season and other numbers; as given if some have no number.

    A term without a name is taken for the latest. A span such as 2024/25 begins with its autumn.
    A single year begins with its winter, where there are autumns too.
    """
    distinct = dict.fromkeys(labels)
    named = [label for label in distinct if label]
    has_autumn = any(_season(label) == _AUTUMN for label in named)

    def moment(label: str) -> tuple[int, ...]:
        numbers = [int(digits[:9]) for digits in re.findall(r"\d+", label)]
        year = next((number for number in numbers if number > 12), numbers[0])
        season = _season(label)
        if season < _AUTUMN and _is_span(numbers):
            season += len(_SEASONS)
        if season == _WINTER and has_autumn and len(numbers) == 1:
            season = -1
        return year + 2000 * (year < 100), season, *numbers

    if all(re.search(r"\d", label) for label in named):
        named.sort(key=moment)
    return (*named, *distinct.keys() & {""})


def _is_span(numbers: list[int]) -> bool:
    return any((b - a) % 100 == 1 and a > 12 for a, b in pairwise(numbers))


def _season(label: str) -> int:
    return next((at for at, words in enumerate(_WORDS) if words.search(label)), 0)
