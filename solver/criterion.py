"""What a robustness method asks of the annealer."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from solver.compiled.divide import Losses
from solver.compiled.prices import MARGIN
from solver.model import Floats, Ints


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


def loss_table(needs: Ints, losses: Iterable[Floats]) -> Losses:
    """From each exam's losses with `needs[exam]` seats, one more, and so on."""
    rows = [np.empty(0), *losses]
    return Losses(needs, np.cumsum([len(row) for row in rows]), np.concatenate(rows))


def seats_for(needs: Ints, ratio: float) -> Ints:
    """The fewest seats that give each exam this ratio of seats to students."""
    return np.ceil(needs * ratio - 1e-9).astype(np.int64)
