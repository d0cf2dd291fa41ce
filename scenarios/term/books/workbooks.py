"""Opens a workbook of any kind, going by its content and not by its name."""

import io
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path

from scenarios.term.books.worksheet import MAX_BYTES, Rows, Unreadable, Worksheet

MAX_UNPACKED = 1_500_000_000
_TIGHTEST_PACKING = 30
"""Real sheets pack to about a tenth."""
_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(path: Path) -> bool:
    """Also refuses a file that is too large or cannot be read."""
    try:
        if path.stat().st_size > MAX_BYTES:
            raise Unreadable(f"is over the limit of {MAX_BYTES // 10**6} MB: drop unused columns")
        with path.open("rb") as file:
            return file.read(4) in (_ZIP, _OLE)
    except OSError as error:
        raise Unreadable(f"cannot be read ({error.strerror}): check the path") from None


def workbook_grids(path: Path) -> list[Worksheet]:
    """Its sheets, whose rows are read only when they are asked for. The libraries load slowly."""
    content = path.read_bytes()
    with _guarded():
        if content.startswith(_OLE):
            from scenarios.term.books.xls import xls_grids

            grids = xls_grids(content)
        elif _is_open_document(content):
            from scenarios.term.books.ods import ods_grids

            grids = ods_grids(content)
        else:
            from scenarios.term.books.xlsx import xlsx_grids

            grids = xlsx_grids(content)
    return [replace(grid, rows=partial(_guarded_rows, grid.rows)) for grid in grids]


def _is_open_document(content: bytes) -> bool:
    """Refuses one that unpacks to too much. No part is unpacked beyond its stated size."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        is_open = "content.xml" in archive.namelist()
        size = sum(part.file_size for part in archive.infolist())
    plausible = min(_TIGHTEST_PACKING * len(content), MAX_UNPACKED)
    if size > (limit := MAX_BYTES if is_open else max(MAX_BYTES, plausible)):
        raise Unreadable(
            f"unpacks to {size // 10**6:,} MB, over the limit of {limit // 10**6:,} MB: "
            "drop unused columns and sheets, or save it as CSV"
        )
    return is_open


@contextmanager
def _guarded() -> Iterator[None]:
    """The libraries pass on whatever their parsers raise, and warn of styles."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except Unreadable:
        raise
    except Exception:
        raise Unreadable(
            "is not a readable .xlsx, .xls or .ods workbook: save it again, without a password"
        ) from None


def _guarded_rows(rows: Callable[[], Rows]) -> Rows:
    with _guarded():
        source = rows()
    while True:
        with _guarded():
            some = [row for _, row in zip(range(100), source, strict=False)]
        if not some:
            return
        yield from some
