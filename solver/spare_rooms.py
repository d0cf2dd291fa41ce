"""Gives back the rooms that an exam is all but sure not to need.

The stochastic method hands out every room that lowers the risk, however little. An office has
to staff each of them, and wants some free for exams that registration adds.
"""

import numpy as np

from solver.model import Instance, Timetable
from solver.settings import Robustness

ADDED_RISK = 0.0005
"""The most that this adds to the chance that some room overflows."""


def release_spare_rooms(
    instance: Instance, timetable: Timetable, robustness: Robustness
) -> Timetable:
    """Each exam keeps as few of its rooms as will do, the last of them as small as will do."""
    from solver.risk import assumed

    model, kept = assumed(instance, robustness), []
    for exam, given in enumerate(timetable.rooms):
        rooms = sorted(given, key=lambda room: -instance.capacities[room])
        if robustness.distribution == "forecast":  # Its tails are so long that any room helps.
            seats = instance.capacities[rooms].cumsum()
            gains = robustness.weight * model.fits(exam, seats)
            gains -= robustness.split_price * np.arange(len(rooms))
            rooms = rooms[: 1 + np.where(seats >= instance.needs[exam], gains, -np.inf).argmax()]
        sizes = instance.capacities[rooms]
        wanted = model.fits(exam, sizes.sum(keepdims=True)) - ADDED_RISK / instance.exams
        for count in range(len(rooms)):
            seats = sizes[:count].sum() + sizes[count:]
            enough = (seats >= instance.needs[exam]) & (model.fits(exam, seats) >= wanted)
            if enough.any():
                last = rooms[count + np.flatnonzero(enough)[-1]]
                kept.append(tuple(sorted([*rooms[:count], last])))
                break
    return Timetable(timetable.slots, tuple(kept))
