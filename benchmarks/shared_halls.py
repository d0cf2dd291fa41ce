"""All methods at equal search time with shared halls, and whether `stochastic`'s risk comes true.

    python -m benchmarks.shared_halls DATA [--seconds 10] [--draws 400] [--sets 1 5 6 9]

DATA/itc2007 holds exam_comp_setN.exam, and DATA/nottingham is a term. Rooms are shared and exams
may be split, unless `--competition` puts the sets under their own rules. Each cell is one restart.
"""

import argparse
import json
import tempfile
from pathlib import Path

import polars as pl

import sweep
from solver.methods import METHODS


def summary(out: Path) -> pl.DataFrame:
    disturbed = pl.col("unmodified")
    draws = (
        pl.read_parquet(out / "disturbances")
        .group_by("timetable_id")
        .agg(
            pl.mean("unmodified", "complete", "undecided", "unproved"),
            error=disturbed.std() / pl.len().sqrt(),
        )
    )
    return (
        pl.read_parquet(out / "timetables")
        .join(draws, on="timetable_id", how="left", maintain_order="left")
        .select(
            "scenario",
            "method",
            "status",
            "objective",
            "needless_splits",
            "min_capacity_ratio",
            "predicted_risk",
            *draws.columns[1:],
        )
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--draws", type=int, default=400)
    parser.add_argument("--sets", type=int, nargs="*", default=[1, 5, 6, 9])
    parser.add_argument("--methods", nargs="+", default=list(METHODS))
    parser.add_argument("--competition", action="store_true")
    arguments = parser.parse_args()
    data, own_rules = arguments.data.resolve(), arguments.competition
    sources = {f"set-{n:02}": data / "itc2007" / f"exam_comp_set{n}.exam" for n in arguments.sets}
    settings = {
        "source.competition" if own_rules else "rooms.shared": True,
        "robustness.method": arguments.methods,
        "robustness.margin": 0.1,
        "objective.building": 0,
        "search": {"schedule": "tuned", "seconds": arguments.seconds, "restarts": 1},
        "disturbance.count": arguments.draws,
    }
    with tempfile.TemporaryDirectory() as folder:
        for name, path in (
            sources | ({} if own_rules else {"nottingham": data / "nottingham"})
        ).items():
            Path(folder, f"{name}.toml").write_text(f"source.path = {json.dumps(str(path))}")
        ran = sweep.run([f"{folder}/*.toml"], f"{folder}/results", overrides=settings)
        print(summary(Path(folder, "results")).write_csv(float_precision=3))
    print(f"{ran.solver_seconds:.0f} s of solver time")
    for problem in (problem for status in ran.scenarios for problem in status.problems):
        print(*problem)


if __name__ == "__main__":
    main()
