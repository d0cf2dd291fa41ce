"""Ray on the nodes of the Slurm job that we run in, for as long as a sweep takes.

Every node, the head too, is a task of one job step. When a job is ended, Slurm gives the tasks of
a step time to clear up, but kills what a batch script has started as soon as its shell is gone.
"""

import json
import logging
import os
import queue
import re
import secrets
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from scenarios.errors import BadInput
from solver.words import counted
from sweep.execution import slurm_node
from sweep.execution.ray_cluster import checked_nodes
from sweep.execution.ray_pool import RayPool
from sweep.execution.ray_private import driving, environment
from sweep.execution.slurm_node import DONE, REPORT, address_towards

_START_SECONDS = 600
"""Libraries can take minutes to load from a busy shared disk."""
_END_SECONDS = 25
_OF_THE_USERS_TASKS = re.compile(
    r"SRUN_.*|SLURM_(NTASKS.*|NPROCS|CPUS_PER_TASK|TRES_PER_TASK|CPU_BIND.*|HINT|DISTRIBUTION"
    r"|LABELIO|STD(IN|OUT|ERR)MODE|EXACT|EXCLUSIVE)"
)

log = logging.getLogger(__name__)


@contextmanager
def on_slurm(workers: int | None) -> Iterator[RayPool]:
    here, token = os.environ["SLURMD_NODENAME"], secrets.token_hex(32)
    names = _scontrol("show", "hostnames", os.environ.get("SLURM_JOB_NODELIST", here)).split()
    command = [sys.executable, "-P", "-m", slurm_node.__name__, here, _head_address(here, names)]
    with _step(names, [*command, str(os.getpid())], token) as step:
        head = step.report()
        step.tell(head["address"])
        cores = head["cores"] + sum(step.report()["cores"] for _ in names[1:])
        log.warning("Using %s on %s.", counted(cores, "core"), counted(len(names), "node"))
        with driving(head["address"], head["home"], token):
            yield RayPool(workers or 2 * cores, checked_nodes())


def _scontrol(*words: str) -> str:
    try:
        ended = subprocess.run(["scontrol", *words], capture_output=True, text=True, timeout=120)
    except (OSError, subprocess.TimeoutExpired) as error:
        raise BadInput(f"--address slurm: {error}; Slurm's commands must be on PATH") from None
    if ended.returncode:
        raise BadInput(f"--address slurm: scontrol failed: {ended.stderr.strip()}; try again")
    return ended.stdout


def _head_address(here: str, names: list[str]) -> str:
    """The one on the way to the others, as a node's own name often resolves to loopback."""
    other = next((name for name in names if name != here), None)
    if other is None:
        return "127.0.0.1"
    stated = re.search(r"\bNodeAddr=(\S+)", _scontrol("show", "node", other))
    try:
        return address_towards(stated[1] if stated else other)
    except OSError as error:
        raise BadInput(
            f"--address slurm: {here} cannot reach {other} ({error.strerror}); use --nodes=1"
        ) from None


class _Step:
    """Slurm hands our lines to every task, and theirs to us."""

    def __init__(self, srun: "subprocess.Popen[str]") -> None:
        self._srun = srun
        self._lines: queue.SimpleQueue[str | None] = queue.SimpleQueue()
        self._deadline = time.monotonic() + _START_SECONDS
        threading.Thread(target=self._listen, daemon=True).start()

    def _listen(self) -> None:
        with suppress(ValueError):  # Closed, as the step has ended.
            for line in self._srun.stdout or ():
                self._lines.put(line.rstrip())
        self._lines.put(None)

    def tell(self, line: str) -> None:
        assert self._srun.stdin
        with suppress(BrokenPipeError):
            print(line, file=self._srun.stdin, flush=True)

    def report(self) -> dict[str, Any]:
        """That of the next node that is ready."""
        said: list[str] = []
        with suppress(queue.Empty):
            while (line := self._next_line()) is not None:
                if line.startswith(REPORT):
                    return dict(json.loads(line.removeprefix(REPORT)))
                said.append(f"  {line}")
                if re.match(r"srun: error: \S+ tasks? ", line):
                    self._deadline = time.monotonic() + 1  # Its last words may come later.
        raise BadInput(
            "--address slurm: Ray did not start on every node; each needs this installation of "
            "sweep at the same path, and must reach the others",
            *said[-6:],
        )

    def _next_line(self) -> str | None:
        return self._lines.get(timeout=max(self._deadline - time.monotonic(), 0))


@contextmanager
def _step(names: list[str], command: list[str], token: str) -> Iterator[_Step]:
    """One task on each node, with all that the job has there. A node may die alone."""
    count = len(names)
    shape = [f"--nodes={count}", f"--ntasks={count}", "--ntasks-per-node=1", "--whole", "--overlap"]
    manner = ["--cpu-bind=none", "--no-kill", "--kill-on-bad-exit=0", "--wait=0", "--mpi=none"]
    kept = {key: text for key, text in os.environ.items() if not _OF_THE_USERS_TASKS.fullmatch(key)}
    with subprocess.Popen(
        ["srun", *shape, *manner, "--export=ALL", "--chdir=/", "--job-name=ray", *command],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        env=kept | environment(token),  # Others can read a command line, but not this.
        text=True,
        errors="replace",
        start_new_session=True,  # Ctrl-C is ours to handle.
    ) as srun:
        step = _Step(srun)
        try:
            yield step
        finally:
            step.tell(DONE)
            try:
                srun.wait(_END_SECONDS)
            except subprocess.TimeoutExpired:
                srun.terminate()
