"""Estimates that are all off in one direction: head counts are N(ν · (1 + bias), σ)."""

from numpy.random import Generator as Random

from scenarios.disturbance import normal
from solver.model import Floats, Instance


def draw(
    random: Random, draws: int, instance: Instance, relative_sd: float | None, bias: float
) -> Floats:
    return normal.draw(random, draws, instance, relative_sd) + bias * instance.students
