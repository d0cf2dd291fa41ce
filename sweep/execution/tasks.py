"""What a worker does: each stage as a function of its inputs, with a result that JSON can hold.

The solver is imported inside the functions. Planning then stays quick, and compiled code is never
pickled, which would cut it off from its disk cache.
"""

import traceback
from collections.abc import Callable
from dataclasses import asdict, replace
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

from scenarios.errors import BadInput
from scenarios.forecast.outcome import means
from scenarios.instances import Generated, build
from scenarios.problem import Problem
from solver import clock
from solver.breaches import unmet
from solver.evaluate import clashes, needless_splits, score
from solver.methods import METHODS
from solver.model import Infeasible, Progress, Restart, Timetable
from solver.search.budget import late_start
from sweep.execution.outsiders import outside_restart
from sweep.planning.cells import Inputs
from sweep.planning.keys import disturbance_seed, restart_seed
from sweep.store.journal import Ending, Record, decode, encode

BATCH_LIMIT_SECONDS = 2
_INSTANCES_KEPT = 4
_SECONDS_PER_KEPT_DRAW = 1e-4
"""An instalment lasts longer as they grow, or storing them would take most of the time."""
_problems: dict[str, Problem] = {}
_failures: dict[tuple[str, str], Infeasible] = {}


class Result(NamedTuple):
    value: object
    notes: tuple[str, ...] = ()
    """What the user should hear."""
    ending: Ending = Ending.OK


class Outcome(NamedTuple):
    record: Record
    seconds: float
    notes: tuple[str, ...] = ()


def load_solver() -> None:
    """Imports the solver before any piece is timed. Its kernels load as they are called."""
    import_module("solver.solve")


def run_batch(jobs: list[tuple[str, Callable[[], Result]]]) -> list[Outcome]:
    """Stops early if the jobs prove slow, so that no finished work sits here for long."""
    outcomes = []
    deadline = clock.seconds() + BATCH_LIMIT_SECONDS
    for key, work in jobs:
        started = clock.seconds()
        value, notes, ending = _attempt(work)
        seconds = clock.seconds() - started
        outcomes.append(Outcome(Record(key, ending, encode(value)), seconds, notes))
        if clock.seconds() > deadline:
            break
    return outcomes


def _attempt(work: Callable[[], Result]) -> Result:
    try:
        return work()
    except Infeasible as error:
        return _infeasible(error)
    except Exception as error:
        return Result({"message": _describe(error)}, ending=Ending.FAILED)


def _infeasible(error: Infeasible, notes: tuple[str, ...] = ()) -> Result:
    why = {"message": str(error), "reason": error.reason, "proved": error.proved}
    return Result(why, notes, Ending.INFEASIBLE)


def _describe(error: Exception) -> str:
    from solver.settings import BadSettings

    if isinstance(error, BadInput | BadSettings):
        return str(error)
    frame = traceback.extract_tb(error.__traceback__)[-1]
    return f"{type(error).__name__}: {error} ({Path(frame.filename).name}, line {frame.lineno})"


def describe_instance(inputs: Inputs) -> Result:
    problem = _problem(inputs)
    instance = problem.instance
    description = {
        "enrolled": instance.enrolled,
        "students": instance.students.tolist(),
        "capacities": instance.capacities.tolist(),
        "slot_days": instance.slot_days.tolist(),
        "conflicts": instance.conflicts.T.tolist(),
        "shared_rooms": instance.shared,
        "whole_exams": instance.whole,
        "alone_exams": instance.alone,
    }
    # A source's notes are given while planning.
    return Result(description, problem.notes if isinstance(inputs.spec, Generated) else ())


def anneal(inputs: Inputs, restart: int) -> Result:
    from solver.solve import run_restart

    seed = restart_seed(inputs.seed, restart)
    problem = _problem(inputs, inputs.robustness.needs_forecast)
    if inputs.supplied:
        if not inputs.robustness.needs_forecast:  # Other cells may have left one here.
            unseen = replace(problem.instance, overlaps=None, attendance=None)
            problem = replace(problem, instance=unseen)
        found = outside_restart(inputs.supplied, problem, inputs, seed)
        return Result(vars(found), _overrun(inputs, found))
    instance, began = problem.instance, clock.seconds()
    try:
        found = run_restart(instance, inputs.objective, inputs.robustness, inputs.search, seed)
    except Infeasible as error:
        return _infeasible(error, _late_start(inputs, clock.seconds() - began))
    return Result(vars(found), _late_start(inputs, found.trace[0].seconds))


