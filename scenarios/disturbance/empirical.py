"""Errors seen before: each head count is ν times one of the observed ratios to an estimate."""

import numpy as np
from numpy.random import Generator as Random

from scenarios.errors import BadInput
from solver.model import Floats, Instance


def draw(random: Random, draws: int, instance: Instance, ratios: list[float]) -> Floats:
    observed = np.array(ratios) if ratios else instance.ratios
    if observed is None or not len(observed):
        raise BadInput(
            'disturbance.ratios: missing; model = "empirical" needs them, '
            "or a source with enrolments from several terms"
        )
    factors: Floats = random.choice(observed, (draws, instance.exams))
    return factors * instance.students
