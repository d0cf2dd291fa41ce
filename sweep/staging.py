"""A folder in which files are finished before they are moved into place."""

import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

SUFFIX = ".partial"


@contextmanager
def staging_folder(parent: Path) -> Iterator[Path]:
    """Not `tempfile`'s: on Windows, a file made in one of those stays its owner's alone."""
    folder = parent / f".{secrets.token_hex(8)}{SUFFIX}"
    folder.mkdir()
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)
