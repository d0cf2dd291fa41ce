"""Plans a real term on 80% of its students, and repairs it for another random 80%.

    python -m benchmarks.office FOLDER_OF_ITC2007_FILES

The term goes through the office's own files: CSV sheets in, timetable.csv out and in again.
Each figure is the mean over the draws of students, which both methods share.
"""

import argparse
import csv
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path
from statistics import fmean
from tempfile import TemporaryDirectory

import numpy as np

from scenarios.formats.itc2007 import read_itc2007
from scenarios.term import read_registrations, read_term, read_timetable
from solver.model import Instance
from sweep.office import check_timetable, repair_timetable, solve_term, write_outputs

SHARE = 0.8
METHODS: dict[str, dict[str, object]] = {
    "nominal": {"robustness.method": "nominal", "robustness.conflict_price": 0},
    "default": {},
}


def enrolments_of(path: Path, exams: int) -> list[tuple[int, int]]:
    """Rows of (student, exam), which the solver's instance does not keep."""
    lines = path.read_text().splitlines()[1 : exams + 1]
    return [
        (int(student), exam)
        for exam, line in enumerate(lines)
        for student in line.replace(",", " ").split()[1:]
    ]


def sample(rows: list[tuple[int, int]], random: np.random.Generator) -> list[tuple[int, int]]:
    students = sorted({student for student, _ in rows})
    chosen = set(random.choice(students, round(SHARE * len(students)), replace=False).tolist())
    return [row for row in rows if row[0] in chosen]


def write_sheet(path: Path, header: str, rows: Iterable[Sequence[object]]) -> None:
    with path.open("w", newline="") as file:
        csv.writer(file).writerows([header.split(), *rows])


def write_term(folder: Path, instance: Instance, enrolments: list[tuple[int, int]]) -> None:
    assert instance.exam_minutes is not None and instance.slot_minutes is not None
    sat = {exam for _, exam in enrolments}
    exams = [
        (exam, "" if exam in sat else 0, minutes)
        for exam, minutes in enumerate(instance.exam_minutes)
    ]
    timeslots = zip(instance.slot_names, instance.slot_minutes, strict=True)
    folder.mkdir()
    write_sheet(folder / "rooms.csv", "room capacity", enumerate(instance.capacities))
    write_sheet(
        folder / "timeslots.csv",
        "date start minutes",
        [(*name.split(), minutes) for name, minutes in timeslots],
    )
    write_sheet(folder / "exams.csv", "exam students minutes", exams)
    write_sheet(folder / "enrolments.csv", "student exam", enrolments)
    rules = [(rule.kind, *rule.exams) for rule in instance.rules]
    write_sheet(folder / "rules.csv", "rule exam other", rules)


def plan_and_repair(
    folder: Path, overrides: dict[str, object], seconds: float, repair_seconds: float
) -> dict[str, float]:
    planned = read_term(folder / "term")
    solved = solve_term(planned, overrides | {"search.seconds": seconds}, workers=1)
    write_outputs(solved, folder / "plan")
    term = read_registrations(planned, folder / "registrations.csv")
    plan = read_timetable(term, folder / "plan" / "timetable.csv", planned)
    broken = Counter(each.constraint for each in check_timetable(term, plan).broken)
    repaired = repair_timetable(term, plan, seconds=repair_seconds)
    write_outputs(repaired, folder / "final")
    final = check_timetable(term, read_timetable(term, folder / "final" / "timetable.csv"))
    assert repaired.changes
    return {
        "planned cost": solved.score.objective,
        "overflows": broken["H5"],
        "clashes": broken["H3"],
        "moved": repaired.changes.count("moved"),
        "other rooms": repaired.changes.count("rooms"),
        "final cost": final.score.objective,
        "proved least": repaired.changes.proved,
        "valid": not final.broken,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="a folder with exam_comp_setN.exam files in it")
    parser.add_argument("--sets", type=int, nargs="+", default=[12, 8, 2, 3])
    parser.add_argument("--draws", type=int, default=2)
    parser.add_argument("--seconds", type=float, default=8, help="for each plan, on one core")
    parser.add_argument("--repair-seconds", type=float, default=10)
    arguments = parser.parse_args()
    table = []
    for number in arguments.sets:
        path = next(arguments.data.rglob(f"exam_comp_set{number}.exam"), None)
        if path is None:
            parser.error(f"{arguments.data} has no exam_comp_set{number}.exam")
        instance = read_itc2007(path).instance
        rows = enrolments_of(path, instance.exams)
        results: dict[str, list[dict[str, float]]] = {method: [] for method in METHODS}
        for draw in range(arguments.draws):
            random = np.random.default_rng([number, draw])
            with TemporaryDirectory() as scratch:
                folder = Path(scratch)
                write_term(folder / "term", instance, sample(rows, random))
                write_sheet(folder / "registrations.csv", "student exam", sample(rows, random))
                for method, overrides in METHODS.items():
                    budgets = arguments.seconds, arguments.repair_seconds
                    results[method].append(plan_and_repair(folder, overrides, *budgets))
        for method, draws in results.items():
            table.append({"set": str(number), "method": method} | summarise(draws))
    for cells in (table[0], ["---"] * len(table[0]), *(row.values() for row in table)):
        print(f"| {' | '.join(cells)} |")


def summarise(draws: list[dict[str, float]]) -> dict[str, str]:
    cells = {}
    for name in draws[0]:
        values = [draw[name] for draw in draws]
        if isinstance(values[0], bool):
            cells[name] = f"{sum(values)} of {len(values)}"
        else:
            cells[name] = f"{fmean(values):,.{0 if 'cost' in name else 1}f}"
    return cells


if __name__ == "__main__":
    main()
