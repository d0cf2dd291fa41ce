"""The cells of a CSV file or of a workbook's sheets, as text."""

import codecs
import csv
import io
import re
import unicodedata
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from functools import cache
from pathlib import Path
from typing import Any

MAX_BYTES = 200_000_000
DELIMITERS = ",;\t|"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
ENCODING_REMEDY = (
    "save it as CSV UTF-8, or name its code page in the term's settings sheet "
    "(columns setting, value), as in: encoding, cp1250"
)
# What other alphabets turn into when they are read as Western European.
_NOT_WESTERN = re.compile(r"[¡-ÿ]{4}|[^\W\d][£¥¦¨¯³¹¼½¾±¶][^\W\d]|[\x81\x8d\x8f\x90\x9d\ufffd]")
_INVISIBLE = re.compile("[\u00ad\u200b\u200e\u200f\u2060\ufeff\ufffe\uffff]|_x000D_")
_BLANK = re.compile("[\x00-\x09\x0b-\x1f\x7f-\xa0\u2007\u202f\u2028\u2029]")
_NARROW = {0xFF10 + digit: str(digit) for digit in range(10)}  # full-width digits

Cells = list[list[str]]


class Unreadable(Exception):
    """Its argument is the cause and the remedy; whoever catches it names the file."""


@dataclass(frozen=True)
class Text:
    content: str
    assumed_western: bool


def tidy(cell: str) -> str:
    """Text that looks the same is the same, and holds nothing that a terminal would obey."""
    if cell.isascii() and cell.isprintable() and "_x000D_" not in cell:
        return cell.strip()
    cell = re.sub(r"\r\n?", "\n", _INVISIBLE.sub("", cell))
    return unicodedata.normalize("NFC", _BLANK.sub(" ", cell)).translate(_NARROW).strip()


def read_bytes(path: Path) -> bytes:
    try:
        if path.stat().st_size > MAX_BYTES:
            raise Unreadable(f"is over the limit of {MAX_BYTES // 10**6} MB: drop unused columns")
        content = path.read_bytes()
    except OSError as error:
        raise Unreadable(f"cannot be read ({error.strerror}): check the path") from None
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise Unreadable("is an old or password-protected workbook: save it as a plain .xlsx")
    return content


def is_workbook(content: bytes) -> bool:
    return content.startswith(b"PK\x03\x04")


def decode(content: bytes, code_page: str | None) -> Text:
    """What the file marks or UTF-8 proves comes first, so a code page never garbles those."""
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    if not marked and content[:400].count(0) > len(content[:400]) // 4:
        marked = (
            "utf-16-le" if content[1:400:2].count(0) > content[:400:2].count(0) else "utf-16-be"
        )
    for encoding in [marked] if marked else ["utf-8", code_page]:
        try:
            if encoding:
                return Text(content.decode(encoding), assumed_western=False)
        except UnicodeError:
            if encoding in (marked, code_page):
                raise Unreadable(f"is not valid {encoding}: {ENCODING_REMEDY}") from None
    text = content.decode("cp1252", errors="replace")
    partly_utf8 = re.search("Ã[\xa0-\xbf]", text)
    if odd := _NOT_WESTERN.search(text) or partly_utf8:
        line = text.count("\n", 0, odd.start()) + 1
        raise Unreadable(f"line {line} is neither UTF-8 nor Western European: {ENCODING_REMEDY}")
    return Text(text, assumed_western=True)


def csv_rows(text: str, delimiter: str) -> Iterator[list[str]]:
    lines = io.StringIO(text.rstrip("\x1a") + "\n", newline=None).readlines()
    lines.append("\n")  # so that a quote left open on the last line spans two
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    done, tidied = 0, cache(tidy)
    try:
        for row in reader:
            if reader.line_num > done + 1:
                # A stray quote swallows the rows below it, which only strict reading notices.
                record = lines[done : reader.line_num]
                list(csv.reader(record, delimiter=delimiter, skipinitialspace=True, strict=True))
            done = reader.line_num
            yield list(map(tidied, row))
    except csv.Error:
        raise Unreadable(f'line {done + 1} opens a " that is not closed: remove it') from None


def workbook_grids(content: bytes, wanted: Callable[[str], object]) -> dict[str, Cells]:
    """Every sheet by its title. Those that are not wanted are left empty."""
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and validation lists
            grids = _load(content, wanted, computed=False)
            if any(cell[:1] == "=" for grid in grids.values() for row in grid for cell in row):
                _fill_in(grids, _load(content, wanted, computed=True))
    except Exception:  # openpyxl passes on whatever zipfile and the XML parser raise
        raise Unreadable("is not a readable .xlsx workbook: save it as one again") from None
    return grids


def _fill_in(formulas: dict[str, Cells], values: dict[str, Cells]) -> None:
    """A formula that was never computed keeps its text, so it cannot pass for an empty cell."""
    for title, grid in formulas.items():
        for row, computed in zip(grid, values[title], strict=True):
            row[:] = [
                formula if value == _UNCOMPUTED else value
                for formula, value in zip(row, computed, strict=True)
            ]


_UNCOMPUTED = "\0"


def _load(content: bytes, wanted: Callable[[str], object], computed: bool) -> dict[str, Cells]:
    import openpyxl  # slow to import, and most terms are CSV files

    book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=computed)
    grids = {}
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # some programs state a wrong size
        rows = sheet.iter_rows() if wanted(sheet.title) else ()
        grids[sheet.title] = [[_cell_text(cell, computed) for cell in row] for row in rows]
    return grids


def _cell_text(cell: Any, computed: bool) -> str:
    value = cell.value
    if value is None:
        return _UNCOMPUTED if computed and cell.data_type == "n" else ""
    if cell.data_type == "f" and not isinstance(value, str):
        return "=" + (getattr(value, "text", None) or "").lstrip("=")
    if isinstance(value, datetime):
        return str(value.replace(microsecond=0)).removesuffix(" 00:00:00")
    if isinstance(value, time):
        value = timedelta(hours=value.hour, minutes=value.minute, seconds=value.second)
    if isinstance(value, timedelta):
        return "{:02}:{:02}".format(*divmod(round(value.total_seconds() / 60), 60))
    if isinstance(value, int | float) and not isinstance(value, bool) and value == int(value):
        padded = set(cell.number_format or "") == {"0"}  # shown with leading zeros
        return str(int(value)).zfill(len(cell.number_format) if padded else 0)
    return tidy(str(value))
