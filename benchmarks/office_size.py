"""`sweep solve` on large terms with shared halls, the forecast and rules.

    python -m benchmarks.office_size [--exams 500 5000 20000]

The terms are those of `benchmarks.large_term`, with a hall for every 125 exams, and the rules of
`add_rules`. Each is solved with the defaults, once compiled. Memory is the peak of all processes
together, with shared pages counted once. A neighbour's time counts from the first timetable.
"""

import argparse
import json
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import psutil

from benchmarks.large_term import write_term

COUNTING = """
import pathlib, sys, sweep.__main__, solver.solve
finish = solver.solve.best_timetable
def counted(*arguments):
    first = arguments[-1][0]
    seconds = first.seconds - first.trace[0].seconds
    pathlib.Path(sys.argv[2] + ".seconds").write_text(str(seconds / max(first.iterations, 1)))
    return finish(*arguments)
solver.solve.best_timetable = counted
sweep.__main__.main()
"""
"""The command line, which also notes the seconds that a neighbour took."""


def add_rules(term: Path, exams: int) -> None:
    """Five halls a building; an instructor for three exams; extra time for 3% of the students."""
    rooms = (term / "rooms.csv").read_text().splitlines()[1:]
    sat = sorted({row.split(",")[1] for row in (term / "enrolments.csv").read_text().split()[1:]})
    random = np.random.default_rng(0)
    pairs = random.permutation(sat)[: 8 * (exams // 200)].reshape(4, -1, 2)
    needs = random.choice(["", "step-free", "no room"], len(sat), p=[0.94, 0.05, 0.01])
    tables = {
        "rooms": [
            "room,capacity,shared,building,features",
            *(f"{row},yes,B{at // 5},{'step-free' * (at % 4 < 3)}" for at, row in enumerate(rooms)),
        ],
        "exams": [
            "exam,minutes,needs,instructor",
            *(
                f"{e},{random.choice([90, 120, 150])},{needs[at]},P{at // 3}"
                for at, e in enumerate(sat)
            ),
        ],
        "students": ["student,extra time", *(f"s{n},25%" for n in range(0, 10 * exams, 33))],
        "rules": [
            "rule,exam,other,days,date",
            *(f"after,{a},{b},2," for a, b in pairs[0]),
            *(f"same day,{a},{b},," for a, b in pairs[1]),
            *(
                f"same exam,{a},{b},,"
                for a, b in pairs[2]
                if needs[sat.index(a)] == needs[sat.index(b)]
            ),
            *(f"early,{exam},,," for exam in pairs[3].ravel()),
            *(f"away,P{n},,,2027-01-12" for n in range(0, len(sat) // 3, 20)),
        ],
    }
    for name, lines in tables.items():
        (term / f"{name}.csv").write_text("\n".join(lines))


def solve(term: Path, *flags: str) -> tuple[float, float]:
    """Seconds, and GB."""
    command = [sys.executable, "-c", COUNTING, "solve", term, "--out", term.parent / "plan", *flags]
    began, most = time.perf_counter(), 0
    with psutil.Popen(command, stdout=subprocess.DEVNULL) as solving:
        while solving.poll() is None:
            with suppress(psutil.Error):
                family = [solving, *solving.children(recursive=True)]
                most = max(most, sum(each.memory_full_info().pss for each in family))
            time.sleep(0.5)
    if solving.returncode:
        raise SystemExit(f"{term}: not solved")
    return time.perf_counter() - began, most / 1e9


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--exams", type=int, nargs="+", default=[500, 5_000, 20_000])
    print("| Exams | Halls | In all | Memory | µs a neighbour | Wishes not met |")
    with TemporaryDirectory() as scratch:
        for turn, exams in enumerate([500, *parser.parse_args().exams]):
            halls = max(exams // 125, 6)
            folder = write_term(Path(scratch, str(turn)), exams, halls, 200, days=12).parent
            term = folder / "term"
            add_rules(term, exams)
            if not turn:  # It compiles.
                solve(term, "--seconds=1")
                continue
            seconds, memory = solve(term)
            neighbour = 1e6 * float(term.with_suffix(".seconds").read_text())
            unmet = json.loads((folder / "plan/summary.json").read_text()).get("unmet", {})
            figures = f"{seconds:.0f} s | {memory:.1f} GB | {neighbour:.1f}"
            print(f"| {exams:,} | {halls} | {figures} | {sum(map(len, unmet.values()))} |")


if __name__ == "__main__":
    main()
