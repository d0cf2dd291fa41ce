"""What produced a result: code, packages, hardware and command."""

import os
import platform
import sys
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path
from typing import Any

import psutil

from scenarios.schema import as_text
from sweep.planning.keys import digest
from sweep.planning.versions import VERSIONS

ROOT = Path(__file__).resolve().parent.parent
_SHAPE_RESULTS = ("numpy", "numba", "ortools")


def record(command: str) -> dict[str, Any]:
    packages = _versions("sweep", *_SHAPE_RESULTS, "ray", "pyarrow", "polars")
    return {
        "packages": {"python": platform.python_version(), **packages},
        "algorithms": dict(VERSIONS),
        "hardware": hardware(),
        "command": as_text(command),
        "written": now(),
    }


def call(files: Iterable[str | Path], out: str | Path, **options: object) -> str:
    """The Python that repeats a run."""
    stated = (f"{key}={value!r}" for key, value in options.items() if value is not None)
    return f"sweep.run({', '.join([repr([*map(str, files)]), repr(str(out)), *stated])})"


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


def cores() -> int:
    """Those that this process may use, which Slurm or taskset can limit."""
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


def hardware() -> dict[str, Any]:
    return {
        "processor": _processor(),
        "cores": cores(),
        "memory_gb": round(psutil.virtual_memory().total / 2**30, 1),
        "system": f"{platform.system()} {platform.machine()}",
    }


def code() -> dict[str, str]:
    """What two machines must share to give the same results."""
    sources = {
        f"{package}/": digest(
            sorted(
                (path.relative_to(ROOT).as_posix(), path.read_text("utf-8", "replace"))
                for path in (ROOT / package).rglob("*.py")
                if "bundled" not in path.relative_to(ROOT).parts  # Only a wheel has that.
            )
        )[:8]
        for package in ("sweep", "scenarios", "solver")
    }
    return sources | _versions(*_SHAPE_RESULTS)


def difference(driver: dict[str, str], node: dict[str, str]) -> str | None:
    parts = [
        f"{name} is {node.get(name)} there and {value} here"
        for name, value in driver.items()
        if node.get(name) != value
    ]
    return f"has other code: {', '.join(parts)}" if parts else None


def inspect_node() -> tuple[dict[str, str], dict[str, Any]]:
    return code(), hardware()


def _versions(*packages: str) -> dict[str, str]:
    versions = {}
    for package in packages:
        with suppress(metadata.PackageNotFoundError):
            versions[package] = metadata.version(package)
    return versions


def _processor() -> str:
    with suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text().splitlines():
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()
