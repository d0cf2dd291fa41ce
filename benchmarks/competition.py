"""ITC2007 under the competition's own rules.

    python -m benchmarks.competition DATA [--seconds 60] [--seeds 1] [--sets N...]

DATA/itc2007 holds exam_comp_setN.exam, results.csv (set, best_published_mean), and in solutions/
exam_comp_setN.sol and index.csv (set, total, and a column for each cost). The evaluator is first
checked against those. Each seed is then one restart on one core, and is scored from the solution
file that `sweep export` writes. `--seeds 0` only checks the evaluator.
"""

import argparse
import json
import statistics
import tempfile
from pathlib import Path

import polars as pl

import sweep
from benchmarks.timed_run import timed_run, warm_up
from scenarios.formats.itc2007 import read_itc2007
from scenarios.formats.solutions import read_solution
from solver.evaluate import COSTS, score, violations
from solver.settings import Objective


def costs_of(solution: Path, source: Path) -> dict[str, float]:
    problem = read_itc2007(source, competition=True)
    timetable = read_solution(solution, problem.instance)
    if broken := violations(problem.instance, timetable):
        raise SystemExit(f"{solution}: {broken[0].message}")
    found = score(problem.instance, timetable, problem.objective(Objective()))
    return {"total": found.objective, **{name: found.costs[name] for name in COSTS}}


def solve(source: Path, seconds: float, seed: int) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as name:
        scenario, out = Path(name, "set.toml"), Path(name, "results")
        scenario.write_text(
            f"seed = {seed}\nsource = {{ path = {json.dumps(str(source))}, competition = true }}\n"
            f'search = {{ schedule = "tuned", seconds = {seconds}, restarts = 1 }}\n'
            "disturbance.count = 0\n"
        )
        warm_up(str(scenario))
        run = timed_run(out, str(scenario), "--workers=0")
        written = sweep.export(out, Path(name, "solutions"))
        (solution,) = (file for file in written if file.suffix == ".sol")
        searched = pl.read_parquet(out / "restarts")["objective"].item()
        return {"wall": run.wall, "searched": searched, **costs_of(solution, source)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--sets", type=int, nargs="+", default=range(1, 13))
    arguments = parser.parse_args()
    data = arguments.data.resolve() / "itc2007"
    for published in pl.read_csv(data / "solutions" / "index.csv").to_dicts():
        name = f"exam_comp_set{published.pop('set')}"
        found = costs_of(data / "solutions" / f"{name}.sol", data / f"{name}.exam")
        if found != published:
            raise SystemExit(f"{name}: published {published}, but the evaluator gives {found}")
        print(f"{name}: the evaluator agrees on {found['total']:g} and its seven parts")
    rows = [
        {"set": number, **solve(data / f"exam_comp_set{number}.exam", arguments.seconds, seed)}
        for number in arguments.sets
        for seed in range(arguments.seeds)
    ]
    if rows:
        reference = pl.read_csv(data / "results.csv").select("set", best="best_published_mean")
        table = pl.DataFrame(rows).group_by("set").mean().join(reference, on="set").sort("set")
        table = table.with_columns(ratio=pl.col("total") / pl.col("best"))
        print(table.write_csv(float_precision=3))
        print(f"geometric mean of the ratios: {statistics.geometric_mean(table['ratio']):.3f}")


if __name__ == "__main__":
    main()
