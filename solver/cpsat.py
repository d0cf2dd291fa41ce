"""One timeslot's rooms by CP-SAT. An assignment gives each room's exam, or FREE."""

from enum import IntEnum

import numpy as np
from ortools.sat.python import cp_model

from solver.compiled import cover
from solver.criterion import seats_for
from solver.model import Ints

FREE = cover.FREE
RECOVERY_EFFORT = 0.2
"""For one timeslot of one draw that the compiled search leaves undecided."""


class Verdict(IntEnum):
    IMPOSSIBLE = cover.IMPOSSIBLE
    FITS = cover.FITS
    UNDECIDED = cover.UNDECIDED


def seats_of(owner: Ints, capacities: Ints, exams: int) -> Ints:
    return np.bincount(owner + 1, capacities, exams + 1)[1:].astype(np.int64)


def solve_rooms(
    needs: Ints, capacities: Ints, hint: Ints | None = None, effort: float = 10.0
) -> tuple[Verdict, Ints]:
    """H2, H4 and H5. `effort` is in CP-SAT's deterministic seconds, so that answers repeat."""
    # Counting rooms by size spares the solver their symmetry.
    sizes, kind, available = np.unique(capacities, return_inverse=True, return_counts=True)
    model = cp_model.CpModel()
    takes = [[model.new_int_var(0, most, "") for most in available.tolist()] for _ in needs]
    for row, need in zip(takes, needs.tolist(), strict=True):
        model.add(cp_model.LinearExpr.weighted_sum(row, sizes.tolist()) >= need)
    for size, most in enumerate(available.tolist()):
        model.add(cp_model.LinearExpr.sum([row[size] for row in takes]) <= most)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.max_deterministic_time = effort
    solver.parameters.catch_sigint_signal = False
    if hint is None:
        for row, need in zip(takes, needs.tolist(), strict=True):
            # Implied by the seats, but it lets the linear relaxation count rooms.
            halves = (1 + (sizes >= need)).tolist()
            model.add(cp_model.LinearExpr.weighted_sum(row, halves) >= 2)
    else:
        hinted = np.zeros((len(needs) + 1, len(sizes)), np.int64)
        np.add.at(hinted, (hint, kind), 1)
        model.proto.solution_hint.vars.extend(range(len(needs) * len(sizes)))
        model.proto.solution_hint.values.extend(hinted[:-1].ravel().tolist())
        solver.parameters.cp_model_presolve = False
        solver.parameters.symmetry_level = 0
    status = solver.solve(model)
    owner = np.full(len(capacities), FREE)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return Verdict.IMPOSSIBLE if status == cp_model.INFEASIBLE else Verdict.UNDECIDED, owner
    taken = np.array(list(solver.response_proto.solution), np.int64).reshape(-1, len(sizes))
    for size in range(len(sizes)):
        exams = np.repeat(np.arange(len(needs)), taken[:, size])
        owner[np.flatnonzero(kind == size)[: len(exams)]] = exams
    return Verdict.FITS, owner


def best_margin(needs: Ints, capacities: Ints) -> float:
    """The best S4 of a timeslot, or 0 if it does not fit.

    Bisects, since CP-SAT decides feasibility far faster than it maximises a ratio.
    """
    low, high, ratio = 0.0, capacities.sum() / needs.sum(), 1.0
    while ratio <= high:
        verdict, owner = solve_rooms(seats_for(needs, ratio), capacities)
        if verdict == Verdict.FITS:
            low = float((seats_of(owner, capacities, len(needs)) / needs).min())
        else:
            high = ratio - 1e-7
        ratio = max(1.0, (low + high) / 2 if high > 1.02 * low else low + 1e-7)
    return low
