"""From a scenario to its instances: first cheap descriptions, then the instances themselves."""

import glob
import hashlib
import os
from dataclasses import dataclass, field, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from scenarios.errors import FORWARD_SLASHES, BadInput
from scenarios.forecast.holdout import Holdout, hold_out
from scenarios.formats import FOLDER, FORMATS
from scenarios.formats.lines import read_bytes
from scenarios.formats.term import read_term_source
from scenarios.generator import Generator, generate_problem
from scenarios.problem import Problem
from scenarios.schema import Scenario, as_text
from scenarios.sharing import Rooms


@dataclass(frozen=True)
class Generated:
    index: int
    name: str
    generator: Generator
    seed: int
    rooms: Rooms

    @property
    def identity(self) -> dict[str, Any]:
        return {"generator": self.generator.model_dump(), "seed": self.seed, "index": self.index}


@dataclass(frozen=True)
class Copied:
    """A source with its files' content, so that a node without those files can build it."""

    index: int
    name: str
    path: Path
    format: str
    options: dict[str, Any]
    files: dict[Path, bytes] = field(repr=False)
    """By their place under the folder that holds `path`."""
    unread: tuple[Path, ...]
    """The other files of a folder, which its reader may want to mention."""
    rooms: Rooms
    holdout: Holdout | None
    seed: int

    @property
    def identity(self) -> dict[str, Any]:
        # Within a folder a file's name gives its role; otherwise its suffix does.
        content = {
            (file.name if self.format == FOLDER else file.suffix).lower(): (
                hashlib.sha256(data).hexdigest()
            )
            for file, data in self.files.items()
        }
        identity = {"content": content, "source": self.options}
        seed = self.seed if isinstance(self.holdout, float) else None
        return identity | {"holdout": [self.holdout, seed]} if self.holdout else identity


InstanceSpec = Generated | Copied
"""`identity` holds exactly what determines the instance but for `rooms`, and no path."""


def instance_specs(scenario: Scenario, path: Path) -> list[InstanceSpec]:
    """The instances of the scenario that was read from `path`."""
    if scenario.source is None:
        assert scenario.generator is not None
        return [
            Generated(
                index,
                f"{scenario.name} #{index}",
                scenario.generator,
                scenario.seed,
                scenario.rooms,
            )
            for index in range(scenario.instances or 1)
        ]
    found = matches(scenario.source.path, path)
    if (scenario.instances or 0) > len(found):
        raise BadInput(
            f"{path}: instances: {scenario.instances} are asked for, but source.path matches "
            f"{len(found)}; leave instances out to have one for each match"
        )
    return [
        _copy(index, match, scenario, path)
        for index, match in enumerate(found[: scenario.instances])
    ]


def build(spec: InstanceSpec) -> Problem:
    if isinstance(spec, Generated):
        return generate_problem(spec.generator, spec.seed, spec.index, spec.rooms)
    with TemporaryDirectory(prefix="sweep-") as folder:

        def as_given(lines: tuple[str, ...]) -> tuple[str, ...]:
            original = str(spec.path).removesuffix(spec.path.name)
            return tuple(line.replace(folder + os.sep, original) for line in lines)

        if spec.format == FOLDER:
            Path(folder, spec.path.name).mkdir()
        for file, data in (dict.fromkeys(spec.unread, b"") | spec.files).items():
            Path(folder, file).write_bytes(data)
        try:
            problem = FORMATS[spec.format].read(Path(folder, spec.path.name), **spec.options)
        except BadInput as error:
            raise BadInput(*as_given(error.problems)) from None
    instance = problem.stated.applied(problem.instance, spec.rooms)
    if problem.evidence and problem.evidence.enrolments:
        instance = replace(instance, takers=problem.evidence.enrolments.takers)
    problem = replace(problem, instance=instance, notes=as_given(problem.notes))
    if not (spec.holdout and problem.evidence):
        return problem
    try:
        trial = hold_out(instance, problem.evidence, spec.holdout, spec.seed)
    except BadInput as error:
        raise BadInput(f"{spec.path}: source.holdout: {error}") from None
    return replace(problem, instance=trial.instance, evidence=trial.evidence, turnout=trial.turnout)


def matches(pattern: str, path: Path) -> list[Path]:
    """What `source.path` names in the scenario file `path`."""
    pattern = os.path.expanduser(pattern)
    literal = path.parent / pattern
    if os.path.exists(literal):  # noqa: PTH110 (pathlib raises on a name that is too long)
        return [literal.resolve() if literal.name in ("", "..") else literal]
    # pathlib takes no absolute pattern.
    names = glob.glob(pattern, root_dir=path.parent, recursive=True)  # noqa: PTH207
    if not names:
        # Between double quotes, TOML has made a tab of the \t in data\term.
        has_backslash = "\\" in pattern or not pattern.isprintable()
        remedy = FORWARD_SLASHES if has_backslash else "paths are relative to this file"
        raise BadInput(f"{path}: source.path: nothing found at {literal}; {remedy}")
    return sorted(path.parent / name for name in names)


def _copy(index: int, match: Path, scenario: Scenario, path: Path) -> Copied:
    source = scenario.source
    assert source
    suffix = FOLDER if match.is_dir() else match.suffix.lower()
    if suffix not in FORMATS:
        known = ", ".join(f"{kind.description} ({key})" for key, kind in FORMATS.items())
        raise BadInput(f"{path}: source.path: {match} is none of these: {known}")
    kind = FORMATS[suffix]
    stated = source.model_dump(exclude_defaults=True, exclude={"path", "holdout"})
    problems = [
        f"{path}: source.{key}: does not apply to {kind.description} ({match.name}); remove it"
        for key in stated
        if key not in kind.keys
    ]
    if problems:
        raise BadInput(*problems)
    files = {file.relative_to(match.parent): read_bytes(file) for file in kind.files(match)}
    if source.holdout == "last term" and kind.read is read_term_source:
        stated["discontinued"] = True
    rest = scenario.rooms, source.holdout, scenario.seed
    if suffix != FOLDER:
        return Copied(index, as_text(match.stem), match, suffix, stated, files, (), *rest)
    inside = (file.relative_to(match.parent) for file in match.iterdir())
    unread = tuple(file for file in inside if file not in files)
    return Copied(index, as_text(match.name), match, suffix, stated, files, unread, *rest)
