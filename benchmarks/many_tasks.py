"""The runner's own cost as a sweep grows to 10 and 100 times the paper's 1,632 restarts.

    python -m benchmarks.many_tasks [--scales 1 10 100]

The restarts are as short as can be, so that what is left is overhead.
"""

import argparse
import tempfile
from pathlib import Path

from benchmarks.timed_run import timed_run, warm_up

PAPER_INSTANCES = 102
RESTARTS_PER_INSTANCE = 2 * 8
SCENARIO = """
generator = { exams = 4, rooms = 2, timeslots = 4, slots_per_day = 2 }
search = { iterations = 10, restarts = 8 }
disturbance.count = 10
grid.robustness.method = ["nominal", "pcbett"]
"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scales", type=float, nargs="+", default=[1, 10, 100])
    scales = parser.parse_args().scales
    print("restarts  wall s  wall ms each  driver CPU ms each  driver MB  files  folder MB")
    for scale in scales:
        instances = round(scale * PAPER_INSTANCES)
        restarts = instances * RESTARTS_PER_INSTANCE
        with tempfile.TemporaryDirectory() as folder:
            scenario, out = Path(folder, "short.toml"), Path(folder, "results")
            scenario.write_text(SCENARIO)
            warm_up(str(scenario))
            run = timed_run(out, str(scenario), f"--set=instances={instances}")
            sizes = [path.stat().st_size for path in out.rglob("*") if path.is_file()]
        print(
            f"{restarts:8,}  {run.wall:6.1f}  {1000 * run.wall / restarts:12.2f}"
            f"  {1000 * run.driver_cpu / restarts:18.2f}  {run.driver_mb:9.0f}"
            f"  {len(sizes):5}  {sum(sizes) / 2**20:9.1f}",
            flush=True,
        )


if __name__ == "__main__":
    main()
