"""Finished pieces of work: one file that only grows, with a line and a checksum for each piece.

A line is `CHECKSUM KEY ENDING PAYLOAD`. One that is cut short or altered fails its checksum and
counts as work not done, and no other line suffers. Of two lines with one key, the later holds.
"""

import base64
import json
import os
import time
import zlib
from collections.abc import Iterable, Iterator
from enum import IntEnum
from pathlib import Path
from typing import Any, NamedTuple, Self

_SYNC_SECONDS = 2


class Ending(IntEnum):
    OK = 0
    INFEASIBLE = 1
    FAILED = 2
    """Kept only to be shown: the next run tries the piece again."""
    PARTIAL = 3
    """What a long piece has so far. It goes on from there."""


class Record(NamedTuple):
    key: str
    ending: Ending
    payload: bytes


def encode(value: object) -> bytes:
    return base64.b64encode(zlib.compress(json.dumps(value, separators=(",", ":")).encode(), 3))


def decode(payload: bytes) -> Any:
    return json.loads(zlib.decompress(base64.b64decode(payload)))


class Journal:
    """Anyone may read it at any time. Only the holder of the folder's lock appends."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.damage: list[int] = []
        """Where each damaged line starts."""
        self.last_line = 0
        # Offset, checksum and ending share one integer, as there may be millions.
        self._index: dict[str, int] = {}
        self._synced = time.monotonic()
        self._file = (path if path.exists() else Path(os.devnull)).open("rb")
        offset = 0
        for line in self._file:
            if line.endswith(b"\n") and line[:9] == _checksum(line[9:]):
                self._note(line, offset)
            else:
                self.damage.append(offset)
            self.last_line, offset = offset, offset + len(line)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._file.close()

    def __len__(self) -> int:
        return len(self._index)

    def __iter__(self) -> Iterator[str]:
        return iter(self._index)

    def ending(self, key: str) -> Ending | None:
        entry = self._index.get(key)
        return None if entry is None else Ending(entry & 3)

    def is_done(self, key: str) -> bool:
        return self._index.get(key, Ending.FAILED) & 3 < Ending.FAILED

    def stamp(self, key: str) -> int | None:
        """Tells one result for this key from another."""
        entry = self._index.get(key)
        return None if entry is None else entry >> 2 & 0xFFFFFFFF

    def record(self, key: str) -> Record:
        _, _, ending, payload = self._line(key).split()
        return Record(key, Ending(int(ending)), payload)

    def value(self, key: str) -> Any:
        return decode(self.record(key).payload)

    def lines(self, keys: Iterable[str] | None = None) -> Iterator[bytes]:
        """The sound lines, or those of them with these keys, in the order of the file."""
        wanted = self._index.keys() if keys is None else self._index.keys() & keys
        return map(self._line, sorted(wanted, key=self._index.__getitem__))

    def append(self, records: Iterable[Record]) -> None:
        with self.path.open("ab") as file:
            for key, ending, payload in records:
                body = b"%s %d %s\n" % (key.encode(), ending, payload)
                line, offset = _checksum(body) + body, file.tell()
                file.write(line)
                file.flush()
                self._note(line, offset)
            if time.monotonic() > self._synced + _SYNC_SECONDS:
                os.fsync(file.fileno())
                self._synced = time.monotonic()

    def _note(self, line: bytes, offset: int) -> None:
        checksum, key, ending, _ = line.split(b" ", 3)
        self._index[key.decode()] = offset << 34 | int(checksum, 16) << 2 | int(ending)

    def _line(self, key: str) -> bytes:
        self._file.seek(self._index[key] >> 34)
        return self._file.readline()


def _checksum(body: bytes) -> bytes:
    return b"%08x " % zlib.crc32(body)
