"""A published term loses a day in its middle; and, separately, its largest hall from that day on.

    python -m benchmarks.lost_day DATA/nottingham [--seconds 30] [--keep FOLDER]

The term's enrolments serve as its registrations. Each time is that of the whole command, on one
core; the first may include compiling. Harder losses follow, and rooms for the plan's times alone.
"""

import argparse
import csv
import json
import shutil
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from scenarios.term import read_term


def sweep(*words: object) -> subprocess.CompletedProcess[str]:
    command = [sys.executable, "-m", "sweep", *map(str, words)]
    return subprocess.run(command, capture_output=True, text=True)


def repair(term: Path, timetable: Path, folder: Path, closure: str, *flags: object) -> str:
    shutil.copytree(term, folder / "term", dirs_exist_ok=True, copy_function=shutil.copyfile)
    (folder / "term").chmod(0o755)
    (folder / "term" / "rules-lost.csv").write_text(f"rule,room,date,until\n{closure}")
    real = "--registrations", term / "enrolments.csv"
    began = time.perf_counter()
    ran = sweep("repair", folder / "term", timetable, *real, "--out", folder / "final", *flags)
    seconds = f"{time.perf_counter() - began:.0f} s"
    if ran.returncode:
        said = " ".join(line for line in ran.stderr.splitlines() if not line.startswith("Note"))
        return f"{seconds}, {said}"
    checked = sweep("check", folder / "term", folder / "final" / "timetable.csv", *real)
    changes = json.loads((folder / "final" / "summary.json").read_text())["changes"]
    return f"{seconds}, {'INVALID' if checked.returncode else 'valid'}, {changes}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("term", type=Path)
    parser.add_argument("--seconds", type=float, default=30, help="for the plan")
    parser.add_argument("--keep", type=Path)
    arguments = parser.parse_args()
    term = read_term(arguments.term)
    days = sorted({timeslot.start.date() for timeslot in term.timeslots})
    day = days[len(days) // 2]
    halls = [term.instance.room_name(room) for room in (-term.instance.capacities).argsort()]
    with TemporaryDirectory() as scratch:
        folder = arguments.keep or Path(scratch)
        if not (plan := folder / "plan" / "timetable.csv").exists():
            how = f"--seconds={arguments.seconds}", "--workers=1", "--registered"
            sweep("solve", arguments.term, "--out", plan.parent, *how).check_returncode()
        with plan.open() as rows, (times := folder / "times.csv").open("w") as file:
            csv.writer(file).writerows(row[:3] for row in csv.reader(rows))
        since, priced = f"--from={day}", "--set=objective.clash=10000"
        one, two = f"closed,all,{day},", f"closed,all,{day},{days[len(days) // 2 + 1]}"
        closures = [f"closed,{hall},{day},{days[-1]}" for hall in halls[:2]]
        cases = {
            f"{day} is lost": (plan, one, since),
            f"{halls[0]} is lost from then on": (plan, closures[0], since),
            f"so is {halls[1]}": (plan, "\n".join(closures), since),
            "two days are lost": (plan, two, since),
            "the same, with clashes at 10,000": (plan, two, since, priced),
            "the same, known before the exams": (plan, two),
            "rooms for the times alone": (times, ""),
        }
        for number, (title, (timetable, *rest)) in enumerate(cases.items()):
            said = repair(arguments.term, timetable, folder / str(number), *rest)
            print(f"{title}: {said}", flush=True)


if __name__ == "__main__":
    main()
