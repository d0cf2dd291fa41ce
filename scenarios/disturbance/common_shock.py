"""A strong or weak year moves all exams at once. Each head count alone is still N(ν, σ)."""

from math import sqrt

from numpy.random import Generator as Random

from solver.model import Floats, Instance


def draw(
    random: Random, draws: int, instance: Instance, relative_sd: float | None, correlation: float
) -> Floats:
    normals = random.standard_normal((draws, 1 + instance.exams))
    noise = sqrt(correlation) * normals[:, :1] + sqrt(1 - correlation) * normals[:, 1:]
    return instance.students + instance.deviations(relative_sd) * noise
