"""`sweep solve` at another commit and in this checkout, judged on students that neither saw.

    python -m benchmarks.held_out DATA COMMIT [--sets 1 3 college] [--keep FOLDER]

Real sets are split into halves with nobody in common. Each plan has one core and the same search
time, and goes through the office's own files. Figures are means over the seeds. With --keep, a
second run reuses the other commit's plans.
"""

import argparse
import json
import os
import subprocess
import sys
from collections.abc import Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.against_commit import ROOT, unpack
from benchmarks.cohorts import DEVELOPED_ON, Case, college, halves
from scenarios.term import read_registrations, read_term, read_timetable
from solver.evaluate import clashes
from solver.model import Infeasible
from sweep.office import check_timetable, repair_timetable

ITC = ("1", "2", "3", "5", "7", "8", "10", "11")
TORONTO = "car-f-92 car-s-91 ear-f-83 hec-s-92 lse-f-91 pur-s-93 sta-f-83 uta-s-92 yor-f-83"
COLLEGES = {
    "college": ("department", "level", "meets"),
    "college-no-meets": ("department", "level"),
}
MEASURES = ("clashes", "cost", "moves")
Figures = dict[str, float]


def case(data: Path, name: str, seed: int) -> Case:
    return college(seed, columns=COLLEGES[name]) if name in COLLEGES else halves(data, name, seed)


def solve(code: Path, folder: Path, out: str, seconds: float) -> None:
    command = [sys.executable, "-m", "sweep", "solve", folder / "term", "--out", folder / out]
    command += [f"--seconds={seconds}", "--workers=1"]
    command += ["--set=objective.spread_length=4"]  # So no commit lets a weekend lift that cost.
    variables = os.environ | {"PYTHONPATH": str(code), "OPENBLAS_NUM_THREADS": "1"}
    subprocess.run(command, cwd=code, env=variables, check=True, capture_output=True)


def met(folder: Path, out: str, repair_seconds: float) -> Figures:
    """The moves are NaN if no repair is found."""
    planned = read_term(folder / "term")
    term = read_registrations(planned, folder / "registrations.csv")
    plan = read_timetable(term, folder / out / "timetable.csv", planned)
    moves = np.nan
    with suppress(Infeasible):
        changes = repair_timetable(term, plan, seconds=repair_seconds).changes
        moves = changes.count("moved") if changes else 0
    cost = check_timetable(term, plan).score.objective
    return {"clashes": len(clashes(term.instance, plan.timetable)), "cost": cost, "moves": moves}


def compare(arguments: argparse.Namespace, old_code: Path, name: str, seed: int) -> Figures:
    folder = arguments.keep / f"{name}-{seed}"
    case(arguments.data, name, seed).write(folder)
    kept = folder / f"{arguments.commit}.json"
    if not kept.exists():
        if not (folder / arguments.commit).exists():
            solve(old_code, folder, arguments.commit, arguments.seconds)
        kept.write_text(json.dumps(met(folder, arguments.commit, arguments.repair_seconds)))
    solve(ROOT, folder, "here", arguments.seconds)
    before, found = json.loads(kept.read_text()), met(folder, "here", arguments.repair_seconds)
    summary = json.loads((folder / "here" / "summary.json").read_text())
    for measure in MEASURES:
        low, high = summary[f"expected_{measure}_range"]
        covered = np.nan if np.isnan(found[measure]) else low <= found[measure] <= high
        found |= {f"{measure} before": before[measure], f"{measure} covered": covered}
        found[f"{measure} foretold"] = summary[f"expected_{measure}"]
    return found


def groups(names: Iterable[str]) -> Iterator[tuple[str, list[str]]]:
    for family, members in (("ITC2007", ITC), ("Toronto", TORONTO.split())):
        if run := [name for name in names if name in members]:
            yield f"{family}, developed on", [name for name in run if name in DEVELOPED_ON]
            yield f"{family}, others", [name for name in run if name not in DEVELOPED_ON]
            yield f"{family}, all", run


def row(label: str, terms: list[list[Figures]]) -> str:
    """Sums over terms of means over seeds. Moves cover the terms that were always repaired."""
    cells = [label]
    for measure in MEASURES:
        keys = f"{measure} before", measure, f"{measure} foretold"
        means = np.array([[[run[key] for key in keys] for run in runs] for runs in terms]).mean(1)
        before, now, foretold = means[~np.isnan(means).any(axis=1)].sum(axis=0)
        digits = int(measure != "cost")
        cells += [f"{value:,.{digits}f}" if before else "" for value in (before, now, foretold)]
        cells.append(f"{now / before:.2f}" if before else "")
    return f"| {' | '.join(cells)} |"


def report(results: dict[str, list[Figures]]) -> None:
    titles = (
        f"{measure} {word}"
        for measure in MEASURES
        for word in ("before", "met", "foretold", "ratio")
    )
    print(f"| set | {' | '.join(titles)} |")
    for label, names in (*((name, [name]) for name in results), *groups(results)):
        if names:
            print(row(label, [results[name] for name in names]))
    for label, names in (*groups(results), ("everything", list(results))):
        for measure in MEASURES if names else ():
            covered = np.array(
                [run[f"{measure} covered"] for name in names for run in results[name]]
            )
            covered = covered[~np.isnan(covered)]
            print(f"{label}: {measure} within their range in {covered.sum():.0f} of {len(covered)}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="a folder with itc2007 and toronto in it")
    parser.add_argument("commit")
    parser.add_argument("--sets", nargs="+", default=[*ITC, *TORONTO.split(), *COLLEGES])
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--seconds", type=float, default=10, help="for each plan")
    parser.add_argument("--repair-seconds", type=float, default=10)
    parser.add_argument("--keep", type=Path)
    arguments = parser.parse_args()
    with TemporaryDirectory() as scratch, ProcessPoolExecutor(2) as pool:
        unpack(arguments.commit, old_code := Path(scratch, "code"))
        arguments.keep = (arguments.keep or Path(scratch)).resolve()
        run = partial(pool.submit, compare, arguments, old_code)
        jobs = {
            name: [run(name, seed) for seed in range(arguments.seeds)] for name in arguments.sets
        }
        report({name: [job.result() for job in each] for name, each in jobs.items()})


if __name__ == "__main__":
    main()
