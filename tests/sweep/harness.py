"""What the runner's tests share: a tiny scenario, its tables, and the command as a process."""

import ipaddress
import os
import re
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import polars as pl
import psutil
import pytest

from sweep.store.folder import TABLES, Folder
from sweep.store.journal import Journal

ROOT = Path(__file__).parents[2]
SWEEP = [sys.executable, "-m", "sweep"]
HEAD, WORKER = "192.0.2.1", "192.0.2.2"

TINY = """
seed = 7
instances = 2

[generator]
exams = 14
rooms = 4
timeslots = 7

[search]
iterations = 300
restarts = 2

[disturbance]
count = 5

[grid]
"robustness.method" = ["nominal", "pcbett"]
"""

OWN = """
def solve(task, pad=0):
    return task.anneal(students=task.instance.students + pad)
"""

# Four exams, six timeslots on two days, and two rooms.
ITC = """[Exams:4]
60, 1, 2, 3
60, 3, 4
60, 5
60, 1, 5, 6
[Periods:6]
15:04:2027, 09:00:00, 120, 0
15:04:2027, 12:00:00, 120, 0
15:04:2027, 15:00:00, 120, 0
16:04:2027, 09:00:00, 120, 0
16:04:2027, 12:00:00, 120, 0
16:04:2027, 15:00:00, 120, 0
[Rooms:2]
3, 0
2, 0
[PeriodHardConstraints]
[RoomHardConstraints]
[InstitutionalWeightings]
TWOINAROW, 7
TWOINADAY, 5
PERIODSPREAD, 3
NONMIXEDDURATIONS, 10
FRONTLOAD, 1, 1, 5
"""


def need_namespaces(*programs):
    if lacking := [
        each for each in ("unshare", "nsenter", "ip", *programs) if not shutil.which(each)
    ]:
        pytest.skip(f"needs {', '.join(lacking)}")
    if subprocess.run(["unshare", "--net", "--mount", "true"], capture_output=True).returncode:
        pytest.skip("making network namespaces is not permitted here")


def addresses_in(trace):
    """Those that strace saw bound, connected or sent to."""
    found = re.findall(r'(?:inet_addr\(|inet_pton\(AF_INET6, )"([^"]+)"', trace)
    return {ipaddress.ip_address(text.removeprefix("::ffff:")) for text in found}


def table(out, name):
    return pl.read_parquet(Path(out, name, "*.parquet"))


def results(out):
    """Every table's rows, timings aside."""
    frames = {name: table(out, name) for name in TABLES}
    untimed = pl.col("trace").list.eval(pl.element().struct.field("score"))
    frames["restarts"] = frames["restarts"].drop("seconds").with_columns(untimed)
    return {name: frame.to_dicts() for name, frame in frames.items()}


def pieces_done(out):
    with Journal(Folder(Path(out)).journal) as journal:
        return len(journal)


def wait_until(condition, seconds=180, pause=0.05):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(pause)
    return result


def members(process):
    """The living processes in the session that `started` gave this one, orphans included."""
    found = []
    for other in psutil.process_iter():
        with suppress(OSError, psutil.Error):
            if os.getsid(other.pid) == process.pid and other.status() != psutil.STATUS_ZOMBIE:
                found.append(other)
    return found


def busy_workers(process):
    """Those that have loaded the solver and are in the middle of a call."""
    with suppress(psutil.Error):
        calling = (one for one in members(process) if one.name().startswith("ray::_call"))
        return [one for one in calling if any("ortools" in m.path for m in one.memory_maps())]
    return []


def kill_session(process):
    while living := members(process):
        for member in living:
            with suppress(psutil.Error):
                member.kill()
    process.wait()


@contextmanager
def started(command, cwd=None, env=None, **options):
    """A process in a session of its own, all of which is ended afterwards."""
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
    with subprocess.Popen(
        list(map(str, command)),
        cwd=cwd,
        env=os.environ | {"PYTHONPATH": str(ROOT)} | (env or {}),
        text=True,
        start_new_session=True,
        **options,
    ) as process:
        try:
            yield process
        finally:
            kill_session(process)


def finish(command, **options):
    """Runs a command to its end, and checks that it leaves no process behind."""
    with started(command, **options) as process:
        stdout, stderr = process.communicate(timeout=600)
        wait_until(lambda: not members(process), 20)
    return subprocess.CompletedProcess(command, process.returncode, stdout, stderr)
