"""Mends a published timetable with the least harm, in the order of the fields of `Harm`.

The ejection search gives a first repair. The relaxed model proves it the best or betters it, and
where that is too slow the annealer takes over.
"""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from solver.allowance import Allowance
from solver.evaluate import clashes, violations
from solver.model import Infeasible, Instance, Ints, Timetable
from solver.repair.descent import Incumbent
from solver.repair.harm import NEW_TIME_PRICE, Circumstances, Harm, Scales
from solver.repair.homeward import cooled
from solver.repair.proof import ROOMS, Proof
from solver.repair.published import Published
from solver.repair.relocation import relocate
from solver.settings import Objective


@dataclass(frozen=True)
class Repair:
    timetable: Timetable
    harm: Harm
    least: Harm
    """Lower bounds, each for the repairs that are no worse than this one in the aims before it."""
    proved: bool
    """No repair is better in any aim before the cost."""
    without_clashes: Harm | None = None
    """Where this one leaves a clash, that of the best one found that leaves none."""


def repair(
    instance: Instance,
    timetable: Timetable,
    objective: Objective,
    seconds: float = 30,
    seed: int = 0,
    facts: Circumstances | None = None,
) -> Repair:
    """`instance` holds the real head counts and conflicts; a new exam's timeslot is -1.

    With `objective.clash`, clashes are left if that has a lower price than ending all of them.
    Raises `Infeasible` when no valid timetable is found.
    """
    if not instance.exams:
        return Repair(timetable, Harm(), Harm(), True)
    instance = objective.applied(instance)
    # The margin covers the steps that cannot be cut short, such as the final check.
    whole, facts = Allowance(0.95 * seconds), facts or Circumstances()
    if objective.clash is None:
        return _mend(instance, timetable, objective, facts, whole, seed)
    strict, forbidding = None, objective.model_copy(update={"clash": None})
    with suppress(Infeasible):
        strict = _mend(instance, timetable, forbidding, facts, Allowance(whole.seconds / 2), seed)
    start = None if strict is None else np.array(strict.timetable.slots)
    lenient = _mend(instance, timetable, objective, facts, whole, seed, start)
    if strict is None:
        return lenient
    is_cheaper = lenient.harm.price <= NEW_TIME_PRICE * strict.harm.told
    if not (is_cheaper and len(clashes(instance, lenient.timetable))):
        return replace(strict, proved=strict.proved and lenient.harm.price == lenient.least.price)
    return replace(lenient, without_clashes=strict.harm)


def _mend(
    instance: Instance,
    timetable: Timetable,
    objective: Objective,
    facts: Circumstances,
    whole: Allowance,
    seed: int,
    start: Ints | None = None,
) -> Repair:
    def part(share: float) -> Allowance:
        """Of the time that is left."""
        return Allowance(share * whole.seconds)

    plan = Published(objective.binding(instance), timetable)
    plan.bar_what_is_too_small()
    slots, least_moves = relocate(plan, part(0.25), seed)
    best = Incumbent(Scales(plan, instance, objective, facts), slots)
    if start is not None:
        best.offer(start)
    proof = Proof(best, least_moves)
    best.descend(part(0.1))
    if plan.moves(slots) == least_moves:  # Or the same model has just failed.
        proof.advance(part(0.25))
    if proof.reached < ROOMS and instance.timeslots > 1 and not whole.is_spent:
        best.offer(cooled(best.scales, best.draft.slots, 0.65 * whole.seconds, seed))
        best.descend(part(0.4))
    proof.advance(part(0.6))
    best.descend(part(0.5))
    repaired = best.timetable(whole)
    if broken := violations(plan.instance, repaired):
        raise AssertionError(f"the repaired timetable is invalid: {broken[0].message}")
    return Repair(repaired, best.harm(), proof.least, proof.is_complete)
