"""The student cost as a table."""

import numpy as np

from solver.model import Floats, Instance
from solver.settings import Objective


def pair_costs(instance: Instance, objective: Objective) -> Floats:
    """Timeslot × timeslot: what one student with an exam in each costs."""
    timeslots = np.arange(instance.timeslots)
    distance = abs(timeslots[:, None] - timeslots)
    same_day = instance.slot_days[:, None] == instance.slot_days
    proximity = np.array([0, *objective.proximity, *[0] * instance.timeslots], float)
    costs: Floats = (
        same_day * np.where(distance == 1, objective.two_in_a_row, objective.two_in_a_day)
        + (distance < objective.spread_length) * objective.period_spread
        + proximity[distance]
    )
    np.fill_diagonal(costs, 0)
    return costs
