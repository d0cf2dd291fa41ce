"""Finding and reading scenario files, and handing out the bundled ones."""

import glob
import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import scenarios
from scenarios.errors import FORWARD_SLASHES, BadInput
from sweep.planning.values import parse_toml

BUNDLED = Path(scenarios.__file__).parent
MAX_BYTES = 10_000_000


def find_files(patterns: Iterable[str | Path]) -> list[Path]:
    """Expands what the shell did not. A file that is named twice counts once."""
    found: dict[Path, Path] = {}
    for pattern in map(os.path.expanduser, patterns):
        # pathlib takes no absolute pattern, and raises on a name that is too long.
        literal = os.path.exists(pattern)  # noqa: PTH110
        matches = [pattern] if literal else sorted(glob.glob(pattern, recursive=True))  # noqa: PTH207
        if not matches:
            raise BadInput(f"{pattern}: no such file; check the path, or start with `sweep init`")
        for path in map(Path, matches):
            found.setdefault(path.resolve(), path)
    return list(found.values())


def read_file(path: Path) -> dict[str, Any]:
    if path.is_dir():
        raise BadInput(f"{path}: is a folder; name its files, as in {path / '*.toml'}")
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise BadInput(f"{path}: cannot be read: {error.strerror}") from None
    if len(data) > MAX_BYTES:
        raise BadInput(f"{path}: over {MAX_BYTES:,} bytes, too large for a scenario file")
    try:
        text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise BadInput(f"{path}: line {line} is not UTF-8 text; save the file as UTF-8") from None
    text = re.sub(r"\r\n?", "\n", text)
    try:
        return parse_toml(text)
    except ValueError as error:
        at = re.search(r"at line (\d+)", str(error))
        hint = f"; {FORWARD_SLASHES}" if at and "\\" in text.split("\n")[int(at[1]) - 1] else ""
        raise BadInput(f"{path}: not a valid TOML scenario file: {error}{hint}") from None


def write_bundled(directory: str | Path = ".") -> dict[Path, bool]:
    """Copies the bundled scenarios to `directory/scenarios`, and never overwrites a file.

    Gives each path, and whether it now holds the bundled content.
    """
    target = Path(os.path.expanduser(directory), "scenarios")
    target.mkdir(parents=True, exist_ok=True)
    same = {}
    for source in sorted(BUNDLED.glob("*.toml")):
        path, content = target / source.name, source.read_bytes()
        if not path.exists():
            path.write_bytes(content)
        same[path] = path.read_bytes() == content
    return same
