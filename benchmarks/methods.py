"""All methods at equal search time, on generated instances and on ITC2007 sets.

    python -m benchmarks.methods DATA [--seconds 10] [--sets 2 3 8 11 12]

The generated instances are those of studies/methods.toml. DATA/itc2007 holds exam_comp_setN.exam;
each set gets the study's settings, one restart of that many seconds, and no last resort.
"""

import argparse
import tempfile
from pathlib import Path

import polars as pl

import sweep

STUDY = Path(__file__).parents[1] / "studies" / "methods.toml"


def write_itc_scenario(folder: Path, data: Path, number: int, seconds: float) -> str:
    source = (data / "itc2007" / f"exam_comp_set{number}.exam").resolve()
    scenario = folder / f"set-{number:02}.toml"
    scenario.write_text(
        f"source.path = '{source}'\nrobustness.margin = 0.1\n"
        f'search = {{ schedule = "tuned", seconds = {seconds}, restarts = 1 }}\n'
        f"[grid]{STUDY.read_text().split('[grid]')[1]}"
    )
    return str(scenario)


def summary(out: Path) -> pl.DataFrame:
    measures = "unmodified", "complete", "minimal_changed", "moved"
    draws = pl.read_parquet(out / "disturbances").group_by("timetable_id").agg(pl.mean(*measures))
    timetables = pl.read_parquet(out / "timetables").with_columns(ok=pl.col("status") == "ok")
    return (
        timetables.join(draws, on="timetable_id", how="left", maintain_order="left")
        .filter(pl.col("ok").all().over("scenario", "instance") | (pl.col("scenario") != "methods"))
        .group_by("scenario", "method", maintain_order=True)
        .agg(pl.sum("ok"), pl.mean("objective", "min_capacity_ratio", *measures))
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--sets", type=int, nargs="+", default=[2, 3, 8, 11, 12])
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, "results")
        files = [
            write_itc_scenario(Path(folder), arguments.data, number, arguments.seconds)
            for number in arguments.sets
        ]
        sweep.run([str(STUDY), *files], out)
        with pl.Config(float_precision=2, tbl_rows=-1, tbl_cols=-1, tbl_width_chars=160):
            print(summary(out))
        for row in pl.read_parquet(out / "timetables").filter(pl.col("status") != "ok").to_dicts():
            print(row["scenario"], row["instance"], row["method"], row["message"])


if __name__ == "__main__":
    main()
