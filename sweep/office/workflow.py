"""Solve and check. `overrides` are scenario keys, as in {"search.seconds": 60}."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from scenarios.term import Plan, Term
from scenarios.term.registrations import as_registered
from solver.model import Infeasible, Instance
from solver.obstacles import refuse_impossible
from solver.settings import Robustness
from solver.spare_rooms import release_spare_rooms
from sweep.execution.launch import check_workers
from sweep.execution.restarts import best_of_restarts
from sweep.office.changes import entries_after
from sweep.office.defaults import prepared, term_settings
from sweep.office.freeze import Moment, freeze_of, open_faults
from sweep.office.review import Review, foreseen, review
from sweep.provenance import cores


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
    term, robustness = prepared(term, settings), settings.robustness
    with explaining(settings.objective.binding(term.instance)):
        term = foreseen(term, restarts)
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
    settings = term_settings(term.instance, overrides)
    refuse_impossible(settings.objective.binding(prepared(term, settings).instance))


def check_timetable(
    term: Term,
    plan: Plan,
    overrides: Mapping[str, Any] | None = None,
    since: Moment | None = None,
) -> Review:
    """What is broken before `since` is named, but is no broken rule."""
    settings = term_settings(term.instance, overrides)
    term = plan.lengthened(prepared(term, settings))
    freeze = freeze_of(term, plan, settings.objective, since, None)
    faults = open_faults(plan, freeze)
    reviewed = review(term, plan.timetable, settings, faults, freeze, plan.has_rooms)
    entries = entries_after(term, plan, plan.timetable, frozenset(plan.entries))
    return replace(reviewed, entries=entries, cancelled=plan.cancelled, calendar=plan.calendar)


@contextmanager
def explaining(instance: Instance) -> Iterator[None]:
    """Quick proofs come before the search, and a slower one after it has found nothing."""
    try:
        refuse_impossible(instance)
        yield
    except Infeasible as failure:
        from solver.explain import explained

        raise explained(instance, failure) from None
