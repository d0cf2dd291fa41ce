"""The invented term that the manual walks through."""

import shutil
from pathlib import Path

from sweep.provenance import ROOT

_INSTALLED = Path(__file__).parent / "examples"
_CHECKOUT = ROOT / "examples"


def write_example(directory: Path) -> list[Path]:
    """Copies it to `directory/examples`, and returns the files written. None is overwritten."""
    source = _INSTALLED if _INSTALLED.is_dir() else _CHECKOUT
    written = []
    for file in [*sorted(source.glob("term/*.csv")), source / "term-registrations.csv"]:
        target = directory / "examples" / file.relative_to(source)
        if not target.exists():
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(file, target)
            written.append(target)
    return written
