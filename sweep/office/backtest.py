"""Plans for students whom the office has on record as if it had not, and compares."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from scenarios.errors import BadInput
from scenarios.forecast.attendance import HIGH_LEVELS, high_counts
from scenarios.forecast.holdout import hold_out
from scenarios.stress import meet
from scenarios.term import read_term
from sweep.office.defaults import term_settings
from sweep.office.review import Review, foreseen
from sweep.office.workflow import solve_term
from sweep.planning.values import plain_table

WITHOUT_FORECAST = {
    "robustness.forecast": False,
    "robustness.conflict_price": 0,
    "robustness.distribution": "normal",
    "disturbance.model": "forecast",
}


@dataclass(frozen=True)
class Tested:
    review: Review
    """What would have been said beforehand."""
    met: dict[str, Any]
    """What happened, under the column names of a sweep's `disturbances`."""


@dataclass(frozen=True)
class Backtest:
    term: str | None
    """The one that was held out, unless that was a share of the students."""
    with_forecast: Tested
    without_forecast: Tested
    over_90: int
    over_99: int
    """The exams with more students than their `at_90` and `at_99`."""
    new_exams: int
    notes: tuple[str, ...]


def backtest_term(
    path: Path | str,
    overrides: Mapping[str, Any] | None = None,
    workers: int | None = None,
    share: float | None = None,
) -> Backtest:
    """Holds out the last earlier term, or a `share` of the students. Both plans get equal time."""
    if share is not None and not 0 < share < 1:
        raise BadInput(f"--share {share:g}: give a number above 0 and below 1")
    whole, overrides = read_term(path, discontinued=share is None), plain_table(overrides or {})
    settings = term_settings(whole.instance, overrides)
    whole = whole.with_rooms(settings.rooms)
    assert whole.evidence
    try:
        trial = hold_out(whole.instance, whole.evidence, share or "last term", settings.seed)
    except BadInput as error:
        raise BadInput(f"{path}: a backtest {error}") from None
    split = {
        new: whole.stated.split[old]
        for new, old in enumerate(trial.exams.tolist())
        if old in whole.stated.split
    }
    term = foreseen(
        replace(
            whole,
            instance=trial.instance,
            enrolments=trial.evidence.enrolments,
            evidence=trial.evidence,
            stated=replace(whole.stated, split=split),
        )
    )

    def tested(keys: Mapping[str, Any]) -> Tested:
        review = solve_term(term, keys, workers)
        met = meet(review.term.instance, review.timetable, settings.objective, trial.turnout, True)
        return Tested(review, {name: values[0] for name, values in met.items()})

    over_90, over_99 = (
        (trial.turnout.students[:, None] > high_counts(term.instance, HIGH_LEVELS))
        .sum(axis=0)
        .tolist()
    )
    return Backtest(
        None if share else whole.evidence.terms[-1],
        tested(overrides),
        tested(overrides | WITHOUT_FORECAST),
        over_90,
        over_99,
        int(np.count_nonzero(~trial.evidence.counts.any(axis=1))),
        whole.notes,
    )
