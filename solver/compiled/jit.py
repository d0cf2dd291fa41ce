"""How kernels are compiled: each on its first call, for the types that it is called with.

With `NUMBA_BOUNDSCHECK=1` every index is checked. With `NUMBA_DISABLE_JIT=1` they run as Python.
"""

import functools
import gc
import inspect
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypeVar, cast

import numba
import numpy as np
from filelock import FileLock
from numba.core import compiler
from numba.core.registry import cpu_target
from numba.extending import intrinsic

from solver import clock
from solver.compiled.cache import cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])
Array = Any
"""An array inside a kernel, whose elements are machine numbers rather than NumPy scalars."""

# Without Numba's runtime, passing a tuple of arrays costs no atomic reference counts.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


CHECKED = bool(numba.config.BOUNDSCHECK)
INTERPRETED = bool(numba.config.DISABLE_JIT)
CACHE = cache_folder(numba.config.CACHE_DIR, CHECKED)


def entry(function: Function) -> Function:
    """A kernel that Python calls, cached on disk."""
    if INTERPRETED:
        return np.errstate(over="ignore")(function)  # Machine integers wrap around.
    users_own, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(CACHE)
    try:
        dispatcher = numba.njit(cache=True, **_OPTIONS)(function)
    finally:
        numba.config.CACHE_DIR = users_own
    load_or_compile = dispatcher.compile

    def compile_alone(signature: Any) -> Any:
        # Numba does not lock its cache. With this, one process compiles and the others wait to
        # load. The lock is made here, as one that a forked process inherits cannot be taken.
        with clock.pause(), FileLock(CACHE / f"{function.__name__}.lock"), _no_collection():
            return load_or_compile(signature)

    dispatcher.compile = compile_alone
    return cast(Function, dispatcher)


@contextmanager
def _no_collection() -> Iterator[None]:
    """Compiling makes millions of objects that stay, and Python would keep looking through them."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


class _Flags(compiler.Flags):  # type: ignore[misc]
    """Numba compares them at every operation that it types, and its own way of that is slow."""

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Flags) and self._values == other._values

    def __hash__(self) -> int:
        return len(self._values)


def kernel(function: Function) -> Function:
    """A function that only other kernels call."""
    return function if INTERPRETED else _linked_only(function, lambda _: function, False)


def inline(function: Function) -> Function:
    """A kernel so hot or so small that passing its arguments would cost more than its work."""
    return function if INTERPRETED else _linked_only(function, lambda _: function, True)


def by_type(choices: Mapping[type, Callable[..., Any]]) -> Callable[..., Any]:
    """One of several inline kernels, chosen while compiling by the class of the last argument."""
    if INTERPRETED:
        return lambda *arguments: choices[type(arguments[-1])](*arguments)
    sources = {kind: cast(Any, choice).source for kind, choice in choices.items()}
    like: Callable[..., Any] = next(iter(sources.values()))
    return _linked_only(like, lambda types: sources[types[-1].instance_class], True)


def _linked_only(like: Function, choose: Callable[[Any], Any], forceinline: bool) -> Function:
    """Lowers the function chosen for the arguments' types to LLVM. Its entry does the rest.

    `njit` would optimise it and emit machine code for it and all that it calls, again at each
    level of calls, which makes the first run wait more than twice as long.
    """

    @functools.cache
    def lower(arguments: tuple[Any, ...]) -> Any:
        function, flags = choose(arguments), _Flags()
        options = {**_OPTIONS, "nopython": True, "forceinline": forceinline}
        cpu_target.options.parse_as_flags(flags, options)
        flags.no_compile = flags.no_cpython_wrapper = True
        contexts = cpu_target.typing_context, cpu_target.target_context
        library = contexts[1].codegen().create_library(function.__qualname__)
        library._optimize_final_module = library._finalize_final_module = lambda: None
        lowered = compiler.compile_extra(*contexts, function, arguments, None, flags, {}, library)
        library.finalize()
        library._finalized = True
        return lowered

    def typer(_typing: Any, *arguments: Any) -> Any:
        lowered = lower(tuple(map(numba.types.unliteral, arguments)))

        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            context.add_linking_libs([lowered.library])
            if CHECKED:
                return context.call_internal(builder, lowered.fndesc, signature, values)
            return context.call_internal_no_propagate(builder, lowered.fndesc, signature, values)[1]

        return lowered.signature.return_type(*lowered.signature.args), emit

    parameters = inspect.signature(like).parameters.values()
    context = inspect.Parameter("_typing", inspect.Parameter.POSITIONAL_OR_KEYWORD)
    cast(Any, typer).__signature__ = inspect.Signature([context, *parameters])
    typer.__name__ = like.__name__
    linked = intrinsic(typer)
    linked.source = like
    return cast(Function, linked)


def record(**fields: float) -> Any:
    """Named numbers that a kernel can change, each with the type of its first value."""
    types = [(name, type(value)) for name, value in fields.items()]
    return np.rec.array([tuple(fields.values())], dtype=types)[0]
