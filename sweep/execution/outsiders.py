"""A restart of a method that is not ours: a user's code, or a timetable from a file."""

import linecache
import sys
import traceback
from functools import lru_cache
from pathlib import Path
from tempfile import TemporaryDirectory
from types import ModuleType

import solver
from scenarios.errors import BadInput
from scenarios.formats.solutions import read_given
from scenarios.problem import Problem
from solver.foreign import Invalid, as_restart
from solver.methods import GIVEN
from solver.model import Infeasible, Restart
from sweep.planning.cells import Inputs
from sweep.planning.supplied import Supplied

_FRAMES_SHOWN = 30
_SOLVER = str(Path(solver.__file__).parent)


def outside_restart(file: Supplied, problem: Problem, inputs: Inputs, seed: int) -> Restart:
    """Raises `BadInput` with what its author must know, which fails this cell alone."""
    try:
        if inputs.robustness.method == GIVEN:
            return _given(file, problem, inputs)
        return _own(file, problem, inputs, seed)
    except Invalid as error:
        raise BadInput(f"{file.name}: invalid timetable: {error}") from None


def _given(file: Supplied, problem: Problem, inputs: Inputs) -> Restart:
    if file.content is None:
        raise BadInput(f"{file.name}: no such file; add it, or leave this instance out")
    with TemporaryDirectory(prefix="sweep-") as folder:
        path = Path(folder, f"timetable{Path(file.name).suffix}")
        path.write_bytes(file.content)
        try:
            timetable = read_given(path, problem)
        except BadInput as error:
            lines = (line.replace(str(path), file.name) for line in error.problems)
            raise BadInput(*lines) from None
    return as_restart(problem.instance, inputs.objective, timetable)


def _own(file: Supplied, problem: Problem, inputs: Inputs, seed: int) -> Restart:
    from solver.own import Task, run_own

    robustness = inputs.robustness
    try:
        solve = _module(file).solve  # First, as imports are no part of the search time.
        task = Task(problem.instance, inputs.objective, robustness, inputs.search, seed)
        return run_own(solve, task, robustness.parameters)
    except Infeasible as error:
        # A proof about a steered instance says nothing of the real one.
        raise Infeasible(str(error.reason), proved=False) from None
    except (Exception, SystemExit) as error:
        if isinstance(error, Invalid) and not _frames(error, file):
            raise
        if isinstance(error, SystemExit) and _raised_in(error).startswith("ray."):
            raise  # So Ray ends a worker that is signalled, and the piece is then tried again.
        raise BadInput(_traceback(error, file)) from None


def _raised_in(error: BaseException) -> str:
    *_, (frame, _) = traceback.walk_tb(error.__traceback__)
    return str(frame.f_globals.get("__name__"))


@lru_cache(maxsize=8)
def _module(file: Supplied) -> ModuleType:
    module = ModuleType(f"sweep_method_{file.checksum[:16]}")
    sys.modules[module.__name__] = module  # Dataclasses and pickle look it up.
    exec(compile(_source(file), file.name, "exec", dont_inherit=True), vars(module))
    return module


def _source(file: Supplied) -> str:
    """Also where tracebacks look for lines, as this node may lack the file or have another."""
    source = (file.content or b"").decode()
    linecache.cache[file.name] = (len(source), None, source.splitlines(keepends=True), file.name)
    return source


def _frames(error: BaseException, file: Supplied) -> list[traceback.FrameSummary]:
    """From the user's first."""
    _source(file)
    frames = traceback.extract_tb(error.__traceback__)
    return next((frames[at:] for at, one in enumerate(frames) if one.filename == file.name), [])


def _traceback(error: BaseException, file: Supplied) -> str:
    frames = [one for one in _frames(error, file) if not one.filename.startswith(_SOLVER)]
    lines = traceback.format_list(frames[-_FRAMES_SHOWN:])
    ending = traceback.format_exception_only(error)
    return "".join([f"{file.name} raised an exception:\n", *lines, *ending]).rstrip()
