"""The time and memory of one forecast, for invented colleges of growing size with three terms.

    python -m benchmarks.forecast_size [--exams 500 1000 2000 5000]

Each size has a process of its own, on one core. Memory is that process's peak, reading included.
"""

import argparse
import resource
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.cohorts import college
from scenarios.forecast.overlaps import with_forecast
from scenarios.term import read_term


def measure(folder: Path) -> tuple[float, float, int]:
    term = read_term(folder / "term")
    assert term.evidence
    began = time.perf_counter()
    overlaps = with_forecast(term.instance, term.evidence).overlaps
    assert overlaps
    seconds, peak = time.perf_counter() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return seconds, peak / 1024, len(overlaps.pairs)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--exams", type=int, nargs="+", default=[500, 1000, 2000, 5000])
    first = None
    print("| exams | seconds | MB | listed pairs | time over the first | memory over the first |")
    for exams in parser.parse_args().exams:
        with TemporaryDirectory() as folder, ProcessPoolExecutor(1, get_context("spawn")) as pool:
            college(0, exams, ("department", "level", "meets")).write(Path(folder))
            seconds, memory, pairs = pool.submit(measure, Path(folder)).result()
        first = first or (seconds, memory)
        ratios = f"{seconds / first[0]:.1f} | {memory / first[1]:.1f}"
        print(f"| {exams:,} | {seconds:.1f} | {memory:,.0f} | {pairs:,} | {ratios} |")


if __name__ == "__main__":
    main()
