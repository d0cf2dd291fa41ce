"""Where new conflicts are likely, for a term with no curriculum to say where they are possible.

New clashes, not overflows, cause most of the moves after registration. They mostly arise between
exams that already share students with the same other exams.
"""

import numpy as np

from solver.model import Instance, Ints


def likely_conflicts(instance: Instance) -> Ints:
    """Rows of (a, b, 1): each exam names as many likely partners as it has conflicts.

    Each exam that conflicts with both counts towards a pair, the less the more conflicts it has
    (the resource allocation index of link prediction).
    """
    from scipy.sparse import csr_array

    a, b, _ = instance.conflicts.T
    ends = np.concatenate([a, b]), np.concatenate([b, a])
    linked = csr_array((np.ones(2 * len(a)), ends), shape=(instance.exams,) * 2)
    degrees = np.diff(linked.indptr)
    pairs = [np.empty((0, 2), np.int64)]
    for exam in np.flatnonzero(degrees):
        partners = linked.indices[linked.indptr[exam] : linked.indptr[exam + 1]]
        index = (1 / degrees[partners]) @ linked[partners]
        index[partners] = index[exam] = 0
        likeliest = np.argsort(-index, kind="stable")[: min(len(partners), np.count_nonzero(index))]
        pairs.append(np.column_stack([np.minimum(exam, likeliest), np.maximum(exam, likeliest)]))
    found = np.unique(np.concatenate(pairs), axis=0)
    return np.column_stack([found, np.ones(len(found), np.int64)])
