"""The paper's model: each head count is N(ν, σ), independently of the others."""

from numpy.random import Generator as Random

from solver.model import Floats, Instance


def draw(random: Random, draws: int, instance: Instance, relative_sd: float | None) -> Floats:
    noise = random.standard_normal((draws, instance.exams))
    return instance.students + instance.deviations(relative_sd) * noise
