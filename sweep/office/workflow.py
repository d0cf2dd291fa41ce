"""Solve, check and repair. `overrides` are scenario keys, as in {"search.seconds": 60}."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from scenarios.forecast.likely_conflicts import likely_conflicts
from scenarios.term import Plan, Term
from solver.model import Infeasible, Instance
from solver.obstacles import refuse_impossible
from solver.spare_rooms import release_spare_rooms
from sweep.execution.launch import check_workers
from sweep.execution.restarts import best_of_restarts
from sweep.office.changes import Changes, list_changes
from sweep.office.defaults import term_settings
from sweep.office.review import Review, broken_rule, broken_rules, lacks_sharing, review
from sweep.provenance import cores

REPAIR_SECONDS = 30


def solve_term(
    term: Term, overrides: Mapping[str, Any] | None = None, workers: int | None = None
) -> Review:
    """A robust timetable, from one restart on each worker. Raises `Infeasible` with the reason."""
    check_workers(workers, None)
    restarts = cores() if workers is None else max(workers, 1)
    settings = term_settings(term.instance, overrides, restarts)
    term = term.with_rooms(settings.rooms)
    instance = term.instance
    if settings.robustness.conflict_price and instance.upper_bounds is None:
        instance = replace(instance, possible_conflicts=likely_conflicts(instance))
    with _explained(instance):
        timetable = best_of_restarts(
            instance,
            settings.objective,
            settings.robustness,
            settings.search,
            settings.seed,
            workers,
        )
    if settings.robustness.method == "stochastic" and instance.plain_rooms:
        timetable = release_spare_rooms(instance, timetable, settings.robustness)
    return review(term, timetable, settings)


def check_timetable(term: Term, plan: Plan, overrides: Mapping[str, Any] | None = None) -> Review:
    settings = term_settings(term.instance, overrides)
    return review(term.with_rooms(settings.rooms), plan.timetable, settings, plan.faults)


def repair_timetable(
    term: Term,
    plan: Plan,
    overrides: Mapping[str, Any] | None = None,
    seconds: float = REPAIR_SECONDS,
) -> Review:
    """`term` holds the registrations. Raises `Infeasible` if no timetable can serve them."""
    from solver.repair import repair

    settings = term_settings(term.instance, overrides)
    term = term.with_rooms(settings.rooms)
    with _explained(term.instance):
        mended = repair(term.instance, plan.timetable, settings.objective, seconds, settings.seed)
    reasons = defaultdict(list)
    broken = broken_rules(term, plan.timetable, plan.faults)
    for violation in broken:
        for exam in violation.exams:
            reasons[exam].append(broken_rule(violation))
    listed = list_changes(term, plan, mended.timetable, reasons)
    changes = Changes(listed, mended.proved, mended.least_moved, lacks_sharing(term, broken))
    return replace(review(term, mended.timetable, settings), changes=changes)


@contextmanager
def _explained(instance: Instance) -> Iterator[None]:
    """Quick proofs come before the search, and a slower one after it has found nothing."""
    try:
        refuse_impossible(instance)
        yield
    except Infeasible as failure:
        from solver.explain import explained

        raise explained(instance, failure) from None
