"""The paper's grid at another commit and in this checkout: its rows, and its time.

    python -m benchmarks.against_commit COMMIT [--rounds 3]

Both use this environment's packages and take turns. In each round each runs twice, first with no
compiled kernels. What that first run takes longer is its time for compiling.
"""

import argparse
import io
import os
import statistics
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path

import polars as pl

from sweep.store.folder import TABLES

ROOT = Path(__file__).parents[1]


def unpack(commit: str, folder: Path) -> None:
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, check=True, capture_output=True)
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")


def run_grid(code: Path, scratch: Path, out: str) -> float:
    command = [
        sys.executable,
        "-m",
        "sweep",
        "run",
        "scenarios/*.toml",
        f"--out={scratch / out}",
    ]
    variables = os.environ | {"PYTHONPATH": str(code), "NUMBA_CACHE_DIR": str(scratch / "kernels")}
    began = time.perf_counter()
    subprocess.run(command, cwd=code, env=variables, check=True, capture_output=True)
    return time.perf_counter() - began


def rows(folder: Path, table: str) -> pl.DataFrame:
    frame = pl.read_parquet(folder / table)
    if table != "restarts":
        return frame
    untimed = pl.struct(pl.element().struct.field("iterations", "objective", "score"))
    return frame.drop("seconds").with_columns(pl.col("trace").list.eval(untimed))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit")
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        unpack(arguments.commit, code := Path(name, "code"))
        times = [
            [
                run_grid(home, Path(name, f"{side}-{number}"), out)
                for out in ("cold", "warm")
                for side, home in (("old", code), ("new", ROOT))
            ]
            for number in range(arguments.rounds)
        ]
        for table in TABLES:
            before, now = (rows(Path(name, side, "cold"), table) for side in ("old-0", "new-0"))
            print(
                f"{table}: {now.height:,} rows, {'the same' if before.equals(now) else 'DIFFERENT'}"
            )
    print(*(" ".join(f"{seconds:.1f}" for seconds in row) for row in times), sep="\n")
    cold_there, cold, warm_there, warm = map(statistics.median, zip(*times, strict=True))
    for what, there, here in (
        ("cold", cold_there, cold),
        ("warm", warm_there, warm),
        ("compiling", cold_there - warm_there, cold - warm),
    ):
        print(f"{what}: {there:.1f} s there, {here:.1f} s here, a ratio of {here / there:.2f}")


if __name__ == "__main__":
    main()
