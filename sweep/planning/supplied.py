"""The files behind `robustness.method`: a user's code, or another solver's timetables.

Their content goes into keys and travels to workers. Planning reads code, and never runs it.
"""

import ast
import hashlib
import os
import re
from collections.abc import Sequence
from difflib import get_close_matches
from importlib.util import decode_source
from pathlib import Path
from typing import Any, NamedTuple

from scenarios.errors import BadInput
from scenarios.formats.lines import read_bytes
from scenarios.formats.solutions import SUFFIXES
from scenarios.instances import InstanceSpec
from solver.methods import GIVEN, METHODS
from solver.settings import Robustness
from sweep.planning.overrides import look_up

MAX_CODE_BYTES = 1_000_000
_OURS = ("sweep", "solver", "scenarios", "analysis")


class Supplied(NamedTuple):
    name: str
    """Its path, from the scenario file."""
    content: bytes | None
    """None for a timetable that the other solver did not deliver."""
    checksum: str


class _Code(NamedTuple):
    file: Supplied
    parameters: set[str] | None
    """None if it takes any."""
    required: set[str]


class Supplies:
    """Those of one scenario file. Each is read once, so that all its cells have one content."""

    def __init__(self, path: Path, methods: Sequence[Robustness]) -> None:
        self._path = path
        self._timetables: dict[str, Supplied] = {}
        self._patterns: dict[str, list[Supplied]] = {}
        own = [each for each in methods if each.method not in (*METHODS, GIVEN)]
        self._code = {name: self._read_code(name) for name in {each.method for each in own}}
        for each in own:
            self._check_parameters(each)

    @property
    def checksums(self) -> dict[str, str]:
        return {name: code.file.checksum for name, code in sorted(self._code.items())}

    def relevant(self, robustness: Robustness) -> Robustness:
        """Only the keys and parameters that this method reads."""
        keys = robustness.relevant()
        if (code := self._code.get(robustness.method)) and code.parameters is not None:
            read = sorted(code.parameters & robustness.parameters.keys())
            keys["parameters"] = {key: robustness.parameters[key] for key in read}
        return Robustness(**keys)

    def file(self, settings: dict[str, Any], spec: InstanceSpec) -> Supplied | None:
        method, pattern = (settings["robustness"][key] for key in ("method", "timetable"))
        if method != GIVEN:
            return self._code[method].file if method in self._code else None
        name = self._filled(pattern, settings | {"instance": spec.index, "name": spec.name})
        if name not in self._timetables:
            path = self._beside(name)
            if path.suffix.lower() not in SUFFIXES:
                raise self._bad("timetable", f"{name}: use a {', '.join(SUFFIXES)} file")
            self._timetables[name] = _supplied(name, read_bytes(path) if _exists(path) else None)
        self._patterns.setdefault(pattern, []).append(self._timetables[name])
        return self._timetables[name]

    def refuse_if_none_found(self) -> None:
        """A solver may fail on some instances. If all files are missing, the path is wrong."""
        for files in self._patterns.values():
            if all(file.content is None for file in files):
                raise self._not_found("timetable", files[0].name)

    def _filled(self, pattern: str, values: dict[str, Any]) -> str:
        def value(field: re.Match[str]) -> str:
            found = look_up(values, field[1])
            if not isinstance(found, str | int | float):
                raise self._bad(
                    "timetable", f"{field[0]} is unknown; use {{name}}, {{instance}} or a key"
                )
            return str(found).lower() if isinstance(found, bool) else str(found)

        return re.sub(r"\{([^{}]*)\}", value, pattern)

    def _read_code(self, name: str) -> _Code:
        path = self._beside(name)
        if not _exists(path):
            raise self._not_found("method", name)
        if path.stat().st_size > MAX_CODE_BYTES:
            raise BadInput(f"{path}: over {MAX_CODE_BYTES:,} bytes, too large for a method")
        try:
            source = decode_source(read_bytes(path))
            tree = ast.parse(source)
        except (SyntaxError, ValueError, RecursionError) as error:
            line = f", line {at}" if (at := getattr(error, "lineno", None)) else ""
            raise BadInput(f"{path}{line}: {getattr(error, 'msg', error)}; correct it") from None
        _refuse_neighbours(tree, path)
        return _Code(_supplied(name, source.encode()), *_signature(tree, path))

    def _check_parameters(self, robustness: Robustness) -> None:
        name, stated = robustness.method, robustness.parameters.keys()
        if lacking := self._code[name].required - stated:
            raise self._bad(f"parameters.{min(lacking)}", f"missing; {name} needs it, so set it")
        if any(code.parameters is None for code in self._code.values()):
            return
        known = sorted({key for code in self._code.values() for key in code.parameters or ()})
        for key in stated - known:
            near = get_close_matches(key, known, 1)
            remedy = f"did you mean {near[0]}?" if near else f"it has {', '.join(known) or 'none'}"
            raise self._bad(f"parameters.{key}", f"no parameter of solve in {name}; {remedy}")

    def _beside(self, name: str) -> Path:
        return self._path.parent / os.path.expanduser(name)

    def _bad(self, key: str, problem: str) -> BadInput:
        return BadInput(f"{self._path}: robustness.{key}: {problem}")

    def _not_found(self, key: str, name: str) -> BadInput:
        where = self._beside(name)
        return self._bad(key, f"nothing found at {where}; paths are relative to this file")


def _exists(path: Path) -> bool:
    return os.path.isfile(path)  # noqa: PTH113 (pathlib raises on a name that is too long)


def _supplied(name: str, content: bytes | None) -> Supplied:
    return Supplied(name, content, "" if content is None else hashlib.sha256(content).hexdigest())


def _signature(tree: ast.Module, path: Path) -> tuple[set[str] | None, set[str]]:
    """The parameters of `solve` after the task, and those of them without a default."""
    found = [node for node in tree.body if isinstance(node, ast.FunctionDef)]
    arguments = {node.name: node.args for node in found}.get("solve")
    if arguments is None or not (arguments.posonlyargs or arguments.args):
        raise BadInput(f"{path}: is no method; it needs `def solve(task)`, and returns a timetable")
    plain = [each.arg for each in (*arguments.posonlyargs, *arguments.args)][1:]
    named = dict(
        zip((each.arg for each in arguments.kwonlyargs), arguments.kw_defaults, strict=True)
    )
    required = {*plain[: max(len(plain) - len(arguments.defaults), 0)]}
    required |= {name for name, default in named.items() if default is None}
    return None if arguments.kwarg else {*plain, *named}, required


def _refuse_neighbours(tree: ast.Module, path: Path) -> None:
    """They would reach no other node, and edits to them would leave stale results."""
    for node in ast.walk(tree):
        if not isinstance(node, ast.Import | ast.ImportFrom):
            continue
        names = [each.name for each in node.names]
        if isinstance(node, ast.ImportFrom):
            names = ["" if node.level else node.module or ""]
        for top in {name.partition(".")[0] for name in names} - {*_OURS, path.stem}:
            if not top or any(
                _exists(path.parent / (top + end)) for end in (".py", "/__init__.py")
            ):
                raise BadInput(
                    f"{path}, line {node.lineno}: imports a file beside it, but a method is one "
                    "file; copy that code in, or install it as a package on every machine"
                )
