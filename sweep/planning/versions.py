"""The version of each stage's algorithm. It is part of the key of that stage and all later ones.
That of `halls` counts for all stages, but only where rooms are not plain. That of `forecast`
counts where a forecast is made, students are held out, or simultaneous exams have a price. That of
`reading` counts for a term whose files took interpreting, and is raised by hand. That of `division`
counts for the methods that share out rooms by their exams' losses.

`make golden` raises the right number after a change of results, and a test fails until it has.
"""

from functools import cache

import numpy as np

from sweep.planning.keys import digest

VERSIONS = {
    "instance": 2,
    "restart": 4,
    "timetable": 1,
    "stress": 1,
    "halls": 1,
    "forecast": 1,
    "reading": 2,
    "division": 1,
}
_KNOWN_STREAMS = "2f50889f460a8a0d182ae37ca755bed5"


@cache
def other_streams() -> tuple[str, ...]:
    """A part of every key if NumPy's random numbers are not the known ones, else nothing.

    NumPy may change them in any release. Workers generate instances anew, so stored timetables
    would then meet other instances.
    """
    random = np.random.default_rng([1, 2]).spawn(2)[1]
    size = 20
    samples = [
        random.random(size),
        random.uniform(1, 2, size),
        random.integers(1, np.arange(2, size), endpoint=True),
        random.integers(1 << 63, size=size),
        random.permutation(size),
        random.permuted(np.tile(np.arange(size), (2, 1)), axis=1),
        random.choice(np.arange(size), size),
        random.choice(1000, size, replace=False),
        random.negative_binomial(25, 0.2, size),
        random.normal(1, 2, size),
        random.poisson(3, size),
        random.lognormal(4, 1, size),
        random.beta(10, 5, size),
        random.standard_normal(size),
        random.standard_t(3, size),
    ]
    found = digest([f"{value:.6g}" for sample in samples for value in sample.ravel()])
    return () if found == _KNOWN_STREAMS else (found,)
