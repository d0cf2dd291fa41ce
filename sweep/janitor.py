"""A private folder that is cleared away, with the processes working in it, however we end.

Ray ends its own processes as a rule, but not those that are starting when their parent is killed.
So a small process waits for its pipe from us to close, which even SIGKILL brings about.
"""

import os
import shutil
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


@contextmanager
def watched_folder(for_sockets: bool = True) -> Iterator[str]:
    if for_sockets:  # Their paths must be short.
        parent = None if len(tempfile.gettempdir()) <= 16 or os.name == "nt" else "/tmp"
        folder = tempfile.mkdtemp(prefix="sweep-", dir=parent)
    else:
        folder = tempfile.mkdtemp(prefix=f"sweep-of-{os.getpid()}-")
    command = [sys.executable, "-P", __file__, folder, str(os.getpid())]
    # Windows has no sessions. There, a group of its own keeps Ctrl-C from it.
    group = getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0)
    try:
        with subprocess.Popen(
            command, stdin=subprocess.PIPE, start_new_session=True, creationflags=group
        ):
            yield folder
    finally:
        if Path(folder).exists():
            _clear(folder, os.getpid())  # The janitor was killed.


def clear_after(process: int) -> None:
    """The data folders of a process that is gone, for when its janitor was killed with it."""
    for folder in Path(tempfile.gettempdir()).glob(f"sweep-of-{process}-*"):
        shutil.rmtree(folder, ignore_errors=True)


def _clear(folder: str, owner: int) -> None:
    import psutil

    inside = os.path.realpath(folder)
    while working := [
        process
        for process in psutil.process_iter(["cwd"])
        if process.info["cwd"] == inside and process.pid != owner
    ]:
        for process in working:
            with suppress(psutil.NoSuchProcess):
                process.kill()
    shutil.rmtree(folder, ignore_errors=True)


if __name__ == "__main__":
    # At its time limit, a batch system signals every process of a job.
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.SIG_IGN)
    sys.stdin.read()
    _clear(sys.argv[1], int(sys.argv[2]))
