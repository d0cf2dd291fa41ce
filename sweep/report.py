"""`sweep report`, and the summary that ends `sweep run`."""

import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from scenarios.errors import BadInput


def report(out: Path = Path("results")) -> None:
    """Tables of a results folder."""
    print_summary(out)


def print_summary(out: Path, scenarios: list[str] | None = None) -> None:
    """Prints the paper's tables 2 and 3 for these scenarios, or for all in the folder."""
    from analysis.folder import read_folder
    from analysis.summary import summary

    with _as_bad_input():
        _print(summary(read_folder(out, scenarios), _width()))


@contextmanager
def _as_bad_input() -> Iterator[None]:
    from analysis.folder import BadRequest

    try:
        yield
    except BadRequest as error:
        raise BadInput(str(error)) from error


def _width() -> int:
    """A file or a pipe gets the same text whatever the window's size."""
    return max(shutil.get_terminal_size().columns, 40) if sys.stdout.isatty() else 80


def _print(text: str) -> None:
    encoding = sys.stdout.encoding or "utf-8"
    sys.stdout.write(text.encode(encoding, "backslashreplace").decode(encoding))
