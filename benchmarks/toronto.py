"""The tuned search beside the best published costs on the Toronto benchmark.

    python -m benchmarks.toronto DATA [--seconds 60] [--seeds 3] [--sets NAME...]

DATA/toronto holds NAME.stu, NAME.crs, solutions/NAME.sol (`exam timeslot` a line) and index.csv
(instance, exams, students, timeslots, solution_total, published_best). Each seed is one restart
on one core. `--seeds 0` only checks the evaluator against the published solutions.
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
    return score(problem.instance, timetable, problem.objective(scenario)).objective


def costs(index: pl.DataFrame, data: Path, seconds: float, seeds: int) -> pl.DataFrame:
    with tempfile.TemporaryDirectory() as folder:
        for name, timeslots in index.select("instance", "timeslots").iter_rows():
            Path(folder, f"{name}.toml").write_text(
                f"source.path = {json.dumps(str(data / f'{name}.stu'))}\n"
                f"source.timeslots = {timeslots}\n"
                f'search = {{ schedule = "tuned", seconds = {seconds}, restarts = {seeds} }}\n'
                "disturbance.count = 0\n"
            )
        run = sweep.run([f"{folder}/*.toml"], f"{folder}/results")
        if not run.ok:
            raise SystemExit(f"not every set was solved: {run}")
        return pl.read_parquet(f"{folder}/results/restarts").select("scenario", "objective")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--sets", nargs="+")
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
    found = costs(index, data, arguments.seconds, arguments.seeds)
    table = (
        index.join(found, left_on="instance", right_on="scenario")
        .group_by("instance", "exams", "published_best")
        .agg(cost=cost.mean(), gap=gap.mean(), best_gap=gap.min(), worst_gap=gap.max())
        .sort("exams")
    )
    with pl.Config(float_precision=2, tbl_rows=-1):
        print(table, table.group_by(small=pl.col("exams") < 400).agg(pl.mean("gap")), sep="\n")


if __name__ == "__main__":
    main()
