"""A method of your own, to copy and change. `own-method.toml` compares it with PCBETT.

The idea: small exams vary more for their size than large ones, so spare seats are counted in
square roots of the head count, and each exam pays for those that it lacks.
"""

import numpy as np
from numpy.typing import NDArray

from solver.own import Task, Timetable


def solve(task: Task, roots: float = 4.0, price: float = 1000.0) -> Timetable:
    """One restart. The arguments after the task are the keys of `[robustness.parameters]`."""
    students = task.instance.students
    wanted = roots * np.sqrt(np.maximum(students, 1))

    def loss(exam: int, seats: NDArray[np.int64]) -> NDArray[np.float64]:
        """The price of giving this exam each of these numbers of seats."""
        spare = seats - students[exam]
        lacking = np.maximum(1 - spare / wanted[exam], 0)
        return price * lacking**2

    if not task.instance.plain_rooms:  # In a shared hall, no exam has seats of its own.
        return task.anneal("stochastic", spread=wanted / 2, weight=price)
    # Any valid Timetable(slots, rooms) may be returned, however it was made.
    return task.anneal(loss=loss)
