"""Reads a results folder. Draws are averaged as they stream past, so they never fill memory."""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import polars as pl

from analysis.data.measures import HEADINGS, OF_DRAW, OF_TIMETABLE, OPTIONAL

FORMAT = 1

TableName = Literal["instances", "restarts", "timetables", "disturbances"]


class BadRequest(ValueError):
    """The folder cannot be read, or does not hold what was asked of it."""


@dataclass(frozen=True, eq=False)
class ScenarioResults:
    """One scenario's results, and what the runner recorded about them."""

    name: str
    file: Path
    """Its `timetables` file."""
    axes: tuple[str, ...]
    """The dotted keys of its grid, but for the method."""
    settings: dict[str, Any]
    cells: int
    pending: int
    paper: str | None
    """Which of the paper's scenarios it is, if it is one, unchanged."""
    provenance: dict[str, Any]
    rows: pl.DataFrame
    """A row for each timetable, with its measures and their means over its draws."""
    pooled: tuple[str, ...] = ()
    """The axes that are taken as repetitions, and are no longer among `axes`."""

    def read(self, table: TableName, ids: Sequence[str], *columns: str) -> pl.DataFrame:
        """The id and these columns of the rows with these ids."""
        key = "instance_id" if table == "instances" else "timetable_id"
        with _scanning(_sibling(self.file, table)) as scan:
            return scan.filter(pl.col(key).is_in(ids)).select(key, *columns).collect()


@dataclass(frozen=True)
class Results:
    """A results folder, or a part of it."""

    folder: Path
    scenarios: tuple[ScenarioResults, ...]

    @property
    def axes(self) -> list[str]:
        return list(dict.fromkeys(axis for each in self.scenarios for axis in each.axes))

    @property
    def partial(self) -> bool:
        return any(scenario.pending for scenario in self.scenarios)


def read_folder(folder: Path, names: Sequence[str] | None = None) -> Results:
    """The named scenarios in the order given, or all of them by name."""
    files = sorted((folder / "timetables").glob("*.parquet"))
    if not files:
        raise BadRequest(f"{folder}: no results here; give the --out folder of a `sweep run`")
    records = {record["scenario"]: (file, record) for file in files for record in [_record(file)]}
    for name in names or ():
        if name not in records:
            raise BadRequest(f"{folder}: no scenario {name!r}; it holds {', '.join(records)}")
    chosen = sorted(records) if names is None else names
    return Results(folder, tuple(_scenario(*records[name]) for name in chosen))


def _sibling(file: Path, table: TableName) -> Path:
    return file.parent.parent / table / file.name


@contextmanager
def _scanning(file: Path) -> Iterator[pl.LazyFrame]:
    try:
        with file.open("rb") as stream:  # Polars itself opens only paths that are UTF-8.
            scan = pl.scan_parquet(stream)
            absent = set(OPTIONAL.get(file.parent.name, ())) - set(scan.collect_schema())
            yield scan.with_columns(**dict.fromkeys(absent, pl.lit(None, pl.Int64)))
    except (OSError, pl.exceptions.PolarsError) as error:
        reason = "cannot be read" if file.exists() else "is missing"
        raise BadRequest(f"{file} {reason}; run the sweep again to rewrite it") from error


def _record(file: Path) -> dict[str, Any]:
    with _scanning(file), file.open("rb") as stream:
        metadata = pl.read_parquet_metadata(stream)
    try:
        record: dict[str, Any] = json.loads(metadata["sweep"])
        newer = record["format"] > FORMAT
    except (KeyError, TypeError, ValueError):
        raise BadRequest(f"{file} was not written by `sweep run`; move it elsewhere") from None
    if newer:
        raise BadRequest(f"{file} has format {record['format']}, not {FORMAT}; upgrade sweep")
    return record


def _scenario(file: Path, record: dict[str, Any]) -> ScenarioResults:
    axes = tuple(axis for axis in record["axes"] if axis != "robustness.method")
    kept = ("settings", "cells", "pending", "paper", "provenance")
    rows = _rows(file, axes)
    return ScenarioResults(
        record["scenario"], file, axes, rows=rows, **{key: record[key] for key in kept}
    )


def _rows(file: Path, axes: tuple[str, ...]) -> pl.DataFrame:
    keys = ("scenario", *axes, "method", "instance")
    about = ("timetable_id", "instance_id", "status", "message")
    with _scanning(file) as scan:
        stored = [name for name in OF_TIMETABLE if name not in ("cost_per_student", "gap")]
        rows = scan.select(*keys, *about, pl.col(stored).cast(pl.Float64)).collect()
    with _scanning(_sibling(file, "instances")) as scan:
        instances = scan.select("instance_id", "name", "enrolled").collect()
    with _scanning(_sibling(file, "disturbances")) as scan:
        means = pl.col(list(OF_DRAW)).cast(pl.Float64).mean()
        draws = scan.group_by("timetable_id").agg(means, draws=pl.len()).collect()
    # The literature on timetables without rooms divides their cost by the number of students.
    per_student = pl.when(pl.col("min_capacity_ratio").is_null() & (pl.col("enrolled") > 0))
    return (
        rows.join(_names(instances), on="instance_id", how="left", maintain_order="left")
        .join(draws, on="timetable_id", how="left", maintain_order="left")
        .with_columns(
            pl.col("draws").fill_null(0),
            name=pl.coalesce("name", pl.format("instance {}", "instance")),
            cost_per_student=per_student.then(pl.col("objective") / pl.col("enrolled")),
            gap=pl.lit(None, pl.Float64),
        )
        .select(*keys, "name", *about, "draws", *HEADINGS)
    )


def _names(instances: pl.DataFrame) -> pl.DataFrame:
    return instances.unique("instance_id", keep="first").cast({"name": pl.String})
