"""Recoverable robustness (section 3.3): timeslots are the first stage, and rooms the second.

Minimises the student cost plus `weight` times the expected number of timeslots that no
reassignment of rooms can mend, over sampled head counts. A recovery's cost is the number of exams
in the timeslot whose rooms change: `recovery_budget` bounds it (the paper's equation 3), and
`recovery_price` is paid on the largest that a sample needs (equation 4).
"""

from solver.compiled.prices import RECOVERY
from solver.criterion import Criterion
from solver.methods.stochastic import rooms
from solver.model import Restart
from solver.risk import overflow_losses, sample_head_counts
from solver.search.anneal import Job, anneal

__all__ = ["rooms", "search"]


def search(job: Job) -> Restart:
    instance, robustness = job.instance, job.robustness
    criterion = Criterion(
        instance.needs,
        RECOVERY,
        robustness.weight,
        overflow_losses(instance, robustness),
        sample_head_counts(instance, robustness),
        robustness.recovery_budget,
        robustness.recovery_price,
    )
    return anneal(job, criterion)
