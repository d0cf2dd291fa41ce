"""The distribution of head counts that a method assumes, and the risk that follows from it."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from solver.compiled.divide import Losses
from solver.criterion import loss_table
from solver.evaluate import seats
from solver.model import Floats, Instance, Ints, Timetable
from solver.settings import BadSettings, Robustness

_LEAST_CHANCE = 1e-12


@dataclass(frozen=True, eq=False)
class Normal:
    """Head counts are N(mean, sd), rounded."""

    mean: Ints
    sd: Floats

    def fits(self, exams: Ints | int, capacity: Ints) -> Floats:
        return np.asarray(ndtr((capacity + 0.5 - self.mean[exams]) / self.sd[exams]))

    def quantiles(self, levels: Floats) -> Floats:
        return np.asarray(self.mean[:, None] + self.sd[:, None] * ndtri(levels))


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


def assumed(instance: Instance, robustness: Robustness) -> Normal | Empirical:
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


def sample_head_counts(instance: Instance, robustness: Robustness) -> Ints:
    """Exam × sample, as a Latin hypercube, which has the tails that a few plain draws miss.

    Every restart gets the same samples, so that their scores compare. They come from a stream
    of their own, which no disturbance model uses.
    """
    random = np.random.default_rng([instance.exams, robustness.samples, *b"recoverable"])
    strata = random.permuted(np.tile(np.arange(robustness.samples), (instance.exams, 1)), axis=1)
    levels = (strata + random.uniform(1e-9, 1 - 1e-9, strata.shape)) / robustness.samples
    return np.maximum(np.rint(assumed(instance, robustness).quantiles(levels)), 1).astype(np.int64)


def overflow_chances(instance: Instance, timetable: Timetable, robustness: Robustness) -> Floats:
    """For each exam, the chance that more students come than its rooms seat."""
    capacity = np.array(seats(instance, timetable), np.int64)
    return 1 - assumed(instance, robustness).fits(np.arange(instance.exams), capacity)


def overflow_anywhere(chances: Floats) -> float:
    """The chance of at least one overflow, if they are independent."""
    return float(1 - np.prod(1 - chances))


def predicted_risk(
    instance: Instance, timetable: Timetable, robustness: Robustness
) -> float | None:
    """The expected number of disturbed timeslots, if exams vary independently."""
    if not instance.rooms:
        return None
    slots, holds = np.array(timetable.slots), np.ones(instance.timeslots)
    fits = 1 - overflow_chances(instance, timetable, robustness)
    np.multiply.at(holds, slots[slots >= 0], fits[slots >= 0])
    return float((1 - holds).sum())
