"""Sends what a run writes in its local copy on to the bucket, without ever holding the run up.

Objects cannot be appended to, so the journal goes as segments that never change. They are named
so that they sort by writer and then by time. A writer deletes only segments whose lines it has
sent again, so two writers at once repeat work, and lose none.
"""

import itertools
import logging
import secrets
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from sweep.store.bucket import Bucket
from sweep.store.folder import SEGMENTS, TABLES, Folder

WRITER = "work/writer"
"""Changes with every beat while a run holds the folder."""
BEAT_SECONDS = 2.0
_MOST_SEGMENTS = 100
"""So many of a run's segments are replaced by one."""

log = logging.getLogger(__name__)


class Shipper:
    def __init__(self, folder: Folder, bucket: Bucket, fetched: Iterable[str]) -> None:
        """The folder's journal holds the segments `fetched`, and is not yet added to."""
        self._folder, self._bucket = folder, bucket
        self._older = list(fetched)
        turns = (Path(name).name.partition("-")[0] for name in self._older)
        turn = 1 + max((int(each) for each in turns if each.isdecimal()), default=0)
        self._name = f"{turn:06}-{secrets.token_hex(4)}"
        self._numbers = itertools.count()
        self._recent: list[str] = []
        self._sent = self._joined = folder.journal.stat().st_size
        self._is_rewritten = False
        self._journal = threading.RLock()
        self._files = {name: mark for name, mark in self._marks().items() if name != "sweep.json"}
        self._failing: set[object] = set()

    def beat(self) -> None:
        self._bucket.put(WRITER, f"{self._name} {next(self._numbers)}".encode())

    @contextmanager
    def running(self) -> Iterator[None]:
        """A thread for each kind, so that large tables delay neither work nor the beat."""
        stop = threading.Event()
        threads = [
            threading.Thread(target=self._repeat, args=(send, stop), daemon=True)
            for send in (self.beat, self._send_journal, self._send_files)
        ]
        for thread in threads:
            thread.start()
        try:
            yield
        finally:
            stop.set()
            for thread in threads:
                thread.join()

    @contextmanager
    def rewriting(self) -> Iterator[None]:
        with self._journal:
            yield
            self._is_rewritten = True

    def finish(self, seconds: float) -> None:
        """Raises the last `OSError` if not all is sent within about so many seconds."""
        deadline = time.monotonic() + seconds
        while error := self._attempt(self._send_files):
            if time.monotonic() > deadline:
                raise error
            time.sleep(BEAT_SECONDS)
        with suppress(OSError):  # Only tidiness is left.
            self._send_journal(is_last=True)
            self._bucket.delete(WRITER)

    def _repeat(self, send: Callable[[], None], stop: threading.Event) -> None:
        while not stop.wait(BEAT_SECONDS):
            self._attempt(send)

    def _attempt(self, send: Callable[[], None]) -> OSError | None:
        where = self._folder.shown(self._folder.path)
        try:
            send()
        except OSError as error:
            if not self._failing:
                log.warning("%s: cannot be written; keeping the work here, and trying on", where)
            self._failing.add(send)
            return error
        if send in self._failing:
            self._failing.discard(send)
            if not self._failing:
                log.warning("%s: can be written again", where)
        return None

    def _send_journal(self, is_last: bool = False) -> None:
        with self._journal:
            replaced, start = [], self._sent
            if self._is_rewritten:
                replaced, start = [*self._older, *self._recent], 0
            elif len(self._recent) > (1 if is_last else _MOST_SEGMENTS):
                replaced, start = [*self._recent], self._joined
            with self._folder.journal.open("rb") as file:
                file.seek(start)
                lines = file.read()
            lines = lines[: lines.rfind(b"\n") + 1]
            if not (lines or replaced):
                return
            # A request that timed out may still arrive, so no name is used twice.
            name = f"{SEGMENTS}/{self._name}-{next(self._numbers):09}.journal"
            self._recent.append(name)
            self._bucket.put(name, lines)
            self._sent = start + len(lines)
            for old in replaced:
                self._bucket.delete(old)
            if replaced:
                self._older = [name] if self._is_rewritten else [*self._older, name]
                self._recent, self._joined, self._is_rewritten = [], self._sent, False

    def _send_files(self) -> None:
        marks = self._marks()
        self._send_journal()  # No table in the bucket may be ahead of its work.
        for name, mark in marks.items():
            if self._files.get(name) != mark:
                content = (self._folder.path / name).read_bytes()
                if _mark(self._folder.path / name) == mark:
                    self._bucket.put(name, content)
                    self._files[name] = mark
        for name in self._files.keys() - marks.keys():
            self._bucket.delete(name)
            del self._files[name]

    def _marks(self) -> dict[str, object]:
        root = self._folder.path
        inside = (file for folder in ("plans", *TABLES) for file in root.glob(f"{folder}/*"))
        files = [self._folder.manifest, *inside]
        return {file.relative_to(root).as_posix(): _mark(file) for file in files}


def _mark(file: Path) -> object:
    found = file.stat()
    return found.st_ino, found.st_mtime_ns, found.st_size
