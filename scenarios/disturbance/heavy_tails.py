"""Student's t, scaled to the normal model's σ: most errors are smaller, a few far larger."""

from math import sqrt

from numpy.random import Generator as Random

from solver.model import Floats, Instance


def draw(
    random: Random,
    draws: int,
    instance: Instance,
    relative_sd: float | None,
    degrees_of_freedom: float,
) -> Floats:
    to_unit_variance = sqrt(1 - 2 / degrees_of_freedom)
    noise = to_unit_variance * random.standard_t(degrees_of_freedom, (draws, instance.exams))
    return instance.students + instance.deviations(relative_sd) * noise
