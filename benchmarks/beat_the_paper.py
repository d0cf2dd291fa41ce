"""The tuned search and the stochastic method beside the paper's, on scenarios 2, 4 and 5.

    python -m benchmarks.beat_the_paper [--instances 20]

Ratios are of means over the same instances and draws. Budgets are in iterations, so they repeat.
"""

import argparse
import tempfile

import polars as pl

import sweep
from sweep.planning.scenario_files import BUNDLED

FILES = [str(BUNDLED / f"scenario-{number}.toml") for number in (2, 4, 5)]


def means(out: str, instances: int, method: str, iterations: int | None = None) -> pl.DataFrame:
    """With the paper's search, or with one tuned restart of that many iterations."""
    overrides = {"instances": instances, "robustness.method": method}
    if iterations:
        tuned = {"schedule": "tuned", "iterations": iterations, "restarts": 1}
        overrides |= {f"search.{key}": value for key, value in tuned.items()}
    if not sweep.run(FILES, out, overrides=overrides).ok:
        raise SystemExit("not every instance was solved")
    tables = (
        pl.read_parquet(f"{out}/{table}").group_by("scenario").agg(pl.mean(column))
        for table, column in (("timetables", "objective"), ("disturbances", "unmodified"))
    )
    return pl.concat(tables, how="align")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--instances", type=int, default=20)
    instances = parser.parse_args().instances
    comparisons = (
        ("nominal", "nominal", 8 * 50_000, "objective"),
        ("nominal", "nominal", 8_000_000, "objective"),
        ("pcbett", "stochastic", 4_000_000, "objective unmodified"),
    )
    with tempfile.TemporaryDirectory() as out:
        for theirs, ours, iterations, columns in comparisons:
            paper, tuned = means(out, instances, theirs), means(out, instances, ours, iterations)
            print(f"{ours}, tuned, {iterations:,} iterations / the paper's {theirs}")
            for column in columns.split():
                for name, a, b in zip(paper["scenario"], tuned[column], paper[column], strict=True):
                    print(f"  {name} {column}: {a:,.3f} / {b:,.3f} = {a / b:.3f}", flush=True)


if __name__ == "__main__":
    main()
