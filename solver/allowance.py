"""One allowance that many CP-SAT calls share."""

import math
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

from ortools.sat.python import cp_model

from solver import clock, watch

# CP-SAT counts neither building a model nor loading it, so each call is charged for its size.
_WORK_PER_CALL = 0.002
_WORK_PER_CONSTRAINT = 2e-6


class Allowance:
    """Wall `seconds`, and `work` in CP-SAT's deterministic units. Work alone is repeatable."""

    def __init__(self, seconds: float = math.inf, work: float = math.inf) -> None:
        self._deadline = clock.seconds() + seconds
        self.work = work

    @property
    def seconds(self) -> float:
        if self._deadline < math.inf and watch.must_end():
            return 0
        return max(self._deadline - clock.seconds(), 0)

    @property
    def is_spent(self) -> bool:
        return self.work <= 0 or self.seconds == 0

    def solve(
        self, model: cp_model.CpModel, work: float = math.inf, **parameters: Any
    ) -> tuple[cp_model.CpSolverStatus, cp_model.CpSolver]:
        """Solves within what is left, and within `work`."""
        solver = cp_model.CpSolver()
        solver.parameters.num_workers = 1
        solver.parameters.catch_sigint_signal = False
        solver.parameters.max_time_in_seconds = self.seconds
        solver.parameters.max_deterministic_time = max(min(work, self.work), 0)
        for name, value in parameters.items():
            setattr(solver.parameters, name, value)
        status = _watched(solver, model) if self._deadline < math.inf else solver.solve(model)
        self.work -= solver.deterministic_time + _WORK_PER_CALL
        self.work -= _WORK_PER_CONSTRAINT * len(model.proto.constraints)
        return status, solver


def _watched(solver: cp_model.CpSolver, model: cp_model.CpModel) -> cp_model.CpSolverStatus:
    """In a thread of its own, since Python sees no signal while CP-SAT runs."""
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(solver.solve, model)
        try:
            while not wait([running], timeout=0.1).done:
                if watch.must_end():
                    solver.stop_search()
        finally:
            solver.stop_search()
    return running.result()
