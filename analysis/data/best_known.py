"""The gap to the best costs known, from a CSV file with a row for each instance."""

import csv
import re
from dataclasses import replace
from pathlib import Path

import polars as pl

from analysis.data.results import BadRequest, Results
from analysis.wording import listed

MAX_BYTES = 1_000_000
_NAMES = ("instance", "name")
_COSTS = {
    **dict.fromkeys(("cost", "objective", "best", "best_known"), "objective"),
    "cost_per_student": "cost_per_student",
}
_NUMBER = re.compile(r"\d+(\.\d+)?(e[+-]?\d\d?)?", re.IGNORECASE)
_EXTENSION = re.compile(r"\.(exam|stu|json|xlsx)$")


def with_gaps(results: Results, path: Path) -> tuple[Results, str]:
    """With a sentence that says what the gap is, and which instances have none."""
    measure, best = _read(path)
    names = [name for each in results.scenarios for name in each.rows["name"].unique().sort()]
    known = {name: best[_key(name)] for name in names if _key(name) in best}
    if not known:
        raise BadRequest(f"{path}: names none of these instances; they are {listed(names)}")
    for scenario in (each for each in results.scenarios if each.settings.get("generator")):
        instances = scenario.rows.filter(pl.col("name").is_in(list(known)))
        problem = [axis for axis in scenario.axes if axis.startswith(("seed", "generator."))]
        if problem and instances.select(problem).n_unique() > 1:
            raise BadRequest(
                f"{path}: in {scenario.name}, one name stands for several generated instances; "
                f"choose one {listed(problem)} with --only"
            )
    cost = pl.col("name").replace_strict(known, default=None, return_dtype=pl.Float64)
    gap = 100 * (pl.col(measure) / cost - 1)
    scenarios = (replace(each, rows=each.rows.with_columns(gap=gap)) for each in results.scenarios)
    sentence = f"Gaps are to the costs in {path.name}."
    if lacking := [name for name in names if name not in known]:
        sentence += f" It has none for {listed(lacking)}, which mean gaps leave out."
    return replace(results, scenarios=tuple(scenarios)), sentence


def _key(name: str) -> str:
    return _EXTENSION.sub("", " ".join(name.split()).casefold())


def _read(path: Path) -> tuple[str, dict[str, float]]:
    lines = _text(path).splitlines()
    for at, line in enumerate(lines):
        for delimiter in ",;\t|":
            (cells,) = _rows([line], delimiter, path)
            titles = ["_".join(cell.lower().replace("-", " ").split()) for cell in cells]
            names = [titles.index(title) for title in _NAMES if title in titles]
            costs = [column for column, title in enumerate(titles) if title in _COSTS]
            if names and len(costs) == 1:
                rows = enumerate(_rows(lines[at + 1 :], delimiter, path), at + 2)
                found = _costs(path, dict(rows), len(titles), names[0], costs[0], delimiter)
                return _COSTS[titles[costs[0]]], found
    raise BadRequest(f"{path}: needs the column instance, and one of cost and cost_per_student")


def _text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
        if len(data) > MAX_BYTES:
            raise BadRequest(f"{path}: over {MAX_BYTES:,} bytes; list one cost for each instance")
        return data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except OSError as error:
        raise BadRequest(f"{path}: cannot be read ({error.strerror}); check the path") from None
    except UnicodeDecodeError:
        raise BadRequest(f"{path}: is not UTF-8 text; save it as CSV in UTF-8") from None


def _rows(lines: list[str], delimiter: str, path: Path) -> list[list[str]]:
    try:
        rows = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
        return [[cell.strip() for cell in row] for row in rows]
    except csv.Error as error:
        raise BadRequest(f"{path}: is no CSV file ({error}); save it as one") from None


def _costs(
    path: Path, rows: dict[int, list[str]], width: int, name: int, cost: int, delimiter: str
) -> dict[str, float]:
    best: dict[str, float] = {}
    for number, row in rows.items():
        if any(row[width:]):
            raise BadRequest(f"{path}, line {number}: has more cells than titles; remove a comma")
        cells = row + [""] * width
        if not (text := cells[cost]):
            continue
        if delimiter == ";":  # Either mark may be the decimal one, or group thousands.
            text = "" if re.fullmatch(r"\d{1,3}[,.]\d{3}", text) else text.replace(",", ".")
        value = float(text) if _NUMBER.fullmatch(text) else 0
        if not 0 < value < 1e300:
            raise BadRequest(
                f"{path}, line {number}: {cells[cost][:30]!r} is not a cost above 0; "
                "write it as in 3085 or 10.03, or leave it empty"
            )
        if best.setdefault(_key(cells[name]), value) != value:
            raise BadRequest(f"{path}, line {number}: a second cost for its instance; keep one")
    return best
