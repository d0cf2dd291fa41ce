"""Rows of cells as text, whatever kind of file they are from."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta

MAX_BYTES = 200_000_000
MAX_ROWS = 2**20
MAX_COLUMNS = 2**14
MAX_CELLS = 50_000_000
"""In one sheet of a workbook, the empty ones among them included."""

# What a workbook knows of a cell beyond its text travels in front of it, as a private character.
MERGED, ERROR, UNCOMPUTED = "\U000f0000", "\U000f0001", "\U000f0002"

_INVISIBLE = re.compile("[\u00ad\u200b\u200e\u200f\u2060\ufeff\ufffe\uffff]|_x000D_")
_BLANK = re.compile("[\x00-\x09\x0b-\x1f\x7f-\xa0\u2007\u202f\u2028\u2029\ud800-\udfff]")
_NARROW = {0xFF10 + digit: str(digit) for digit in range(10)}  # full-width digits
_NO_PART_OF_THE_NUMBER = re.compile(r"\[[^]]*]|[_*].")
_MASK = re.compile(r'(?:"[^"]*"|\\.|[-./ 0#])*0')
_WIDEST_MERGE = 1_000

Rows = Iterator[list[str]]
Span = tuple[int, int, int, int]
"""A merged range: its first row and column, and its last ones, counted from 1."""


class Unreadable(Exception):
    """Its argument is the cause and the remedy; whoever catches it names the file."""


@dataclass
class Worksheet:
    """One CSV file, or one sheet of a workbook."""

    title: str
    rows: Callable[[], Rows]
    """Reads it from the top."""
    delimiter: str = ""
    is_hidden: bool = False
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    """Both count from 1, and are whole once the rows have been read."""


def tidy(cell: str) -> str:
    """Text that looks the same is the same, and holds nothing that a terminal would obey."""
    if cell.isascii() and cell.isprintable() and "_x000D_" not in cell:
        return cell.strip()
    if cell.startswith(MERGED):
        return MERGED + tidy(cell.lstrip(MERGED))
    cell = re.sub(r"\r\n?", "\n", _INVISIBLE.sub("", cell))
    return unicodedata.normalize("NFC", _BLANK.sub(" ", cell)).translate(_NARROW).strip()


def value_text(value: object, number_format: str = "General") -> str:
    if isinstance(value, datetime):
        whole = (value + timedelta(milliseconds=500)).replace(microsecond=0, tzinfo=None)
        return str(whole).removesuffix(" 00:00:00")
    if isinstance(value, time):
        value = timedelta(hours=value.hour, minutes=value.minute, seconds=value.second)
    if isinstance(value, timedelta):
        return "{:02}:{:02}".format(*divmod(round(value.total_seconds() / 60), 60))
    if isinstance(value, bool | date) or not isinstance(value, int | float):
        return "" if value is None else str(value)
    return _as_shown(value, number_format)


def _as_shown(number: float, number_format: str) -> str:
    """With its zeros and any prefix. Only a format without decimals rounds it."""
    if not abs(number) < 1e15:  # A spreadsheet has lost its last digits.
        return f"{number:.14E}" if abs(number) < 1e300 else ERROR
    plain = f"{number:.15g}"
    if number_format == "General" or number < 0:
        return plain
    if re.fullmatch(r"[0#.,]+\\? ?%", number_format.partition(";")[0]):
        return f"{100 * number:.12g}%"
    form = _NO_PART_OF_THE_NUMBER.sub("", number_format.partition(";")[0]).replace("#,##", "")
    if fixed := re.fullmatch(r"(0+)\.(0+)", form):
        padded = f"{number:0{len(form)}.{len(fixed[2])}f}"
        # 30.000 could be taken for thousands.
        is_safe = len(fixed[2]) != 3 or not plain.isdecimal()
        return padded if is_safe and float(padded) == float(plain) else plain
    if not _MASK.fullmatch(form) or re.search(r"(?<![\\])\.", re.sub('"[^"]*"', "", form)):
        return plain
    return plain if 0 < number < 1 else _masked(str(int(number + 0.5)), form)


def _masked(digits: str, form: str) -> str:
    """From the right, as in 000-0000 or "R"000."""
    parts = re.findall(r'"[^"]*"|\\.|.', form)
    first, shown = next(at for at, part in enumerate(parts) if part in "0#"), []
    for at, part in reversed(list(enumerate(parts))):
        if part not in "0#":
            shown.append(part.strip('"').removeprefix("\\"))
        else:
            taken = digits if at == first else digits[-1:]
            shown.append(taken or part.strip("#"))
            digits = digits[: len(digits) - len(taken)]
    return "".join(reversed(shown))


def unmerged(rows: Iterable[list[str]], spans: list[Span]) -> Rows:
    """Each cell of a merged range gets its text. Empty cells at the end of a row go."""
    waiting, open_spans, cells = sorted(spans, reverse=True), [], 0
    for number, row in enumerate(rows, 1):
        while waiting and waiting[-1][0] <= number:
            _, left, _, _ = span = waiting.pop()
            if 0 < left <= len(row) and row[left - 1]:
                open_spans.append((span, row[left - 1]))
        open_spans = [each for each in open_spans if each[0][2] >= number]
        for (top, left, _, right), text in open_spans:
            right = max(left, min(right, left + _WIDEST_MERGE))
            row += [""] * (right - len(row))
            row[left - 1 : right] = [MERGED + text] * (right - left + 1)
            row[left - 1] = text if number == top else MERGED + text
            cells += right - left
        if (cells := cells + len(row)) > MAX_CELLS or number > MAX_ROWS:
            raise Unreadable(
                f"is over the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} cells: "
                "delete unused rows and columns"
            )
        while row and not row[-1]:
            row.pop()
        yield row
