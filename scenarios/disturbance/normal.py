"""The paper's model: each head count is N(ν, σ), independently of the others."""

import numpy as np
from numpy.random import Generator as Random

from solver.model import Floats, Instance

PAPER_RELATIVE_SD = 0.2


def standard_deviations(instance: Instance, relative_sd: float | None) -> Floats:
    """σ of each exam: as stated, else the instance's own spread, else the paper's ν/5."""
    if relative_sd is None and instance.spread is not None:
        return instance.spread
    share = PAPER_RELATIVE_SD if relative_sd is None else relative_sd
    return np.multiply(share, instance.students, dtype=np.float64)


def draw(random: Random, draws: int, instance: Instance, relative_sd: float | None) -> Floats:
    noise = random.standard_normal((draws, instance.exams))
    return instance.students + standard_deviations(instance, relative_sd) * noise
