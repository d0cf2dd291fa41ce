"""Two ways into a results folder: `python examples/analyse.py [RESULTS]`."""

import sys
from pathlib import Path

import polars as pl

import analysis


def with_the_api(folder: Path) -> None:
    """Means cover the instances that every method solved, and come with intervals and tests."""
    report = analysis.load(folder)
    axes = pl.selectors.contains(".")  # grid axes are named by their dotted keys
    keys = ("scenario", axes, "method")

    print("Disturbed timeslots, with 95% intervals")
    print(report.means.filter(measure="unmodified").select(*keys, "mean", "low", "high"))

    print("Differences that survive the correction for multiple tests")
    clear = report.comparisons.filter(pl.col("p_holm") < 0.05)
    print(clear.select(*keys, "measure", "difference", "change", "p_holm"))


def with_polars_alone(folder: Path) -> None:
    """The tables are plain Parquet. Draws are averaged first: the instance is the unit."""
    draws = pl.scan_parquet(folder / "disturbances" / "*.parquet")
    keys = ("scenario", pl.selectors.contains("."), "method")
    disturbed = pl.col("unmodified")
    per_instance = draws.group_by(*keys, "instance").agg(disturbed.mean(), worst=disturbed.max())
    summary = per_instance.group_by(*keys).agg(disturbed.mean(), pl.col("worst").max())

    print("With Polars alone: the mean and the worst draw")
    print(summary.sort(*keys).collect())


if __name__ == "__main__":
    results = Path(sys.argv[1] if len(sys.argv) > 1 else "results")
    with pl.Config(tbl_rows=40, tbl_cols=-1, float_precision=3, tbl_formatting="ASCII_MARKDOWN"):
        with_the_api(results)
        with_polars_alone(results)
