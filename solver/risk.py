"""The distribution of head counts that a method assumes, and the risk that follows from it."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from solver.compiled.divide import Losses
from solver.compiled.prices import RISK
from solver.criterion import Criterion, loss_table
from solver.evaluate import seats
from solver.groups import Group, groups
from solver.model import Attendance, Floats, Instance, Ints, Timetable
from solver.settings import BadSettings, Robustness

_LEAST_CHANCE = 1e-12
_STRATA = 500
_SAMPLES = 20_000
_SAMPLES_AT_ONCE = 2_000


@dataclass(frozen=True, eq=False)
class Normal:
    """Head counts are N(mean, sd), rounded."""

    mean: Ints
    sd: Floats

    def fits(self, exams: Ints | int, capacity: Ints) -> Floats:
        return np.asarray(ndtr((capacity + 0.5 - self.mean[exams]) / self.sd[exams]))

    def quantiles(self, levels: Floats) -> Floats:
        return np.asarray(self.mean[:, None] + self.sd[:, None] * ndtri(levels))

    def moments(self) -> tuple[Floats, Floats]:
        return self.mean.astype(np.float64), self.sd**2

    def of(self, exams: Ints) -> "Normal":
        return Normal(self.mean[exams], self.sd[exams])


@dataclass(frozen=True, eq=False)
class Empirical:
    """Head counts are the estimate times one of the sorted `ratios`, rounded."""

    mean: Ints
    ratios: Floats

    def fits(self, exams: Ints | int, capacity: Ints) -> Floats:
        # Halves round to the even neighbour.
        highest = capacity + 0.5 + np.where(capacity % 2, -1e-9, 1e-9)
        fitting = np.searchsorted(self.ratios, highest / np.maximum(self.mean[exams], 1e-9))
        return np.asarray(fitting / len(self.ratios))

    def quantiles(self, levels: Floats) -> Floats:
        return np.asarray(self.mean[:, None] * self.ratios[(levels * len(self.ratios)).astype(int)])

    def moments(self) -> tuple[Floats, Floats]:
        return self.mean * self.ratios.mean(), self.mean**2 * self.ratios.var()

    def of(self, exams: Ints) -> "Empirical":
        return Empirical(self.mean[exams], self.ratios)


@dataclass(frozen=True, eq=False)
class Foretold:
    """Head counts are the forecast's, rounded."""

    mean: Ints
    attendance: Attendance

    def fits(self, exams: Ints | int, capacity: Ints) -> Floats:
        centre, scale, errors, levels = self.attendance
        error = (capacity + 0.5 - centre[exams]) / np.maximum(scale[exams], 1e-9)
        return np.asarray(np.interp(error, errors, levels))

    def quantiles(self, levels: Floats) -> Floats:
        return self.attendance.quantiles(levels)

    def moments(self) -> tuple[Floats, Floats]:
        counts = self.quantiles((np.arange(_STRATA) + 0.5) / _STRATA).clip(min=0)
        return counts.mean(axis=1), np.maximum(counts.var(axis=1), 1e-18)

    def of(self, exams: Ints) -> "Foretold":
        centre, scale, errors, levels = self.attendance
        return Foretold(self.mean[exams], Attendance(centre[exams], scale[exams], errors, levels))


Distribution = Normal | Empirical | Foretold


def assumed(instance: Instance, robustness: Robustness) -> Distribution:
    if robustness.distribution == "forecast":
        if instance.attendance is None:
            raise BadSettings('robustness.distribution: "forecast" needs a [source]')
        return Foretold(instance.students, instance.attendance)
    if robustness.distribution == "empirical":
        ratios = robustness.ratios or instance.ratios
        if ratios is None or not len(ratios):
            raise BadSettings(
                'robustness.distribution: "empirical" needs earlier terms in the source, '
                "or a list in robustness.ratios"
            )
        return Empirical(instance.students, np.sort(ratios))
    sd = instance.deviations(robustness.relative_sd)
    return Normal(instance.students, np.maximum(sd, 1e-9))


def overflow_losses(instance: Instance, robustness: Robustness) -> Losses:
    """−log P(the exam fits), which adds up over a timeslot's independent exams."""
    model, needs = assumed(instance, robustness), instance.needs
    safe = np.ceil(model.quantiles(np.array([1 - 1e-9]))[:, 0]).astype(np.int64)
    safe = np.maximum(needs, np.minimum(safe, instance.capacities.sum()))
    return loss_table(
        needs, safe, lambda exam, seats: -np.log(np.maximum(model.fits(exam, seats), _LEAST_CHANCE))
    )


