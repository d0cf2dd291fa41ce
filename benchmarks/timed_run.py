"""Measures one `sweep run` from outside, start-up and summary included."""

import re
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil


@dataclass
class Measured:
    wall: float = 0
    solver: float = 0
    """Seconds that workers spent on instances, restarts, rooms and stress tests."""
    driver_cpu: float = 0
    driver_mb: float = 0
    largest_mb: float = 0
    """The peak resident memory of any one process, sampled four times a second."""
    started_ray: bool = False


def timed_run(out: Path, *arguments: str) -> Measured:
    measured, ended = Measured(), threading.Event()
    command = [sys.executable, "-m", "sweep", "run", f"--out={out}", *arguments]
    with tempfile.TemporaryFile("w+") as log:
        started = time.perf_counter()
        driver = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=log)
        watcher = threading.Thread(target=_watch, args=(driver.pid, measured, ended))
        watcher.start()
        driver.wait()
        measured.wall = time.perf_counter() - started
        ended.set()
        watcher.join()
        log.seek(0)
        said = log.read()
    if driver.returncode:
        raise SystemExit(said)
    if found := re.search(r"([\d.]+) s of solver time", said):
        measured.solver = float(found[1])
    return measured


def _watch(pid: int, measured: Measured, ended: threading.Event) -> None:
    driver = psutil.Process(pid)
    while not ended.wait(0.25):
        with suppress(psutil.Error):
            family = [driver, *driver.children(recursive=True)]
            sizes = [process.memory_info().rss / 2**20 for process in family]
            measured.driver_mb = max(measured.driver_mb, sizes[0])
            measured.largest_mb = max(measured.largest_mb, *sizes)
            measured.driver_cpu = sum(driver.cpu_times()[:2])
            measured.started_ray |= any(process.name() == "raylet" for process in family)


def warm_up(*arguments: str) -> None:
    """Runs the same sweep with hardly any search, so that what it needs is compiled."""
    tiny = ["--set=instances=1", "--set=search.iterations=100", "--set=search.restarts=1"]
    with tempfile.TemporaryDirectory() as folder:
        timed_run(Path(folder), *arguments, *tiny, "--workers=0")
