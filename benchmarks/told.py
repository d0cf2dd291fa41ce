"""The students told a new time, with another commit's plan and repair and with this checkout's.

    python -m benchmarks.told DATA COMMIT [--sets 1 3 hec-s-92] [--keep FOLDER]

The halves, the plans and FOLDER are those of `benchmarks.held_out`. Students are counted here, from
the registrations and the two timetables. Figures are sums over the sets of means over the seeds.
"""

import argparse
import csv
import os
import subprocess
import sys
from collections import Counter, defaultdict
from concurrent.futures import ThreadPoolExecutor
from itertools import combinations
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from ortools.sat.python import cp_model

from benchmarks.against_commit import ROOT, unpack
from benchmarks.held_out import ITC, TORONTO, case, solve
from solver.allowance import Allowance
from solver.model import Floats

MEASURES = "exams moved", "students told", "their exams", "students in clashes"


def rows(path: Path) -> list[dict[str, str]]:
    with path.open() as file:
        return list(csv.DictReader(file))


def harm(folder: Path, plan: str, out: str) -> list[float]:
    """NaN if no repair was found."""
    if not (folder / out).exists():
        return [np.nan] * len(MEASURES)
    was, now = (
        {row["exam"]: (row["date"], row["start"]) for row in rows(folder / each / "timetable.csv")}
        for each in (plan, out)
    )
    moved = {exam for exam in now if was[exam] != now[exam]}
    told, times = Counter[str](), defaultdict(list)
    for row in rows(folder / "registrations.csv"):
        told.update([row["student"]] * (row["exam"] in moved))
        times[row["student"]].append(now[row["exam"]])
    return [len(moved), len(told), told.total(), sum(len({*t}) < len(t) for t in times.values())]


def least_told(folder: Path, seconds: float = 10) -> float:
    """A bound for any repair of our plan, in any order of aims: one exam of each clash moves."""
    times = {
        row["exam"]: (row["date"], row["start"]) for row in rows(folder / "here/timetable.csv")
    }
    exams, model = defaultdict(list), cp_model.CpModel()
    for row in rows(folder / "registrations.csv"):
        exams[row["student"]].append(row["exam"])
    moves = defaultdict(lambda: model.new_bool_var(""))
    for a, b in sorted({pair for own in exams.values() for pair in combinations(own, 2)}):
        if times[a] == times[b]:
            model.add_bool_or(moves[a], moves[b])
    alike = Counter(tuple(exam for exam in own if exam in moves) for own in exams.values())
    told = [model.new_bool_var("") for _ in alike]
    for own, is_told in zip(alike, told, strict=True):
        for exam in own:
            model.add_implication(moves[exam], is_told)
    model.minimize(cp_model.LinearExpr.weighted_sum(told, [*alike.values()]))
    return Allowance(seconds).solve(model, linearization_level=2)[1].best_objective_bound


def repaired(code: Path, folder: Path, plan: str, out: str, *flags: str) -> list[float]:
    command = [sys.executable, "-m", "sweep", "repair", folder / "term"]
    command += [folder / plan / "timetable.csv", "--registrations", folder / "registrations.csv"]
    variables = os.environ | {"PYTHONPATH": str(code), "OPENBLAS_NUM_THREADS": "1"}
    if code == ROOT or not (folder / out).exists():
        command += ["--out", folder / out, *flags]
        ran = subprocess.run(command, cwd=code, env=variables, capture_output=True, text=True)
        if ran.returncode and "none found" not in ran.stderr and "impossible" not in ran.stderr:
            raise RuntimeError(ran.stderr)
    return harm(folder, plan, out)


def compare(arguments: argparse.Namespace, old_code: Path, name: str, seed: int) -> Floats:
    folder, old = arguments.keep / f"{name}-{seed}", arguments.commit
    case(arguments.data, name, seed).write(folder)
    for code, plan in ((old_code, old), (ROOT, "here")):
        if not (folder / plan).exists():
            solve(code, folder, plan, arguments.seconds)
    seconds = f"--seconds={arguments.repair_seconds}"
    priced = f"--set=objective.clash={arguments.clash}"
    return np.array(
        [
            repaired(old_code, folder, old, f"{old}-repaired", seconds),
            repaired(ROOT, folder, "here", "repaired", seconds),
            repaired(ROOT, folder, "here", "priced", seconds, priced),
            np.full(len(MEASURES), least_told(folder)),
        ]
    )


def line(label: str, figures: Floats) -> str:
    cells = (" / ".join(f"{value:,.0f}" for value in own) for own in figures[:3].T)
    ratios = " / ".join(f"{ratio:.2f}" for ratio in figures[1:3, 1] / max(figures[0, 1], 1))
    return f"| {label} | {' | '.join(cells)} | {figures[3, 0]:,.0f} | {ratios} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="a folder with itc2007 and toronto in it")
    parser.add_argument("commit")
    parser.add_argument("--sets", nargs="+", default=[*ITC, *TORONTO.split()])
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--seconds", type=float, default=10, help="for each plan")
    parser.add_argument("--repair-seconds", type=float, default=10)
    parser.add_argument("--clash", type=float, default=10_000)
    parser.add_argument("--keep", type=Path)
    arguments, means = parser.parse_args(), {}
    print(f"| set: there / here / priced | {' | '.join(MEASURES)} | least told | over there |")
    with TemporaryDirectory() as scratch, ThreadPoolExecutor(2) as pool:
        unpack(arguments.commit, old_code := Path(scratch, "code"))
        arguments.keep = (arguments.keep or Path(scratch)).resolve()
        jobs = {
            name: [
                pool.submit(compare, arguments, old_code, name, n) for n in range(arguments.seeds)
            ]
            for name in arguments.sets
        }
        for name, runs in jobs.items():
            means[name] = np.mean([run.result() for run in runs], axis=0)
            print(line(name, means[name]), flush=True)
    for label, names in (("ITC2007", ITC), ("Toronto", TORONTO.split()), ("all", means)):
        if found := [means[n] for n in names if n in means and not np.isnan(means[n]).any()]:
            print(line(f"{label}: {len(found)} sets", np.sum(found, axis=0)))


if __name__ == "__main__":
    main()
