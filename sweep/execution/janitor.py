"""A private folder that is cleared away, with the processes working in it, however we end.

Ray ends its own processes as a rule, but not those that are starting when their parent is killed.
So a small process waits for its pipe from us to close, which even SIGKILL brings about.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress


@contextmanager
def watched_folder() -> Iterator[str]:
    # It will hold sockets, whose paths must be short.
    parent = None if len(tempfile.gettempdir()) <= 16 or os.name == "nt" else "/tmp"
    folder = tempfile.mkdtemp(prefix="sweep-", dir=parent)
    command = [sys.executable, "-P", __file__, folder, str(os.getpid())]
    with subprocess.Popen(command, stdin=subprocess.PIPE, start_new_session=True):
        yield folder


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
    sys.stdin.read()
    _clear(sys.argv[1], int(sys.argv[2]))
