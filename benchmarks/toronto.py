"""The tuned search beside the best published costs on the Toronto benchmark.

    python -m benchmarks.toronto DATA [--seconds 60] [--seeds 3] [--sets NAME...] [--long NAME...]
        [--out DIR] [--workers N]

DATA/toronto holds NAME.stu, NAME.crs, solutions/NAME.sol (`exam timeslot` a line) and index.csv
(instance, exams, students, timeslots, solution_total, published_best). Each seed is one restart
on one core. The `--long` sets also get one seed at ten times the time. `--seeds 0` only checks the
evaluator against the published solutions. With `--out`, the sweep is kept there and can be resumed.
"""

import argparse
import json
import tempfile
from pathlib import Path

import polars as pl

import sweep
from scenarios.instances import build, instance_specs
from scenarios.schema import parse_scenario
from solver.evaluate import score, violations
from solver.model import Timetable


def published_total(stu: Path, timeslots: int) -> float:
    scenario = parse_scenario({"source": {"path": stu.name, "timeslots": timeslots}}, stu)
    problem = build(instance_specs(scenario, stu)[0])
    lines = (stu.parent / "solutions" / f"{stu.stem}.sol").read_text().splitlines()
    placed = sorted(tuple(map(int, line.split())) for line in lines if line.strip())
    timetable = Timetable(tuple(slot for _, slot in placed), ((),) * len(placed))
    if broken := violations(problem.instance, timetable):
        raise SystemExit(f"{stu.stem}: {broken[0].message}")
    return score(problem.instance, timetable, problem.objective(scenario.objective)).objective


def costs(runs: pl.DataFrame, data: Path, out: Path | None, workers: int) -> pl.DataFrame:
    """A row for each restart of each run."""
    runs = runs.with_columns(scenario=pl.format("{}-{}", "instance", "seconds"))
    with tempfile.TemporaryDirectory() as folder:
        for run in runs.iter_rows(named=True):
            Path(folder, f"{run['scenario']}.toml").write_text(
                f"source.path = {json.dumps(str(data / (run['instance'] + '.stu')))}\n"
                f"source.timeslots = {run['timeslots']}\n"
                'search.schedule = "tuned"\n'
                f"search.seconds = {run['seconds']}\n"
                f"search.restarts = {run['seeds']}\n"
                "disturbance.count = 0\n"
            )
        out = out or Path(folder, "results")
        if not sweep.run([f"{folder}/*.toml"], out, workers=workers).ok:
            raise SystemExit("not every set was solved")
        restarts = pl.read_parquet(out / "restarts")
    return runs.join(restarts.select("scenario", "objective", "iterations"), on="scenario")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--sets", nargs="+")
    parser.add_argument("--long", nargs="+", default=[])
    parser.add_argument("--out", type=Path)
    parser.add_argument("--workers", type=int, default=0)
    arguments = parser.parse_args()
    data = arguments.data.resolve() / "toronto"
    index = pl.read_csv(data / "index.csv").sort("exams")
    if arguments.sets:
        index = index.filter(pl.col("instance").is_in(arguments.sets))
    for row in index.iter_rows(named=True):
        total = published_total(data / f"{row['instance']}.stu", row["timeslots"])
        print(f"{row['instance']}: published total {row['solution_total']}, evaluator {total:g}")
        if total != row["solution_total"]:
            raise SystemExit("the evaluator disagrees")
    if not arguments.seeds:
        return
    cost = pl.col("objective") / pl.col("students")
    gap = 100 * (cost / pl.col("published_best") - 1)
    short = index.with_columns(seconds=arguments.seconds, seeds=arguments.seeds)
    long = short.filter(pl.col("instance").is_in(arguments.long))
    long = long.with_columns(seconds=10 * pl.col("seconds"), seeds=1)
    table = (
        costs(pl.concat([short, long]), data, arguments.out, arguments.workers)
        .group_by("seconds", "instance", "exams", "published_best")
        .agg(
            pl.mean("iterations"), cost=cost.mean(), gap=gap.mean(), best=gap.min(), worst=gap.max()
        )
        .sort("seconds", "exams")
    )
    means = table.group_by("seconds", small=pl.col("exams") < 400, maintain_order=True)
    with pl.Config(float_precision=2, tbl_rows=-1, tbl_cols=-1, tbl_width_chars=160):
        print(table, means.agg(pl.mean("gap")), sep="\n")


if __name__ == "__main__":
    main()
