"""The rows of a CSV file, which is read as a stream."""

import codecs
import csv
import re
from collections.abc import Iterator
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple, TextIO

from scenarios.term.books.worksheet import Rows, Unreadable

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
# What other alphabets turn into when they are read as Western European, or UTF-8 does.
_NOT_WESTERN = re.compile(
    r"[¡-ÿ]{4}|(?<=[^\W\d])[£¥¦¨¯³¹¼½¾±¶][^\W\d]|[\x81\x8d\x8f\x90\x9d\ufffd]|Ã[\xa0-\xbf]"
)
_BLOCK = 1 << 20
_ROWS_AT_ONCE = 128


class Encoding(NamedTuple):
    name: str
    is_assumed: bool = False


def encoding_of(path: Path, code_page: str | None) -> Encoding:
    """What the file marks or UTF-8 proves comes first, so a code page never garbles those."""
    with path.open("rb") as file:
        start = file.read(400)
    marked = next((name for mark, name in _MARKS if start.startswith(mark)), None)
    if not marked and start.count(0) > len(start) // 4:
        marked = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    for name in filter(None, [marked] if marked else ["utf-8", code_page]):
        try:
            with path.open(encoding=name) as text:
                while text.read(_BLOCK):
                    pass
            return Encoding(name)
        except UnicodeError:
            if name in (marked, code_page):
                raise Unreadable(f"is not valid {name}: {ENCODING_REMEDY}") from None
    with path.open(encoding="cp1252", errors="replace") as text:
        for number, line in enumerate(text, 1):
            if not line.isascii() and _NOT_WESTERN.search(line):
                raise Unreadable(
                    f"line {number} is neither UTF-8 nor Western European: {ENCODING_REMEDY}"
                )
    return Encoding("cp1252", is_assumed=True)


def csv_openings(path: Path, encoding: str) -> dict[str, list[list[str]]]:
    """The first rows under each delimiter."""
    with path.open(encoding=encoding) as file:
        lines = file.read(50_000).split("\n")
    return {
        mark: list(csv.reader(lines, delimiter=mark, skipinitialspace=True)) for mark in DELIMITERS
    }


def csv_rows(path: Path, encoding: str, delimiter: str) -> Rows:
    return chain.from_iterable(_blocks(path, encoding, delimiter))


def _blocks(path: Path, encoding: str, delimiter: str) -> Iterator[list[list[str]]]:
    """Lines without quotes are only cut, which is much faster."""
    with path.open(encoding=encoding) as file:
        lines, is_checked = _lines(file), False
        while block := list(islice(lines, _ROWS_AT_ONCE)):
            if '"' not in "".join(block):
                yield [line.rstrip("\n").split(delimiter) for line in block]
                continue
            reader = csv.reader(chain(block, lines), delimiter=delimiter, skipinitialspace=True)
            try:
                rows = list(islice(reader, len(block)))
            except csv.Error:
                _refuse_open_quotes(path, encoding, delimiter)
                raise Unreadable("has a cell that is far too long: shorten it") from None
            if reader.line_num > len(rows) and not is_checked:
                _refuse_open_quotes(path, encoding, delimiter)
                is_checked = True
            yield rows


def _lines(file: TextIO) -> Iterator[str]:
    """Two more, so that a quote left open on the last line spans several."""
    return chain(file, ["\n"] * 2)


def _refuse_open_quotes(path: Path, encoding: str, delimiter: str) -> None:
    """A stray quote swallows the rows below it, which only strict reading notices."""
    record: list[str] = []

    def remembered(lines: Iterator[str]) -> Iterator[str]:
        for line in lines:
            record.append(line)
            yield line

    with path.open(encoding=encoding) as file:
        reader = csv.reader(remembered(_lines(file)), delimiter=delimiter, skipinitialspace=True)
        try:
            for _ in reader:
                if len(record) > 1:
                    list(
                        csv.reader(record, delimiter=delimiter, skipinitialspace=True, strict=True)
                    )
                record.clear()
        except csv.Error:
            line = reader.line_num - len(record) + 1
            raise Unreadable(f'line {line} opens a " that is not closed: remove it') from None
