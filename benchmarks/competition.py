"""ITC2007 under the competition's own rules.

    python -m benchmarks.competition DATA [--seconds 60] [--seeds 3] [--out DIR] [--workers N]

DATA/itc2007 holds exam_comp_setN.exam, results.csv (set, best_published_mean, mueller_here,
van_bulck_here), and in solutions/ exam_comp_setN.sol and index.csv (set, total, and a column for
each cost). The evaluator is first checked against those. Each seed is then one restart on one core,
and is scored from the solution file that `sweep export` writes. `--seeds 0` only checks the
evaluator. With `--out`, the sweep is kept there and can be resumed.
"""

import argparse
import json
import tempfile
from pathlib import Path

import polars as pl

import sweep
from scenarios.formats.itc2007 import read_itc2007
from scenarios.formats.solutions import read_solution
from solver.evaluate import COSTS, score, violations
from solver.settings import Objective

RIVALS = ("mueller_here", "van_bulck_here")


def costs_of(solution: Path, source: Path) -> dict[str, float]:
    problem = read_itc2007(source, competition=True)
    timetable = read_solution(solution, problem.instance)
    if broken := violations(problem.instance, timetable):
        raise SystemExit(f"{solution}: {broken[0].message}")
    found = score(problem.instance, timetable, problem.objective(Objective()))
    return {"total": found.objective, **{name: found.costs[name] for name in COSTS}}


def solve(data: Path, seconds: float, seeds: int, out: Path | None, workers: int) -> pl.DataFrame:
    """A row for each set and seed."""
    with tempfile.TemporaryDirectory() as name:
        scenario, files = Path(name, "itc2007.toml"), Path(name, "itc2007")
        scenario.write_text(
            f"source = {{ path = {json.dumps(str(data / '*.exam'))}, competition = true }}\n"
            f'search = {{ schedule = "tuned", seconds = {seconds}, restarts = 1 }}\n'
            f"disturbance.count = 0\ngrid.seed = {list(range(seeds))}\n"
        )
        out = out or Path(name, "results")
        if not sweep.run([scenario], out, workers=workers).ok:
            raise SystemExit("not every set was solved")
        sweep.export(out, name)
        return pl.DataFrame(
            {
                "set": int(Path(row["name"]).stem.removeprefix("exam_comp_set")),
                "score": costs_of(
                    (files / row["timetable_file"]).with_suffix(".sol"),
                    (data / row["name"]).with_suffix(".exam"),
                )["total"],
            }
            for row in pl.read_csv(files / "index.csv").to_dicts()
        )


def report(scores: pl.DataFrame, reference: pl.DataFrame) -> None:
    """A rival without a score found no valid timetable."""
    score = pl.col("score")
    table = (
        scores.group_by("set")
        .agg(score.mean(), worst=score.max())
        .join(reference.select("set", "best_published_mean", *RIVALS), on="set")
        .with_columns(ratio=score / pl.col("best_published_mean"))
        .with_columns(ahead=score < pl.min_horizontal(RIVALS))
        .sort("set")
    )
    print(table.write_csv(float_precision=3))
    for name, rests in (("all", [0, 1]), ("odd", [1]), ("even", [0])):
        part = table.filter((pl.col("set") % 2).is_in(rests))
        ratio = part.select(pl.col("ratio").log().mean().exp()).item()
        print(f"{name} sets: geometric mean {ratio:.3f}, ahead of both on {part['ahead'].sum()}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--out", type=Path)
    parser.add_argument("--workers", type=int, default=0)
    arguments = parser.parse_args()
    data = arguments.data.resolve() / "itc2007"
    for published in pl.read_csv(data / "solutions" / "index.csv").to_dicts():
        name = f"exam_comp_set{published.pop('set')}"
        found = costs_of(data / "solutions" / f"{name}.sol", data / f"{name}.exam")
        if found != published:
            raise SystemExit(f"{name}: published {published}, but the evaluator gives {found}")
        print(f"{name}: the evaluator agrees on {found['total']:g} and its seven parts")
    if arguments.seeds:
        scores = solve(data, arguments.seconds, arguments.seeds, arguments.out, arguments.workers)
        report(scores, pl.read_csv(data / "results.csv"))


if __name__ == "__main__":
    main()
