"""The three recoveries within one timeslot whose rooms are not plain."""

from copy import copy
from itertools import combinations, islice

import numpy as np

from solver.compiled.mend import CHANGED, COMPLETE, HEURISTIC, MINIMAL, VERDICT
from solver.cpsat import RECOVERY_EFFORT, Verdict
from solver.groups import Group
from solver.halls.fewest import EFFORT, Leavers, Stayers
from solver.halls.sitting import Fit, Sitting
from solver.model import Flags, Ints

_SUBSETS_TRIED = 1000


def recover_sitting(sitting: Sitting, draws: Ints) -> tuple[Ints, Ints]:
    """The students unseated in each draw, and for those with any, what `recover_draws` gives."""
    stayers = Stayers(sitting, ~sitting.nobody)
    standing = np.array([group.unseated(draws[:, group.exams]) for group in stayers.groups])
    disturbed = np.flatnonzero(standing.any(axis=0))
    outcome = np.zeros((len(disturbed), 3, 2), np.int64)
    for result, draw in zip(outcome, disturbed, strict=True):
        overfull = [stayers.groups[index] for index in np.flatnonzero(standing[:, draw])]
        _recover(stayers, draws[draw], overfull, result)
    return standing.sum(axis=0), outcome


def _recover(stayers: Stayers, counts: Ints, overfull: list[Group], result: Ints) -> None:
    sitting = stayers.sitting
    complete = sitting.fit(counts)
    if complete.verdict == Verdict.IMPOSSIBLE:
        return
    leavers = stayers.leavers(counts, overfull)
    heuristic = _heuristic(stayers, counts, leavers)
    if complete.verdict == Verdict.UNDECIDED:
        is_mended = heuristic.verdict == Verdict.FITS
        complete = heuristic if is_mended else sitting.fit(counts, effort=RECOVERY_EFFORT)
    for recovery, (verdict, seats) in ((HEURISTIC, heuristic), (COMPLETE, complete)):
        result[recovery, VERDICT] = verdict
        result[recovery, CHANGED] = sitting.changed(seats).sum() * (verdict == Verdict.FITS)
    if complete.verdict == Verdict.FITS:
        seats, proved = stayers.fewest_changes(counts, leavers, complete.seats)
        mended = result[result[:, VERDICT] == Verdict.FITS, CHANGED]
        result[MINIMAL, CHANGED] = min(sitting.changed(seats).sum(), mended.min())
        result[MINIMAL, VERDICT] = Verdict.FITS if proved else Verdict.UNDECIDED


def _heuristic(stayers: Stayers, counts: Ints, leavers: Leavers) -> Fit:
    """Algorithm 1. Exams in a group that holds stay, and one that is alone frees what it can.

    The others keep their rooms and add more, or take another if they may not be split.
    """
    sitting = stayers.sitting
    leaving = leavers.choices[0].copy()
    found = sitting.fit(counts, ~leaving, leaving & ~sitting.whole)
    if found.verdict == Verdict.FITS:
        return found
    for group in leavers.overfull:
        leaving[group.exams] = True
    thrifty = copy(sitting)
    thrifty.planned = sitting.planned.copy()
    for group in stayers.groups:
        if len(group.exams) == 1 and not leaving[exam := group.exams[0]]:
            thrifty.planned[exam] = _shrunk(counts[exam], sitting.capacities, sitting.planned[exam])
    return thrifty.fit(counts, ~leaving, leaving & ~sitting.whole, EFFORT)


def _shrunk(students: int, capacities: Ints, own: Flags) -> Flags:
    """The fewest of its rooms that seat an exam; of those sets, the smallest."""
    rooms = np.flatnonzero(own)
    fewest = int(np.searchsorted(capacities[rooms].cumsum(), students)) + 1
    subsets = np.array(list(islice(combinations(rooms, fewest), _SUBSETS_TRIED)))
    seats = capacities[subsets].sum(axis=1)
    return np.isin(
        np.arange(len(own)), subsets[np.where(seats >= students, seats, np.inf).argmin()]
    )
