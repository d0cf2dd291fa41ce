"""Each head count follows the forecast's distribution, independently of the others."""

from numpy.random import Generator as Random

from solver.model import Floats, Instance


def draw(random: Random, draws: int, instance: Instance) -> Floats:
    assert instance.attendance
    return instance.attendance.quantiles(random.random((draws, instance.exams)).T).T
