"""A results folder: where things lie in it, whose it is, its lock, and writing to it atomically."""

import errno
import json
import logging
import os
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from filelock import FileLock, Timeout

from scenarios.errors import BadInput
from sweep.planning.cells import GridPlan
from sweep.staging import SUFFIX, staging_folder
from sweep.stopped import Stopped
from sweep.store.file_names import on_disk, portable
from sweep.store.journal import Journal

FORMAT = 1
TABLES = ("instances", "restarts", "disturbances", "timetables")
SEGMENTS = "work/segments"
_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)

log = logging.getLogger(__name__)


class InUse(BadInput):
    """Another process holds the folder."""


class Unreachable(BadInput):
    """The storage of the folder does not answer, or refuses us."""


class Folder:
    def __init__(self, path: Path) -> None:
        self.path = path

    @property
    def manifest(self) -> Path:
        return self.path / "sweep.json"

    @property
    def journal(self) -> Path:
        return self.path / "work" / "sweep.journal"

    @property
    def segments(self) -> list[Path]:
        """Later parts of the journal, oldest first. Only a copy from object storage has any."""
        return sorted(self.path.glob(f"{SEGMENTS}/*.journal"))

    @property
    def has_journal(self) -> bool:
        return self.journal.exists() or bool(self.segments)

    @property
    def origin(self) -> Path:
        """What the paths of scenario files are relative to."""
        return self.path

    @property
    def lock(self) -> Path:
        return self.path / "work" / "sweep.lock"

    def plan(self, scenario: str) -> Path:
        return self.path / "plans" / f"{self._stem(scenario)}.json"

    def table(self, table: str, scenario: str) -> Path:
        return self.path / table / f"{self._stem(scenario)}.parquet"

    def _stem(self, scenario: str) -> str:
        """A folder that already has files under a name that is not portable keeps them."""
        name = on_disk(scenario)
        return name if os.path.lexists(self.path / "plans" / f"{name}.json") else portable(scenario)

    def way_to(self, file: Path) -> str:
        """Relative, so that it stays the same when both are moved together."""
        try:
            return Path(os.path.relpath(file.resolve(), self.origin.resolve())).as_posix()
        except ValueError:  # On another drive.
            return file.resolve().as_posix()

    def has_results(self) -> bool:
        """False for a folder that is missing or empty. One that we cannot use is refused."""
        if os.path.lexists(self.path) and not self.path.is_dir():
            raise BadInput(f"{self.path}: is not a folder; choose another place for the results")
        found = self._read_manifest().get("format")
        if found is not None and found != FORMAT:
            raise BadInput(
                f"{self.path}: holds results in format {found}, and this sweep reads format "
                f"{FORMAT}; upgrade sweep, or choose another folder"
            )
        if found or self.has_journal:
            return True
        ignored = (self.lock.name, self.lock.parent.name, ".DS_Store")
        if any(path.name not in ignored for path in self.path.rglob("*")):
            raise BadInput(
                f"{self.path}: is not empty, and is not a results folder of sweep; "
                "choose a new or empty folder"
            )
        return False

    def require_results(self) -> None:
        if not self.has_results():
            raise BadInput(f"{self.path}: no results here; name the --out folder of a `sweep run`")

    @property
    def in_use(self) -> str:
        return (
            f"{self.path}: another sweep is running in this folder; wait for it, or choose "
            "another folder with --out"
        )

    def is_held(self) -> bool:
        try:
            with FileLock(self.lock, timeout=0):
                return False
        except Timeout:
            return True
        except OSError:  # A folder that we may only read.
            return False

    @contextmanager
    def hold(self, patience: float = 2) -> Iterator[None]:
        """The right to write. The system takes the lock back when a process ends, in any way."""
        self.has_results()
        try:
            self.lock.parent.mkdir(parents=True, exist_ok=True)
            with FileLock(self.lock, timeout=patience):
                self._mend()
                yield
        except Timeout:
            raise InUse(self.in_use) from None
        except OSError as error:
            if error.errno not in _FULL:
                raise
            raise Stopped(
                f"{self.path}: no space left to write. Earlier results are whole: "
                "free some space, and run the same command to go on."
            ) from error

    @contextmanager
    def read_journal(self) -> Iterator[Journal]:
        """For anyone, at any time. It changes nothing in the folder."""
        with ExitStack() as stack:
            path = self.journal
            if segments := self.segments:
                path = Path(stack.enter_context(TemporaryDirectory(prefix="sweep-")), path.name)
                with path.open("wb") as file:
                    file.writelines(_sound_lines([self.journal, *segments]))
            yield stack.enter_context(Journal(path))

    @contextmanager
    def open_journal(self) -> Iterator[Journal]:
        """For the holder: the journal without its damaged lines, ready to be appended to."""
        with Journal(self.journal) as journal:
            if not journal.damage:
                yield journal
                return
            log.warning("%s: part of it is damaged; what it held will be redone", self.journal)
            if journal.damage == [journal.last_line]:  # As after a full disk: a copy may not fit.
                journal.close()
                os.truncate(self.journal, journal.last_line)
            else:
                self.rewrite_journal(journal)
        with Journal(self.journal) as journal:
            yield journal

    def rewrite_journal(self, journal: Journal, keys: Iterable[str] | None = None) -> None:
        """Keeps its sound lines, or those with these keys, and closes it."""
        with self.staged(self.journal) as path, path.open("wb") as file:
            file.writelines(journal.lines(keys))
            journal.close()  # Windows replaces no file that is open.

    @contextmanager
    def staged(self, target: Path) -> Iterator[Path]:
        """A path to write to. It replaces `target` in one step, if the block ends well."""
        with staging_folder(self.lock.parent) as folder:
            path = folder / "file"
            yield path
            with path.open("rb+") as file:
                os.fsync(file.fileno())
            target.parent.mkdir(exist_ok=True)
            path.replace(target)

    def write(self, target: Path, content: Iterable[bytes]) -> None:
        with self.staged(target) as path, path.open("wb") as file:
            file.writelines(content)

    def read_plans(self) -> tuple[dict[str, GridPlan], list[str]]:
        """The latest plan of each scenario, and the scenarios whose plan is damaged."""
        plans, damaged = {}, []
        for path in sorted(self.path.glob("plans/[!.]*.json")):
            try:
                plan = GridPlan.from_json(path.read_bytes())
                plans[plan.name] = plan
            except (ValueError, TypeError, KeyError):
                damaged.append(path.stem)
        return plans, damaged

    def save_plan(self, plan: GridPlan) -> None:
        self.write(self.plan(plan.name), [plan.to_json().encode()])

    def runs(self) -> list[dict[str, Any]]:
        return list(self._read_manifest().get("runs", []))

    def add_runs(self, *provenances: dict[str, Any]) -> None:
        self._write_manifest([*self.runs(), *provenances])

    def publish(self, files: Iterable[Path]) -> None:
        """Says that these were written without a hold on the folder, as a report is."""

    def shown(self, text: object) -> str:
        """With the folder named as the user knows it."""
        return str(text)

    def _mend(self) -> None:
        """Makes a new folder ours, and clears what a killed run left half written."""
        self.journal.touch()
        for partial in self.lock.parent.glob(f"*{SUFFIX}"):
            (partial / "file").unlink(missing_ok=True)
            partial.rmdir()
        if segments := self.segments:
            self.write(self.journal, _sound_lines([self.journal, *segments]))
            for segment in segments:
                segment.unlink()
        if not self._read_manifest():
            self._write_manifest([])

    def _read_manifest(self) -> dict[str, Any]:
        try:
            manifest = json.loads(self.manifest.read_bytes())
        except (FileNotFoundError, NotADirectoryError, ValueError):
            return {}
        return manifest if isinstance(manifest, dict) and "format" in manifest else {}

    def _write_manifest(self, runs: list[dict[str, Any]]) -> None:
        self.write(self.manifest, [json.dumps({"format": FORMAT, "runs": runs}, indent=1).encode()])


def _sound_lines(files: Iterable[Path]) -> Iterator[bytes]:
    for file in files:
        with Journal(file) as journal:
            if journal.damage:
                log.warning("%s: part of it is damaged; what it held will be redone", file.name)
            yield from journal.lines()
