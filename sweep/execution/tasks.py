"""What a worker does: each stage as a function of its inputs, with a result that JSON can hold.

The solver is imported inside the functions. Planning then stays quick, and compiled code is never
pickled, which would cut it off from its disk cache.
"""

import time
import traceback
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import Any, NamedTuple

from scenarios.errors import BadInput
from scenarios.instances import build
from solver.evaluate import score
from solver.methods import METHODS
from solver.model import Infeasible, Instance, Progress, Restart, Timetable
from sweep.planning.cells import Inputs
from sweep.planning.keys import disturbance_seed, restart_seed
from sweep.store.journal import Ending, Record, decode, encode

BATCH_LIMIT_SECONDS = 2
_INSTANCES_KEPT = 4
_instances: dict[str, Instance] = {}


class Outcome(NamedTuple):
    record: Record
    seconds: float


def load_solver() -> None:
    """Loads the solver, compiling it if this machine has not yet, before any piece is timed."""
    from solver.solve import compile_kernels

    compile_kernels()


def run_batch(jobs: list[tuple[str, Callable[[], object]]]) -> list[Outcome]:
    """Stops early if the jobs prove slow, so that no finished work sits here for long."""
    outcomes = []
    deadline = time.perf_counter() + BATCH_LIMIT_SECONDS
    for key, work in jobs:
        started = time.perf_counter()
        ending, value = _attempt(work)
        seconds = time.perf_counter() - started
        outcomes.append(Outcome(Record(key, ending, encode(value)), seconds))
        if time.perf_counter() > deadline:
            break
    return outcomes


def _attempt(work: Callable[[], object]) -> tuple[Ending, object]:
    try:
        return Ending.OK, work()
    except Infeasible as error:
        why = {"message": str(error), "reason": error.reason, "proved": error.proved}
        return Ending.INFEASIBLE, why
    except Exception as error:
        return Ending.FAILED, {"message": _describe(error)}


def _describe(error: Exception) -> str:
    from solver.settings import BadSettings

    if isinstance(error, BadInput | BadSettings):
        return str(error)
    frame = traceback.extract_tb(error.__traceback__)[-1]
    return f"{type(error).__name__}: {error} ({Path(frame.filename).name}, line {frame.lineno})"


def describe_instance(inputs: Inputs) -> dict[str, Any]:
    instance = _instance(inputs)
    return {
        "enrolled": instance.enrolled,
        "students": instance.students.tolist(),
        "capacities": instance.capacities.tolist(),
        "slot_days": instance.slot_days.tolist(),
        "conflicts": instance.conflicts.T.tolist(),
    }


def anneal(inputs: Inputs, restart: int) -> dict[str, Any]:
    from solver.solve import run_restart

    seed = restart_seed(inputs.seed, restart)
    instance = _instance(inputs)
    return vars(run_restart(instance, inputs.objective, inputs.robustness, inputs.search, seed))


def choose_timetable(inputs: Inputs, records: list[Record]) -> dict[str, Any]:
    from solver.risk import predicted_risk
    from solver.solve import best_timetable

    restarts = [_restart(record) for record in records if record.ending is Ending.OK]
    if not restarts:
        why = max((decode(record.payload) for record in records), key=lambda why: why["proved"])
        raise Infeasible(why["reason"], why["proved"])
    instance, robustness = _instance(inputs), inputs.robustness
    timetable = best_timetable(instance, inputs.objective, robustness, restarts)
    predicts = "distribution" in METHODS[robustness.method]
    return {
        **vars(timetable),
        **asdict(score(instance, timetable, inputs.objective)),
        "predicted_risk": predicted_risk(instance, timetable, robustness) if predicts else None,
    }


def stress_timetable(inputs: Inputs, record: Record) -> dict[str, Any]:
    from scenarios.stress import stress

    stored = decode(record.payload)
    timetable = Timetable(tuple(stored["slots"]), tuple(map(tuple, stored["rooms"])))
    seed = disturbance_seed(inputs.seed)
    return stress(_instance(inputs), timetable, inputs.objective, inputs.disturbance, seed)


def _restart(record: Record) -> Restart:
    stored = decode(record.payload)
    trace = tuple(Progress(*moment) for moment in stored["trace"])
    return Restart(**stored | {"slots": tuple(stored["slots"]), "trace": trace})


def _instance(inputs: Inputs) -> Instance:
    if inputs.identity not in _instances:
        if len(_instances) == _INSTANCES_KEPT:
            del _instances[next(iter(_instances))]
        _instances[inputs.identity] = build(inputs.spec).instance
    return _instances[inputs.identity]
