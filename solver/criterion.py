"""What a robustness method asks of the annealer."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from solver.compiled.divide import Losses
from solver.compiled.prices import LOSS, MARGIN
from solver.model import MAX_EXAMS, Floats, Ints

_EVENNESS = 0.1
"""The weight of even rooms, too little to buy a split."""
AMBITION = 1.05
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
    split_price: float = 0.0
    moments: tuple[Floats, Floats] | None = None
    """Each head count's mean and variance. They replace `losses` where rooms are not plain."""
    ambition: float = 1.0
    """There, rooms are chosen as if S4 were this much higher, to lift many tight ones together."""
    target: float = 0.0
    floor: float = 1.0
    """There, LOSS is how far margins are below `target`, and none may fall below `floor`."""

    @property
    def most_changes(self) -> int:
        return MAX_EXAMS if self.recovery_budget is None else self.recovery_budget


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


def evenly(needs: Ints) -> Criterion:
    """S4 stays, costs fall if they can, and then the rooms are filled as evenly as possible."""
    return Criterion(needs, LOSS, _EVENNESS)
