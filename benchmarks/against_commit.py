"""The paper's grid at another commit and in this checkout: its rows, and its time.

    python -m benchmarks.against_commit COMMIT [--rounds 3]

Both use this environment's packages and take turns. Each one's first run, which compiles its
kernels, is shown apart.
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


def run_grid(code: Path, scratch: Path, number: int) -> float:
    command = [
        sys.executable,
        "-m",
        "sweep",
        "run",
        "scenarios/*.toml",
        f"--out={scratch / str(number)}",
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
        old, new = Path(name, "old"), Path(name, "new")
        unpack(arguments.commit, old / "code")
        times = [
            (run_grid(old / "code", old, number), run_grid(ROOT, new, number))
            for number in range(1 + arguments.rounds)
        ]
        for table in TABLES:
            before, now = rows(old / "0", table), rows(new / "0", table)
            print(
                f"{table}: {now.height:,} rows, {'the same' if before.equals(now) else 'DIFFERENT'}"
            )
    for number, (before, now) in enumerate(times):
        print(f"{'cold' if number == 0 else 'warm'}: {before:5.1f} s there, {now:5.1f} s here")
    print(f"median ratio when warm: {statistics.median(now / was for was, now in times[1:]):.3f}")


if __name__ == "__main__":
    main()
