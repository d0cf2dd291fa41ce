"""Solve, check and repair. `overrides` are scenario keys, as in {"search.seconds": 60}."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from typing import Any

from scenarios.pairs import without
from scenarios.term import Plan, Term
from scenarios.term.registrations import as_registered
from solver.evaluate import clashes
from solver.model import Infeasible, Instance
from solver.obstacles import refuse_impossible
from solver.settings import Robustness
from solver.spare_rooms import release_spare_rooms
from sweep.execution.launch import check_workers
from sweep.execution.restarts import best_of_restarts
from sweep.office.changes import Changes, list_changes
from sweep.office.defaults import term_settings
from sweep.office.review import Review, broken_rule, broken_rules, foreseen, lacks_sharing, review
from sweep.provenance import cores

REPAIR_SECONDS = 30


def solve_term(
    term: Term,
    overrides: Mapping[str, Any] | None = None,
    workers: int | None = None,
    registered: bool = False,
) -> Review:
    """A robust timetable, from one restart on each worker. Raises `Infeasible` with the reason.

    With `registered`, the term's enrolments are final, and nothing is kept in reserve.
    """
    check_workers(workers, None)
    restarts = cores() if workers is None else max(workers, 1)
    term = as_registered(term) if registered else term
    settings = term_settings(term.instance, overrides, restarts, term.registered)
    term, robustness = term.with_rooms(settings.rooms), settings.robustness
    with _explained(settings.objective.binding(term.instance)):
        term = foreseen(term)
        timetable = best_of_restarts(
            term.instance, settings.objective, robustness, settings.search, settings.seed, workers
        )
    if robustness.method == "stochastic" and term.instance.plain_rooms:
        timetable = release_spare_rooms(term.instance, timetable, robustness)
    elif robustness.method == "nominal" and term.instance.plain_rooms and term.registered:
        timetable = release_spare_rooms(term.instance, timetable, Robustness(relative_sd=0))
    return review(term, timetable, settings)


def check_term(term: Term, overrides: Mapping[str, Any] | None = None) -> None:
    """Raises `Infeasible` if counting or the rules alone show that it has no timetable."""
    from solver.obstacles import refuse_impossible

    settings = term_settings(term.instance, overrides)
    refuse_impossible(settings.objective.binding(term.with_rooms(settings.rooms).instance))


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
    instance, mended = term.instance, None
    attempt = partial(
        repair,
        timetable=plan.timetable,
        objective=settings.objective,
        seconds=seconds,
        seed=settings.seed,
    )
    if settings.objective.clash is not None:  # Clashes stay only if not all of them can be ended.
        with suppress(Infeasible):
            mended = attempt(instance)
        if mended is None:
            instance = replace(
                instance, conflicts=without(instance.conflicts, clashes(instance, plan.timetable))
            )
    if mended is None:
        with _explained(instance):
            mended = attempt(instance)
    reasons = defaultdict(list)
    broken = broken_rules(instance, plan.timetable, plan.faults)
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
