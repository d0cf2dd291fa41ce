"""Neighbours a second of the compiled loop, beside the paper's literal loop with CP-SAT.

    python -m benchmarks.neighbours [--seconds 5]

Both run whole restarts of the paper's schedule, set-up included, on three instances of scenario 2.
"""

import argparse

from scenarios.generator import Generator, generate
from solver.settings import Objective, Robustness, Search
from solver.solve import run_restart


def rate(method: str, search: Search, restarts: int) -> float:
    runs = [
        run_restart(
            generate(Generator(), 2, index), Objective(), Robustness(method=method), search, seed
        )
        for index in range(3)
        for seed in range(restarts)
    ]
    return sum(run.iterations for run in runs) / sum(run.seconds for run in runs)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=5, help="for each literal restart")
    literal = Search(rooms="cpsat", seconds=parser.parse_args().seconds)
    for method in ("nominal", "pcbett"):
        fast, slow = rate(method, Search(), 16), rate(method, literal, 1)
        print(
            f"{method:8} compiled {fast:10,.0f}/s  cpsat {slow:6.1f}/s  {fast / slow:8,.0f} times"
        )


if __name__ == "__main__":
    main()
