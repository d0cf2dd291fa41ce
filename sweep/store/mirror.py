"""A results folder in object storage, which is worked on as a private local copy."""

import re
import secrets
import shutil
import time
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

from scenarios.errors import BadInput
from sweep.janitor import watched_folder
from sweep.stopped import Stopped
from sweep.store import shipping
from sweep.store.bucket import Bucket, Stored
from sweep.store.folder import SEGMENTS, TABLES, Folder, InUse, Unreachable
from sweep.store.journal import Journal
from sweep.store.shipping import WRITER, Shipper

OUTAGE_SECONDS = 600.0
"""How long a finished run waits for the bucket to come back."""
_HURRIED_SECONDS = 5
_SILENT_BEATS = 3
_LONG_DEAD_SECONDS = 120
_JOURNAL = "work/sweep.journal"


@contextmanager
def mirrored(url: str, tables: bool, work: bool) -> Iterator[Folder]:
    with watched_folder(for_sockets=False) as home:
        with _reaching(url, "read"):
            folder = Mirror(Path(home, "copy", url.rpartition("/")[2]), url, Bucket.at(url))
            folder.fetch(tables, work)
        try:
            yield folder
        except BadInput as error:
            raise type(error)(*map(folder.shown, error.problems)) from None


@contextmanager
def _reaching(url: str, verb: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        reason = re.sub(r".*AWS Error ", "", str(error)).partition("\n")[0].rstrip(".")
        raise Unreachable(
            f"{url}: cannot be {verb} ({reason}); check that the bucket exists, and AWS_REGION, "
            "AWS_ENDPOINT_URL and your keys"
        ) from None


class Mirror(Folder):
    def __init__(self, path: Path, url: str, bucket: Bucket) -> None:
        super().__init__(path)
        self._url, self._bucket = url, bucket
        self._fetched: dict[str, Stored] = {}
        self._shipper: Shipper | None = None

    @property
    def origin(self) -> Path:
        return Path.cwd()

    def shown(self, text: object) -> str:
        return str(text).replace(str(self.path), self._url)

    def fetch(self, tables: bool = True, work: bool = True) -> None:
        """What has changed since the last time."""
        top = self._bucket.top()
        if top - {"work"} and "sweep.json" not in top:
            raise BadInput(
                f"{self._url}: is not empty, and is not a results folder of sweep; "
                "choose a new path"
            )
        folders = ["plans", *(TABLES if tables else ()), *([SEGMENTS] if work else ())]
        single = ["sweep.json", *([_JOURNAL] if work else ())]
        self.path.mkdir(parents=True, exist_ok=True)
        with ThreadPoolExecutor(16) as pool:
            is_whole = False
            while not is_whole:  # A running sweep may replace segments meanwhile.
                found = {name: stored for name in single if (stored := self._bucket.stat(name))}
                for files in pool.map(self._bucket.files, folders):
                    found |= files
                is_whole = all(list(pool.map(self._fetch_file, found, found.values())))

    def _fetch_file(self, name: str, stored: Stored) -> bool:
        if self._fetched.get(name) == stored or Path(name).name.startswith("."):
            return True
        try:
            content = self._bucket.get(name)
        except FileNotFoundError:
            return False
        (self.path / name).parent.mkdir(parents=True, exist_ok=True)
        (self.path / name).write_bytes(content)
        self._fetched[name] = stored
        return True

    def publish(self, files: Iterable[Path]) -> None:
        with _reaching(self._url, "written"):
            for file in files:
                if file.is_relative_to(self.path):
                    self._bucket.put(file.relative_to(self.path).as_posix(), file.read_bytes())

    def is_held(self) -> bool:
        """There are no locks, so this watches for the beat of a living writer."""
        with _reaching(self._url, "read"):
            last = self._bucket.stat(WRITER)
            if last is None or last.written < time.time() - _LONG_DEAD_SECONDS:
                return False
            try:
                beat = self._bucket.get(WRITER)
                for _ in range(4 * _SILENT_BEATS):
                    time.sleep(shipping.BEAT_SECONDS / 4)
                    if self._bucket.get(WRITER) != beat:
                        return True
            except FileNotFoundError:
                return False
        return False

    @contextmanager
    def hold(self, patience: float = 2) -> Iterator[None]:
        if self.is_held():
            raise InUse(self.in_use)
        with _reaching(self._url, "read"):
            self.fetch()
        with super().hold():
            with Journal(self.journal) as journal:
                if journal.damage:  # Sending goes by offsets, which mending would shift.
                    super().rewrite_journal(journal)
            segments = (name for name in self._fetched if name.startswith("work/"))
            self._shipper = Shipper(self, self._bucket, segments)
            with _reaching(self._url, "written"):
                self._shipper.beat()
            seconds: float = _HURRIED_SECONDS
            try:
                with self._shipper.running():
                    yield
                    seconds = OUTAGE_SECONDS
            finally:
                self._finish(self._shipper, seconds)

    def rewrite_journal(self, journal: Journal, keys: Iterable[str] | None = None) -> None:
        assert self._shipper
        with self._shipper.rewriting():
            super().rewrite_journal(journal, keys)

    def _finish(self, shipper: Shipper, seconds: float) -> None:
        try:
            shipper.finish(seconds)
        except (OSError, KeyboardInterrupt):
            kept = shutil.copytree(self.path, f"unsent-{secrets.token_hex(4)}")
            raise Stopped(
                f"{self._url}: not all work could be sent. It is kept in {kept}: once the bucket "
                f"can be reached, run `sweep merge {kept} --out {self._url}`."
            ) from None
