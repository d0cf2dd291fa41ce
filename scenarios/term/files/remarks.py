"""Collects what is wrong with the input, so that one run reports all of it."""

from collections.abc import Iterable, Sequence

from scenarios.errors import BadInput
from scenarios.term.contents import Reading

MOST_PROBLEMS = 100
"""For one file: beyond this they have a common cause, and would bury the other files'."""


class Remarks:
    def __init__(self) -> None:
        self.notes: list[str] = []
        self.readings: list[Reading] = []
        self._rows: dict[str, dict[str, list[int]]] = {}

    def problem(self, file: str, message: str, row: int | None = None) -> None:
        """The same message for many rows is reported once."""
        rows = self._rows.setdefault(file, {}).setdefault(message, [])
        if row is not None:
            rows.append(row)

    def note(self, file: str, message: str) -> None:
        if (note := f"{file}: {message}") not in self.notes:
            self.notes.append(note)

    def raise_problems(self) -> None:
        lines = []
        for file, problems in self._rows.items():
            in_order = sorted(problems.items(), key=lambda problem: problem[1][:1])
            for message, rows in in_order[:MOST_PROBLEMS]:
                where = f", {in_rows(rows)}" if rows else ""
                lines.append(f"{file}{where}: {message}")
            if len(problems) > MOST_PROBLEMS:
                lines.append(f"{file}: and {len(problems) - MOST_PROBLEMS:,} more problems")
        if lines:
            raise BadInput(*lines)


def some(items: Iterable[object], most: int = 8) -> str:
    """A list that stays short."""
    words = list(map(str, items))
    rest = f" and {len(words) - most:,} more" if len(words) > most else ""
    return ", ".join(words[:most]) + rest


def quoted(text: str) -> str:
    """A cell's text, on one short line."""
    return repr(text if len(text) <= 80 else text[:79] + "…")


def in_rows(rows: Sequence[object]) -> str:
    return f"row{'s' if len(rows) > 1 else ''} {some(rows)}"
