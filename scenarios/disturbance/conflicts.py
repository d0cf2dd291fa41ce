"""Uncertain conflicts (section 2.1 of the paper): sizes vary, and new ones appear."""

from functools import cached_property

import numpy as np
from numpy.random import Generator as Random

from scenarios.disturbance import Disturbance, draw_head_counts
from scenarios.forecast.outcome import draw_conflicts
from solver.model import Floats, Instance, Ints


class UncertainConflicts:
    """Draws the conflicts that registration brings.

    No drawn size exceeds a head count, but for the forecast's, whose means that would lower.
    """

    def __init__(self, instance: Instance, disturbance: Disturbance) -> None:
        self._instance = instance
        self._disturbance = disturbance
        # All pairs (a, b), a < b, are numbered in order; those of exam a begin here.
        later_exams = np.arange(instance.exams)[::-1]
        self._first_pair = later_exams.cumsum() - later_exams

    def draw(self, random: Random, head_counts: Ints) -> Ints:
        """Rows of (a, b, shared students), each pair once, in no particular order."""
        if self._disturbance.forecast:
            assert self._instance.overlaps
            return draw_conflicts(self._instance.overlaps, head_counts / self._usual_counts, random)
        for_sizes, for_possible, for_unexpected = random.spawn(3)
        rows = [
            self._known(for_sizes, head_counts),
            self._possible(for_possible, head_counts),
            self._unexpected(for_unexpected, head_counts),
        ]
        return np.concatenate(rows)

    def _known(self, random: Random, head_counts: Ints) -> Ints:
        known, relative_sd = self._instance.conflicts, self._disturbance.conflict_sd
        if not relative_sd:
            return known
        sizes = np.rint(random.normal(known[:, 2], relative_sd * known[:, 2]))
        return _sized(known, sizes.astype(np.int64), head_counts)

    def _possible(self, random: Random, head_counts: Ints) -> Ints:
        possible = self._instance.possible_conflicts
        appear = random.random(len(possible)) < self._disturbance.possible_conflict_chance
        most = _sized(possible[appear], possible[appear, 2], head_counts)
        return _sized(most, random.integers(1, most[:, 2], endpoint=True), head_counts)

    def _unexpected(self, random: Random, head_counts: Ints) -> Ints:
        """Pairs chosen evenly from those nobody foresaw, with sizes like the known conflicts'."""
        exams, known = self._instance.exams, self._instance.conflicts
        unforeseen = exams * (exams - 1) // 2 - len(self._unforeseen_before)
        count = min(random.poisson(self._disturbance.unexpected_conflicts), unforeseen)
        ranks = random.choice(unforeseen, count, replace=False)
        numbers = ranks + np.searchsorted(self._unforeseen_before, ranks, side="right")
        a = np.searchsorted(self._first_pair, numbers, side="right") - 1
        pairs = np.column_stack([a, a + 1 + numbers - self._first_pair[a]])
        sizes = random.choice(known[:, 2], count) if len(known) else np.ones(count, np.int64)
        return _sized(pairs, sizes, head_counts)

    @cached_property
    def _usual_counts(self) -> Floats:
        random = np.random.default_rng(0)
        drawn = draw_head_counts(self._instance, self._disturbance, random, 400)
        return np.asarray(np.maximum(drawn.mean(axis=0), 1))

    @cached_property
    def _unforeseen_before(self) -> Ints:
        """For each known or possible pair, in order, how many other pairs come before it."""
        a, b, _ = np.concatenate([self._instance.conflicts, self._instance.possible_conflicts]).T
        numbers: Ints = np.unique(self._first_pair[a] + b - a - 1)
        return numbers - np.arange(len(numbers))


def _sized(pairs: Ints, sizes: Ints, head_counts: Ints) -> Ints:
    sizes = np.minimum(sizes, np.minimum(head_counts[pairs[:, 0]], head_counts[pairs[:, 1]]))
    rows: Ints = np.column_stack([pairs[:, :2], sizes])[sizes > 0]
    return rows
