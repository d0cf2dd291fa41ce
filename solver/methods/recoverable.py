"""Recoverable robustness (section 3.3): timeslots are the first stage, and rooms the second.

Minimises the student cost plus `weight` times the expected number of timeslots that no
reassignment of rooms can mend, over sampled head counts. A recovery's cost is the number of exams
in the timeslot whose rooms change: `recovery_budget` bounds it (the paper's equation 3), and
`recovery_price` is paid on the largest that a sample needs (equation 4).
"""

from dataclasses import replace

from solver.compiled.prices import RECOVERY
from solver.methods.stochastic import room_criterion, rooms
from solver.model import Restart
from solver.risk import risk_criterion, sample_head_counts
from solver.search.anneal import Job, anneal

__all__ = ["room_criterion", "rooms", "search"]


def search(job: Job) -> Restart:
    instance, robustness = job.instance, job.robustness
    criterion = replace(
        risk_criterion(instance, robustness),
        question=RECOVERY,
        samples=sample_head_counts(instance, robustness),
        recovery_budget=robustness.recovery_budget,
        recovery_price=robustness.recovery_price,
    )
    return anneal(job, criterion)