def risk_criterion(instance: Instance, robustness: Robustness) -> Criterion:
    """The expected number of disturbed timeslots, times the weight."""
    criterion = Criterion(instance.needs, RISK, robustness.weight)
    if instance.plain_rooms:
        return replace(criterion, losses=overflow_losses(instance, robustness))
    return replace(criterion, moments=assumed(instance, robustness).moments())


def sample_head_counts(instance: Instance, robustness: Robustness) -> Ints:
    """Exam × sample, as a Latin hypercube, which has the tails that a few plain draws miss.

    Every restart gets the same samples, so that their scores compare. They come from a stream
    of their own, which no disturbance model uses.
    """
    random = np.random.default_rng([instance.exams, robustness.samples, *b"recoverable"])
    strata = random.permuted(np.tile(np.arange(robustness.samples), (instance.exams, 1)), axis=1)
    levels = (strata + random.uniform(1e-9, 1 - 1e-9, strata.shape)) / robustness.samples
    counts = np.rint(assumed(instance, robustness).quantiles(levels))
    return np.asarray(np.maximum(counts, instance.needs[:, None] > 0), np.int64)


class Overflow(NamedTuple):
    """A group of exams, and the chance that more students come than its rooms can seat."""

    slot: int
    exams: tuple[int, ...]
    seats: int
    chance: float


def overflows(instance: Instance, timetable: Timetable, robustness: Robustness) -> list[Overflow]:
    """For exams that vary independently. With plain rooms, each is a group of its own."""
    model = assumed(instance, robustness)
    if not instance.plain_rooms:
        return [
            Overflow(g.slot, (*g.exams.tolist(),), int(g.capacities.sum()), _chance(g, model))
            for g in groups(instance, timetable)
        ]
    have = seats(instance, timetable)
    chances = 1 - model.fits(np.arange(instance.exams), np.array(have, np.int64))
    placed = ((exam, slot) for exam, slot in enumerate(timetable.slots) if slot >= 0)
    return [Overflow(slot, (exam,), have[exam], float(chances[exam])) for exam, slot in placed]


def _chance(group: Group, model: Distribution) -> float:
    """Exact by convolution, unless two exams are split over different rooms: then by sampling."""
    own, all_seats = model.of(group.exams), int(group.capacities.sum())
    is_split = (group.uses.sum(axis=1) != 1) | group.uses.all()
    if is_split.sum() > 1 and not group.uses.all():
        random = np.random.default_rng([group.slot, *group.exams.tolist(), *b"prediction"])
        failures = 0
        for _ in range(_SAMPLES // _SAMPLES_AT_ONCE):
            levels = random.uniform(1e-12, 1 - 1e-12, (len(group.exams), _SAMPLES_AT_ONCE))
            counts = np.maximum(np.rint(own.quantiles(levels)), own.mean[:, None] > 0).astype(
                np.int64
            )
            failures += int(np.count_nonzero(group.unseated(counts.T)))
        return failures / _SAMPLES
    most = np.ceil(own.quantiles(np.array([1 - 1e-12]))[:, 0]).clip(1, all_seats + 1).astype(int)
    chances = []
    for exam, top in enumerate(most):
        at_most = own.fits(exam, np.arange(top + 1))
        at_most[0] *= not own.mean[exam]  # Of an exam that expects any, at least one comes.
        chances.append(np.diff(at_most, prepend=0))
    parts = [chances[exam] for exam in np.flatnonzero(is_split)]
    for residents, capacity in zip(group.uses.T & ~is_split, group.capacities, strict=True):
        parts.append(_sum_up_to([chances[exam] for exam in np.flatnonzero(residents)], capacity))
    return float(np.clip(1 - _sum_up_to(parts, all_seats).sum(), 0, 1))


def _sum_up_to(chances: list[Floats], most: int) -> Floats:
    """From the chances of 0, 1, 2, ... students in each part, those of their sum, up to `most`."""
    total = np.ones(1)
    for part in chances:
        length = len(total) + len(part) - 1
        size = 1 << length.bit_length()
        total = np.fft.irfft(np.fft.rfft(total, size) * np.fft.rfft(part, size))
        total = total[: min(length, most + 1)]
    return total


def overflow_anywhere(found: Iterable[Overflow]) -> float:
    return 1 - math.prod(1 - overflow.chance for overflow in found)


def predicted_risk(
    instance: Instance, timetable: Timetable, robustness: Robustness
) -> float | None:
    """The expected number of disturbed timeslots, if exams vary independently."""
    if not instance.rooms:
        return None
    holds = np.ones(instance.timeslots)
    for overflow in overflows(instance, timetable, robustness):
        holds[overflow.slot] *= 1 - overflow.chance
    return float((1 - holds).sum())
