"""A very large term through the whole command, and how the search grows towards that size.

    python -m benchmarks.large_term [--seconds 60]

The terms are invented: majors of 25 exams and 250 students, who each sit four of their major's
exams and one from anywhere; 3 rooms of lognormal size for every 50 exams; 36 timeslots.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks.timed_run import timed_run, warm_up

SIZES = ((500, 8), (500, 30), (1000, 60), (2000, 120), (5000, 300))
"""Exams and rooms."""


def write_term(folder: Path, exams: int, rooms: int, median_seats: int = 70, days: int = 0) -> Path:
    random = np.random.default_rng(exams)
    popularity = random.lognormal(0, 1, exams)
    rows = ["student,exam"]
    for student in range(10 * exams):
        first = student // 250 * 25
        own = popularity[first : first + 25]
        chosen = first + random.choice(25, 4, replace=False, p=own / own.sum())
        rows += [f"s{student},E{exam}" for exam in {*chosen, random.integers(exams)}]
    seats = np.ceil(random.lognormal(np.log(median_seats), 0.7, rooms)).astype(int)
    dates = np.datetime64("2027-01-11") + np.arange(days or max(12, exams // rooms // 2))
    tables = {
        "enrolments": rows,
        "rooms": ["room,capacity", *(f"R{room},{size}" for room, size in enumerate(seats))],
        "timeslots": ["date,start", *(f"{day},{hour}:00" for day in dates for hour in (9, 12, 15))],
    }
    (folder / "term").mkdir(parents=True)
    for name, lines in tables.items():
        (folder / "term" / f"{name}.csv").write_text("\n".join(lines))
    scenario = folder / "large.toml"
    scenario.write_text('source.path = "term"\nsearch = { schedule = "tuned", restarts = 1 }\n')
    return scenario


def measure(scenario: Path, method: str, seconds: float) -> str:
    out = scenario.parent / f"{method}-{seconds}"
    settings = f"--set=robustness.method={method}", f"--set=search.seconds={seconds}"
    run = timed_run(out, str(scenario), *settings, "--workers=1")
    restart = pl.read_parquet(out / "restarts").row(0, named=True)
    timetable = pl.read_parquet(out / "timetables").row(0, named=True)
    return (
        f"{method:8} {1e6 * restart['seconds'] / restart['iterations']:5.2f} µs a neighbour,"
        f" {run.largest_mb:4.0f} MB, {run.wall:5.1f} s in all; {timetable['status']},"
        f" cost {timetable['objective']:,.0f}, S4 {timetable['min_capacity_ratio']:.2f},"
        f" {pl.read_parquet(out / 'disturbances')['unmodified'].mean():.2f} disturbed"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=60, help="for the largest term")
    arguments = parser.parse_args()
    seconds = arguments.seconds
    with tempfile.TemporaryDirectory() as folder:
        for exams, rooms in SIZES:
            scenario = write_term(Path(folder, f"{exams}-{rooms}"), exams, rooms)
            if exams == SIZES[0][0]:
                warm_up(str(scenario))
            for method in ("nominal", "pcbett"):
                line = measure(scenario, method, seconds * exams / SIZES[-1][0] / 3)
                print(f"{exams:5} exams {rooms:4} rooms  {line}", flush=True)
        print(f"with {seconds:g} s of search:   {measure(scenario, 'pcbett', seconds)}")


if __name__ == "__main__":
    main()
