"""Opens a results folder where the user says it is: on disk, or in object storage."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from scenarios.errors import BadInput
from sweep.store.folder import Folder

# A Path has made one slash of two. A single letter is a drive.
_URL = re.compile(r"(s3(?=:[/\\])|[a-z][a-z0-9+]+(?=://)):(.*)", re.IGNORECASE | re.DOTALL)


def is_url(text: str | Path) -> bool:
    return bool(_URL.match(str(text)))


def place_of(out: str | Path) -> str:
    """In one spelling, by which two can be compared."""
    if not (url := _URL.match(str(out))):
        return str(Path(os.path.expanduser(out)))
    if url[1].lower() != "s3":
        raise BadInput(f"{url[1]}://: not known; name a folder, or s3://BUCKET/PATH")
    bucket, *parts = [part for part in re.split(r"[/\\]", url[2]) if part] or [""]
    if not re.fullmatch(r"[\w.-]+", bucket) or {".", ".."} & {*parts} or "?" in url[2]:
        # Without the text itself, as that may hold a password.
        raise BadInput(
            "s3://: write s3://BUCKET/PATH, with keys and options in AWS's environment variables"
        )
    return "/".join(["s3:/", bucket, *parts])


@contextmanager
def opened(out: str | Path, tables: bool = True, work: bool = True) -> Iterator[Folder]:
    """A reader may do without the `tables` or the `work`, which then are not fetched."""
    if not is_url(place := place_of(out)):
        yield Folder(Path(place))
        return
    from sweep.store.mirror import mirrored  # PyArrow is slow to import.

    with mirrored(place, tables, work) as folder:
        yield folder