def _late_start(inputs: Inputs, seconds: float) -> tuple[str, ...]:
    note = late_start(seconds, inputs.search.seconds)
    return (f"{inputs.spec.name} ({inputs.robustness.method}): {note}",) if note else ()


def _overrun(inputs: Inputs, found: Restart) -> tuple[str, ...]:
    """Nothing can stop a user's code, and an unequal search time must not pass unnoticed."""
    seconds, iterations = inputs.search.seconds, inputs.search.iterations
    if found.seconds <= 1.2 * seconds + 0.5 if seconds else found.iterations <= 1.2 * iterations:
        return ()
    budget = f"{seconds:g} s" if seconds else f"{iterations:,} iterations"
    return (
        f"{inputs.robustness.method}: overran the budget of {budget}, so methods are not "
        "compared at equal effort; see the restarts table",
    )


def choose_timetable(inputs: Inputs, records: list[Record]) -> Result:
    from solver.risk import predicted_risk
    from solver.solve import best_timetable

    restarts = [_restart(record) for record in records if record.ending is Ending.OK]
    if not restarts:
        why = max((decode(record.payload) for record in records), key=lambda why: why["proved"])
        raise _explained(inputs, why["reason"], why["proved"])
    robustness = inputs.robustness
    instance = _problem(inputs, robustness.needs_forecast or inputs.foretells).instance
    timetable = best_timetable(instance, inputs.objective, robustness, restarts)
    predicts = "distribution" in METHODS.get(robustness.method, ())
    risk = predicted_risk(instance, timetable, robustness) if predicts else None
    scores = asdict(score(instance, timetable, inputs.objective))
    scores |= {f"{name}_cost": cost for name, cost in scores.pop("costs").items()}
    due = unmet(instance, timetable, inputs.objective)
    scores |= {f"{key}_count": float(count) for key, count in due.items()}
    if inputs.foretells:
        scores |= means(instance, timetable, inputs.objective)._asdict()
    if inputs.objective.clash is not None:
        shared = clashes(instance, timetable)[:, 2]
        scores |= {"planned_clashes": len(shared), "planned_clash_students": int(shared.sum())}
    splits = needless_splits(instance, timetable)
    return Result({**vars(timetable), **scores, "predicted_risk": risk, "needless_splits": splits})


def _explained(inputs: Inputs, reason: str, proved: bool) -> Infeasible:
    """Slow, so it is kept for the other methods, and not tried on generated instances."""
    from solver.explain import explained

    if isinstance(inputs.spec, Generated) or inputs.supplied:
        return Infeasible(reason, proved)
    if (key := (inputs.identity, reason)) not in _failures:
        binding = inputs.objective.binding(_problem(inputs).instance)
        _failures[key] = explained(binding, Infeasible(reason, proved))
    return _failures[key]


def stress_timetable(inputs: Inputs, record: Record, so_far: Record | None) -> Result:
    """A slow one comes in instalments, each with all draws so far, so a kill costs little."""
    from scenarios.stress import meet, stress

    stored = decode(record.payload)
    timetable = Timetable(tuple(stored["slots"]), tuple(map(tuple, stored["rooms"])))
    seed, disturbance = disturbance_seed(inputs.seed), inputs.disturbance
    problem = _problem(inputs, disturbance.needs_forecast)
    instance = problem.instance
    if turnout := problem.turnout:
        return Result(meet(instance, timetable, inputs.objective, turnout, disturbance.last_resort))
    earlier = decode(so_far.payload) if so_far else {}
    first = len(earlier.get("clashes", ()))
    seconds = BATCH_LIMIT_SECONDS + first * _SECONDS_PER_KEPT_DRAW
    more = stress(instance, timetable, inputs.objective, disturbance, seed, first, seconds)
    columns = {name: earlier.get(name, []) + values for name, values in more.items()}
    is_whole = len(columns["clashes"]) == disturbance.count
    return Result(columns, ending=Ending.OK if is_whole else Ending.PARTIAL)


def _restart(record: Record) -> Restart:
    stored = decode(record.payload)
    trace = tuple(Progress(*moment) for moment in stored["trace"])
    return Restart(**stored | {"slots": tuple(stored["slots"]), "trace": trace})


def _problem(inputs: Inputs, foreseen: bool = False) -> Problem:
    if inputs.identity not in _problems:
        if len(_problems) == _INSTANCES_KEPT:
            del _problems[next(iter(_problems))]
        _problems[inputs.identity] = build(inputs.spec)
    problem = _problems[inputs.identity]
    if foreseen:
        problem = _problems[inputs.identity] = problem.foreseen()
    return problem
