"""The time that one restart takes at another commit and in this checkout, for equal iterations.

    python -m benchmarks.search_speed DATA COMMIT

The terms use none of the office's rules: Nottingham without its buildings, in its shared halls, and
ITC2007's set 3 with plain rooms. The two take turns, and each counts with its quickest.
"""

import argparse
import csv
import os
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.against_commit import ROOT, unpack

TURNS = 5
WORKER = """
import sys
from pathlib import Path
from scenarios.formats.itc2007 import read_itc2007
from scenarios.formats.term import read_term_source
from solver.settings import Objective, Robustness, Search
from solver.solve import run_restart

term, plain = read_term_source(Path(sys.argv[1])).foreseen(), read_itc2007(Path(sys.argv[2]))
foreseen = {"forecast": True, "distribution": "forecast", "conflict_price": 2500}
office = Robustness(method="stochastic", **foreseen)
cases = [(term, office, 10**6), (term, Robustness(), 4 * 10**6), (plain, Robustness(), 10**7)]
for line in sys.stdin:
    problem, robustness, iterations = cases[int(line)]
    search = Search(schedule="tuned", iterations=iterations)
    found = run_restart(problem.instance, Objective(), robustness, search, 0)
    print(found.seconds, found.score, flush=True)
"""
CASES = "Nottingham, with the forecast", "Nottingham, nominal", "Set 3, plain rooms"


def without_buildings(source: Path, term: Path) -> None:
    shutil.copytree(source, term)
    with (source / "rooms.csv").open() as old, (term / "rooms.csv").open("w", newline="") as new:
        writer = csv.DictWriter(new, ["room", "capacity", "shared"], extrasaction="ignore")
        writer.writeheader()
        writer.writerows(csv.DictReader(old))


def ask(worker: subprocess.Popen[str], case: int) -> tuple[float, ...]:
    assert worker.stdin and worker.stdout
    print(case, file=worker.stdin, flush=True)
    return tuple(map(float, worker.stdout.readline().split()))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="a folder with nottingham and itc2007 in it")
    parser.add_argument("commit")
    arguments = parser.parse_args()
    with TemporaryDirectory() as scratch:
        unpack(arguments.commit, old := Path(scratch, "code"))
        without_buildings(arguments.data / "nottingham", term := Path(scratch, "term"))
        third_set = next(arguments.data.resolve().glob("itc2007/*set3.exam"))
        workers = [
            subprocess.Popen(
                [sys.executable, "-c", WORKER, term, third_set],
                cwd=code,
                env=os.environ | {"PYTHONPATH": str(code), "OPENBLAS_NUM_THREADS": "1"},
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                text=True,
            )
            for code in (old, ROOT)
        ]
        print("| Term | There | Here | Ratio | Same result |")
        for case, name in enumerate(CASES):
            turns = [[ask(worker, case) for worker in workers] for _ in range(TURNS)]
            (there, score), (here, same) = map(min, zip(*turns, strict=True))
            print(
                f"| {name} | {there:.2f} s | {here:.2f} s | {here / there:.2f} | {score == same} |"
            )
        for worker in workers:
            worker.communicate()


if __name__ == "__main__":
    main()
