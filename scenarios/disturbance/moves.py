"""About how many exams a repair moves to end all clashes, without making that repair."""

from collections import defaultdict

import numpy as np

from solver.model import Flags, Ints


def likely_moves(slots: Ints, conflicts: Ints, allowed: Flags) -> int:
    """One exam of each clash leaves, for the timeslot where it pushes out the fewest others."""
    a, b = conflicts[:, :2].T
    partners = defaultdict(set)
    for first, second in conflicts[slots[a] == slots[b], :2].tolist():
        partners[first].add(second)
        partners[second].add(first)
    if not partners:
        return 0
    cells = np.r_[a * allowed.shape[1] + slots[b], b * allowed.shape[1] + slots[a]]
    in_the_way = np.bincount(cells, minlength=allowed.size).reshape(allowed.shape)
    pushed = in_the_way.min(axis=1, where=allowed, initial=len(slots))
    moves = 0
    # An exam stays if it is hard to move, or else if it has few clashes.
    for exam in sorted(partners, key=lambda exam: (-pushed[exam], len(partners[exam]))):
        for leaving in list(partners[exam]):
            moves += 1 + int(pushed[leaving])
            for other in partners.pop(leaving):
                partners[other].discard(leaving)
    return moves
