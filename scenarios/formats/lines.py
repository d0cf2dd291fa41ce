"""The lines of a benchmark file, each able to say where it is when something is wrong with it."""

import codecs
import re
from dataclasses import dataclass
from pathlib import Path

from scenarios.errors import BadInput

MAX_BYTES = 200_000_000

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = {
    (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE): "utf-32",
    (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE): "utf-16",
}


@dataclass(frozen=True)
class Line:
    path: Path
    number: int
    text: str

    def fields(self) -> list[str]:
        """Parted by commas or spaces."""
        return self.text.replace(",", " ").split()

    def error(self, message: str) -> BadInput:
        return BadInput(f"{self.path}, line {self.number}: {message}")

    def unexpected(self, expected: str) -> BadInput:
        return self.error(f"expected {expected}, but found {self.text[:60]!r}")

    def whole(self, field: str, meaning: str, most: int, least: int = 0) -> int:
        """One of the line's fields as a whole number."""
        if not (field.isdecimal() and len(field) < 20 and least <= int(field) <= most):
            raise self.error(
                f"{meaning} must be a whole number from {least} to {most:,}, not {field[:30]!r}"
            )
        return int(field)


def read_bytes(path: Path) -> bytes:
    try:
        if path.stat().st_size > MAX_BYTES:
            raise BadInput(f"{path}: larger than the limit of {MAX_BYTES // 10**6} MB")
        return path.read_bytes()
    except OSError as error:
        raise BadInput(f"{path}: cannot be read ({error.strerror})") from None


def read_lines(path: Path) -> list[Line]:
    """The lines that are not blank, trimmed."""
    content = read_bytes(path)
    marked = (encoding for marks, encoding in _MARKS.items() if content.startswith(marks))
    try:
        text = content.decode(next(marked, "utf-8-sig"))
    except UnicodeDecodeError:
        text = None
    if text is None or "\0" in text:
        raise BadInput(f"{path}: not plain text in a known encoding; save it as UTF-8")
    # Files from the days of DOS end in Ctrl-Z.
    trimmed = (line.strip() for line in re.split(r"\r*\n|\r", text.rstrip("\x1a")))
    return [Line(path, number, line) for number, line in enumerate(trimmed, 1) if line]
