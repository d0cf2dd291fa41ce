"""Pairs as the sparse rows that compiled code reads."""

import numpy as np

from solver.compiled.kempe import Links
from solver.model import Floats, Instance, Ints


def links(rows: int, sources: Ints, others: Ints, values: Ints | Floats | None = None) -> Links:
    order, values = np.argsort(sources, kind="stable"), others if values is None else values
    first = np.searchsorted(sources[order], np.arange(rows + 1)).astype(np.uint32)
    return Links(first, others[order].astype(np.uint32), values[order].astype(np.float32))


def both_ways(rows: int, pairs: Ints, values: Ints, back: Ints | None = None) -> Links:
    """Links from each pair's first to its second, and back, with the same values unless given."""
    a, b = pairs[:, 0], pairs[:, 1]
    return links(rows, np.r_[a, b], np.r_[b, a], np.r_[values, values if back is None else back])


def conflict_links(instance: Instance) -> Links:
    """Exams that cannot share a timeslot, each pair once, with the students that they share."""
    pairs, shared = instance.conflicts[:, :2], instance.conflicts[:, 2]
    ruled = np.sort(np.r_[instance.pairs("apart"), instance.pairs("after")], axis=1)
    if len(ruled):
        pairs, shared = np.r_[pairs, ruled], np.r_[shared, np.zeros(len(ruled), np.int64)]
        _, first = np.unique(pairs[:, 0] * instance.exams + pairs[:, 1], return_index=True)
        pairs, shared = pairs[first], shared[first]
    return both_ways(instance.exams, pairs, shared)
