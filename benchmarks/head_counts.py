"""How often real head counts exceed those that the forecast calls rare, and what that costs.

    python -m benchmarks.head_counts HEADCOUNTS.csv [--years 2013 2014]

The file has exam, term and students, with terms such as "2015 fall". Each autumn is foretold from
the three before it, for the courses of that autumn that have any history, through a term's sheets.
"""

import argparse
import csv
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from scipy.special import ndtri

from benchmarks.cohorts import Case, places
from scenarios.forecast.attendance import high_counts
from scenarios.term import read_term
from solver.model import Ints
from sweep.office.review import foreseen

LEVELS = (0.9, 0.99, 0.999)


def foretold(rows: list[dict[str, str]], year: int) -> tuple[Ints, Ints, Ints]:
    """The real head counts, and at each level those of the forecast and of a normal model."""
    real = {row["exam"]: int(row["students"]) for row in rows if row["term"] == f"{year} fall"}
    terms = [f"{year - back} fall" for back in (1, 2, 3)]
    earlier = [(row["exam"], row["term"], row["students"]) for row in rows if row["term"] in terms]
    sheets = {
        **places(["2027-01-11 09:00"], [1]),
        "exams": [("exam", "term", "students"), *earlier],
    }
    with TemporaryDirectory() as folder:
        Case(sheets, []).write(Path(folder))
        instance = foreseen(read_term(Path(folder, "term"))).instance
    held = [exam for exam, name in enumerate(instance.exam_names) if name in real]
    normal = instance.students[:, None] + instance.deviations(None)[:, None] * ndtri(LEVELS)
    came = np.array([real[instance.exam_names[exam]] for exam in held])
    return came, high_counts(instance, LEVELS)[held], np.rint(normal[held]).astype(np.int64)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path)
    parser.add_argument("--years", type=int, nargs="+", default=range(2017, 2026))
    arguments = parser.parse_args()
    with arguments.file.open() as file:
        rows = list(csv.DictReader(file))
    years = (foretold(rows, year) for year in arguments.years)
    came, forecast, normal = map(np.concatenate, zip(*years, strict=True))
    print(f"{len(came):,} courses. Exceeded, and seats over the real head counts, at {LEVELS}:")
    # The same seats in all, but simply in proportion to the estimate: width alone.
    even = forecast[:, :1] * forecast.sum(axis=0) / forecast[:, 0].sum()
    for name, counts in {"forecast": forecast, "normal": normal, "in proportion": even}.items():
        pairs = zip(
            (came[:, None] > counts).mean(axis=0), counts.sum(axis=0) / came.sum(), strict=True
        )
        print(f"| {name} | {' | '.join(f'{share:.2%} at {seats:.2f}' for share, seats in pairs)} |")


if __name__ == "__main__":
    main()
