"""What a robustness method asks of the annealer."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from solver.compiled.divide import Losses
from solver.compiled.prices import MARGIN
from solver.model import Floats, Ints

_MOST_LOSSES = 1 << 23


@dataclass(frozen=True, eq=False)
class Criterion:
    """The seats that exams must get, and the price of how they share timeslots.

    The annealer minimises `cost_weight` times the student cost, plus `weight` times the answer to
    `question` (see `solver.compiled.prices`).
    """

    needs: Ints
    question: int = MARGIN
    weight: float = 0.0
    losses: Losses | None = None
    samples: Ints | None = None
    """Exam × sample → head count."""
    recovery_budget: int | None = None
    recovery_price: float = 0.0
    cost_weight: float = 1.0
    cost_ceiling: float = math.inf


def loss_table(needs: Ints, ample: Ints, loss: Callable[[int, Ints], Floats]) -> Losses:
    """Each exam's `loss` at every number of seats from `needs` to `ample`.

    If those are too many, the widest ranges are tabulated in steps, which errs on the safe side.
    """
    widths, shifts = ample - needs, np.zeros(len(needs), np.int64)
    while (lengths := widths >> shifts).sum() > _MOST_LOSSES:
        shifts += lengths > lengths.max() // 2
    rows = [np.empty(0)]
    for exam, step in enumerate((1 << shifts).tolist()):
        rows.append(loss(exam, np.arange(needs[exam], ample[exam] + step, step)))
    return Losses(needs, np.cumsum([len(row) for row in rows]), np.concatenate(rows), shifts)


def seats_for(needs: Ints, ratio: float) -> Ints:
    """The fewest seats that give each exam this ratio of seats to students."""
    return np.ceil(needs * ratio - 1e-9).astype(np.int64)
