"""A strong or weak year moves all exams at once. Each head count alone is still N(ν, σ)."""

from math import sqrt

from numpy.random import Generator as Random

from scenarios.disturbance.normal import standard_deviations
from solver.model import Floats, Instance


def draw(
    random: Random, draws: int, instance: Instance, relative_sd: float | None, correlation: float
) -> Floats:
    normals = random.standard_normal((draws, 1 + instance.exams))
    noise = sqrt(correlation) * normals[:, :1] + sqrt(1 - correlation) * normals[:, 1:]
    return instance.students + standard_deviations(instance, relative_sd) * noise
