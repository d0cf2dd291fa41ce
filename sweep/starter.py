"""What `sweep init` writes beside the scenarios: the manual's invented term, and the studies."""

import shutil
from pathlib import Path

from sweep.provenance import ROOT

_INSTALLED = Path(__file__).parent / "bundled"


def write_example(directory: Path) -> list[Path]:
    return _copy(directory, "examples/term/*.csv", "examples/term-registrations.csv")


def write_studies(directory: Path) -> list[Path]:
    return _copy(directory, "studies/*.toml", "studies/*.py")


def _copy(directory: Path, *patterns: str) -> list[Path]:
    """Returns the files written. None is overwritten."""
    source = _INSTALLED if _INSTALLED.is_dir() else ROOT
    written = []
    for file in (file for pattern in patterns for file in sorted(source.glob(pattern))):
        target = directory / file.relative_to(source)
        if not target.exists():
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(file, target)
            written.append(target)
    return written
