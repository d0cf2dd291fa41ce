"""Time and memory of `sweep report`: on a real results folder, and on a much larger copy of it.

    python -m benchmarks.report RESULTS [--rows 20000000]

RESULTS is a finished sweep, such as the paper's grid. It is only read.
"""

import argparse
import json
import math
import multiprocessing
import os
import shutil
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

TABLES = ("instances", "restarts", "timetables", "disturbances")
SUMMARY = (
    "import pathlib, sys, sweep.cli.reporting as r; r.print_summary(pathlib.Path(sys.argv[1]))"
)
LOAD_ALL = "import polars, sys; polars.read_parquet(sys.argv[1] + '/disturbances/*.parquet')"
IMPORTS = "import jinja2, matplotlib.figure, polars, scipy.special, typer"


def enlarge(source: Path, target: Path, rows: int) -> int:
    """Repeats every instance under new ids until `disturbances` has so many rows."""
    import polars as pl

    found = pl.scan_parquet(source / "disturbances" / "*.parquet").select(pl.len()).collect().item()
    copies = math.ceil(rows / found)
    for file in (source / "timetables").glob("*.parquet"):
        record = json.loads(pl.read_parquet_metadata(file)["sweep"])
        record |= {"cells": copies * record["cells"], "paper": None}
        for table in TABLES:
            frame = pl.read_parquet(source / table / file.name)
            frame = frame.drop("conflicts", strict=False)  # gigabytes that no report reads
            ids = [name for name in ("timetable_id", "instance_id") if name in frame]
            repeated = pl.concat(
                frame.lazy().with_columns(pl.col("instance") * copies + at, pl.col(ids) + f"-{at}")
                for at in range(copies)
            )
            metadata = {"sweep": json.dumps(record)}
            repeated.sink_parquet(target / table / file.name, metadata=metadata, mkdir=True)
    return int(copies * found)


def measure(*arguments: str | Path) -> tuple[float, float]:
    """Seconds and peak megabytes of a fresh Python process."""
    start = time.perf_counter()
    command = [sys.executable, *arguments]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
    messages = process.stderr.read().decode() if process.stderr else ""
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(messages)
    unit = 1 if sys.platform == "darwin" else 1024
    return time.perf_counter() - start, usage.ru_maxrss * unit / 1e6


def show(title: str, commands: dict[str, tuple[str | Path, ...]]) -> None:
    """The first command is the yardstick for the rest."""
    print(f"\n{title:<36}{'seconds':>9}{'ratio':>7}{'peak MB':>9}{'ratio':>7}")
    results = {name: measure(*arguments) for name, arguments in commands.items()}
    base_seconds, base_peak = next(iter(results.values()))
    for name, (seconds, peak) in results.items():
        times = f"{seconds:9.2f}{seconds / base_seconds:7.2f}"
        print(f"  {name:<34}{times}{peak:9.0f}{peak / base_peak:7.2f}")


def reports(folder: Path) -> dict[str, tuple[str | Path, ...]]:
    return {
        "summary after `sweep run`": ("-c", SUMMARY, folder),
        "sweep report --format csv": ("-m", "sweep", "report", folder, "--format", "csv"),
        "sweep report": ("-m", "sweep", "report", folder),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path)
    parser.add_argument("--rows", type=int, default=20_000_000)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        small, large = Path(scratch, "small"), Path(scratch, "large")
        shutil.copytree(options.results, small)
        measure("-c", IMPORTS)  # warms the disk cache and Matplotlib's list of fonts
        show("As given", {"importing the libraries": ("-c", IMPORTS), **reports(small)})
        # In a process of its own, since a child's peak memory starts from its parent's.
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            rows = pool.submit(enlarge, small, large, options.rows).result()
        yardstick = {"only reading them into memory": ("-c", LOAD_ALL, large)}
        show(f"{rows:,} disturbance rows", {**yardstick, **reports(large)})


if __name__ == "__main__":
    main()
