"""The paper's grid on one worker, on two, and once more when it is finished.

    python -m benchmarks.workers [--set KEY=VALUE]...

Times are of the whole command. The solver is compiled beforehand.
"""

import argparse
import tempfile
from pathlib import Path

from benchmarks.timed_run import timed_run, warm_up
from sweep.planning.scenario_files import BUNDLED


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    grid = [str(BUNDLED / "*.toml"), *(f"--set={text}" for text in parser.parse_args().set)]
    warm_up(*grid)
    with tempfile.TemporaryDirectory() as folder:
        runs = {n: timed_run(Path(folder, str(n)), *grid, f"--workers={n}") for n in (1, 2)}
        again = timed_run(Path(folder, "2"), *grid)
    print("workers  wall s  solver s  wall / (solver / workers)  overhead s  largest process MB")
    for workers, run in runs.items():
        ideal = run.solver / workers
        print(
            f"{workers:7}  {run.wall:6.1f}  {run.solver:8.1f}  {run.wall / ideal:25.2f}"
            f"  {run.wall - ideal:10.1f}  {run.largest_mb:18.0f}"
        )
    print(f"2 workers are {runs[1].wall / runs[2].wall:.2f} times as fast as 1")
    print(f"finished sweep run again: {again.wall:.1f} s, Ray started: {again.started_ray}")


if __name__ == "__main__":
    main()
