"""What safety costs: `stochastic` beside PCBETT, with the same search for the same time.

    python -m benchmarks.safety DATA

One tuned restart of 2 s on each of 60 instances of the paper's scenarios 2, 4 and 5, as 20 leave
too much noise, and ten of 10 s, a seed each, on the sets 8 and 11 of DATA/itc2007, with plain
rooms. Both methods meet the same draws. Ratios are of sums of means, over PCBETT's at the paper's
weight.
"""

import argparse
import json
import tempfile
from pathlib import Path

import polars as pl

import sweep
from sweep.planning.scenario_files import BUNDLED

CONTENDERS = (("pcbett", 3000), ("pcbett", 10_000), ("stochastic", 1000))
SETTINGS = {
    "search.schedule": "tuned",
    "search.restarts": 1,
    "disturbance.count": 1000,
    "robustness.method, robustness.weight": [list(each) for each in CONTENDERS],
}


def means(files: list[Path], seconds: float, instances: int, out: Path) -> pl.DataFrame:
    overrides = {**SETTINGS, "search.seconds": seconds, "instances": instances}
    if not sweep.run(files, out, overrides=overrides).ok:
        raise SystemExit("not every instance was solved")
    draws = pl.read_parquet(out / "disturbances").group_by("timetable_id")
    return (
        pl.read_parquet(out / "timetables")
        .join(draws.agg(disturbed=pl.mean("unmodified")), on="timetable_id")
        .group_by("method", "robustness.weight", "scenario")
        .agg(cost=pl.mean("objective"), disturbed=pl.mean("disturbed"))
        .sort("method", "robustness.weight", "scenario")
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    data = parser.parse_args().data.resolve() / "itc2007"
    with tempfile.TemporaryDirectory() as name:
        sets = {number: Path(name, f"set-{number}.toml") for number in (8, 11)}
        for number, file in sets.items():
            source = json.dumps(str(data / f"exam_comp_set{number}.exam"))
            file.write_text(f"source.path = {source}\ngrid.seed = {list(range(10))}\n")
        generated = [BUNDLED / f"scenario-{number}.toml" for number in (2, 4, 5)]
        for files, seconds, instances in ((generated, 2, 60), (list(sets.values()), 10, 1)):
            table = means(files, seconds, instances, Path(name, str(seconds)))
            sums = table.group_by("method", "robustness.weight", maintain_order=True).agg(
                pl.sum("cost", "disturbed")
            )
            ratios = sums.with_columns(pl.col(c) / pl.first(c) for c in ("cost", "disturbed"))
            print(*(each.write_csv(float_precision=3) for each in (table, ratios)), sep="\n")


if __name__ == "__main__":
    main()
