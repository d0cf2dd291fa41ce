"""The one module that knows Ray: a private instance on this machine, or somebody's cluster."""

import gc
import logging
import os
import secrets
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Hashable, Iterator
from contextlib import ExitStack, chdir, contextmanager
from functools import cache
from typing import Any
from unittest.mock import DEFAULT, patch
from urllib.parse import urlsplit

from scenarios.errors import BadInput
from sweep import provenance
from sweep.execution import tasks
from sweep.execution.janitor import watched_folder
from sweep.execution.pool import Lost
from sweep.stopped import Stopped

# Ray reads these when it is imported. Under `uv run` it would rebuild the environment for workers.
os.environ.setdefault("RAY_ENABLE_UV_RUN_RUNTIME_ENV", "0")
os.environ.setdefault("RAY_DISABLE_FAILURE_SIGNAL_HANDLER", "1")

import ray
from ray import exceptions
from ray._private import ray_constants, services
from ray._private.node import Node
from ray._private.utils import get_num_cpus
from ray._raylet import AuthenticationTokenLoader  # type: ignore[attr-defined]
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

RETRIES = 3
_SPARE_CALLS = 64
"""Calls that wait beyond a cluster's size are what makes its autoscaler add nodes."""
_CHECK_SECONDS = 60
_AGENT_PORTS = ("metrics_agent", "metrics_export", "runtime_env_agent", "dashboard_agent_listen")
_DEATHS = (
    exceptions.WorkerCrashedError,
    exceptions.NodeDiedError,
    exceptions.OutOfMemoryError,
    exceptions.ObjectLostError,
)


class RayPool:
    def __init__(self, limit: int | None) -> None:
        self._limit = limit
        self._code = provenance.code()
        self._call = ray.remote(max_retries=RETRIES)(_call_on_node)
        self._running: list[Any] = []
        self._nodes: list[dict[str, Any]] = []
        self._cores = 0
        self._counted = float("-inf")

    def capacity(self) -> int:
        if self._limit is None and time.monotonic() > self._counted + 5:
            self._cores = int(ray.cluster_resources().get("CPU", 0))
            self._counted = time.monotonic()
        return self._limit or 2 * self._cores + _SPARE_CALLS

    def nodes(self) -> list[dict[str, Any]]:
        return self._nodes

    def submit(self, call: Callable[[], object]) -> Hashable:
        ticket: Hashable = self._call.remote(self._code, call)
        self._running.append(ticket)
        return ticket

    def collect(self) -> list[tuple[Hashable, Any]]:
        ended, self._running = ray.wait(self._running, timeout=0.5)
        if ended and self._running:
            more, self._running = ray.wait(self._running, num_returns=len(self._running), timeout=0)
            ended += more
        return [(ticket, _result(ticket)) for ticket in ended]

    def check_nodes(self) -> None:
        """Refuses a cluster with other code. Nodes that join later are checked by each call."""
        inspect = ray.remote(num_cpus=0)(provenance.inspect_node)
        asked = {
            f"{node['NodeManagerHostname']} ({node['NodeManagerAddress']})": inspect.options(
                scheduling_strategy=NodeAffinitySchedulingStrategy(node["NodeID"], soft=False)
            ).remote()
            for node in ray.nodes()  # type: ignore[no-untyped-call]
            if node["Alive"] and node["Resources"].get("CPU")
        }
        problems = []
        for name, answer in asked.items():
            try:
                code, hardware = ray.get(answer, timeout=_CHECK_SECONDS)
                difference = provenance.difference(self._code, code)
                self._nodes.append(hardware)
            except (*_DEATHS, exceptions.TaskUnschedulableError):
                continue  # The node has just left.
            except exceptions.RayError as error:
                difference = f"cannot run this sweep ({_last_line(error)})"
            if difference:
                problems.append(f"node {name} {difference}; install the same code on every node")
        if problems:
            raise BadInput(*problems)


def _result(ticket: Any) -> Any:
    try:
        return ray.get(ticket)
    except _DEATHS as error:
        cause = "ran out of memory" if isinstance(error, exceptions.OutOfMemoryError) else "died"
        return Lost(f"the worker {cause} on each of {RETRIES + 1} tries")
    except exceptions.RayError as error:
        raise Stopped(f"a worker cannot run this sweep: {_last_line(error)}") from error


def _last_line(error: Exception) -> str:
    return (str(error).strip() or type(error).__name__).splitlines()[-1]


def _call_on_node(code: dict[str, str], call: Callable[[], object]) -> object:
    _prepare_worker(tuple(code.items()))
    return call()


@cache
def _prepare_worker(code: tuple[tuple[str, str], ...]) -> None:
    if difference := provenance.difference(dict(code), provenance.code()):
        raise Stopped(f"node {socket.gethostname()} {difference}")
    gc.set_threshold(20_000)  # Loading the solver makes many objects and no garbage.
    tasks.load_solver()


@contextmanager
def local(workers: int | None, calls: int) -> Iterator[RayPool]:
    """Ray on loopback alone, behind a token of its own, and gone without trace afterwards."""
    if ray.is_initialized():
        yield RayPool(workers)
        return
    workers = min(workers or min(provenance.cores(), int(get_num_cpus(True))), calls)
    with ExitStack() as stack:
        home = stack.enter_context(watched_folder())
        stack.callback(AuthenticationTokenLoader.instance().reset_cache)
        stack.enter_context(patch.dict(os.environ, _local_environment()))
        stack.enter_context(_bare_essentials())
        AuthenticationTokenLoader.instance().reset_cache()
        stack.enter_context(
            _connection(
                home,
                address="local",
                num_cpus=workers,
                num_gpus=0,
                include_dashboard=False,
                object_store_memory=256 * 2**20,
                _temp_dir=f"{home}/r",  # Ray makes this one writable by everyone.
                _system_config={
                    "enable_metrics_collection": False,
                    "task_events_report_interval_ms": 0,
                },
            )
        )
        yield RayPool(2 * workers)


@contextmanager
def _bare_essentials() -> Iterator[None]:
    """Ray's scheduler and workers alone. `ray.init` has no switch for its five other processes.

    They take most of its start-up time, and the API server contacts cloud metadata addresses even
    with usage statistics off. This leans on Ray's internals, hence the pinned minor version.
    """
    start = services.start_ray_process

    def start_without_agents(command: list[str], kind: str, **options: Any) -> Any:
        if kind == ray_constants.PROCESS_TYPE_RAYLET:
            # The raylet insists on having agents, so it gets two that only wait for it to end.
            idle = subprocess.list2cmdline([sys.executable, "-Sc", "open(0).read()"])
            agents = [f"--{name}_agent_command={idle}" for name in ("dashboard", "runtime_env")]
            command = [*command, *agents, *(f"--{name}_port=-1" for name in _AGENT_PORTS)]
        return start(command, kind, **options)

    with (
        patch.object(ray_constants, "ENABLE_RAY_CLUSTER", False),
        patch.object(services, "start_ray_process", start_without_agents),
        patch.multiple(
            Node, start_api_server=DEFAULT, start_monitor=DEFAULT, start_log_monitor=DEFAULT
        ),
    ):
        yield


def _local_environment() -> dict[str, str]:
    paths = [str(provenance.ROOT), *os.environ.get("PYTHONPATH", "").split(os.pathsep)]
    return {
        "PYTHONPATH": os.pathsep.join(os.path.abspath(path) for path in paths if path),  # noqa: PTH100
        "OPENBLAS_NUM_THREADS": "1",
        "RAY_AUTH_TOKEN": secrets.token_hex(32),
        "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
        "RAY_USAGE_STATS_ENABLED": "0",
        "RAY_worker_niceness": "0",  # Or any other program would starve a search with a time limit.
    }


@contextmanager
def joined(address: str, workers: int | None) -> Iterator[RayPool]:
    """A cluster that is already running. `workers` limits how many of its cores are used."""
    with ExitStack() as stack:
        try:
            if not ray.is_initialized():
                _knock(address)
                empty = stack.enter_context(tempfile.TemporaryDirectory())
                stack.enter_context(_connection(empty, address=address))
        except (OSError, ValueError, RuntimeError, exceptions.RayError) as error:
            raise BadInput(
                f"--address {address}: cannot join the cluster: {_last_line(error)}",
                "give HOST:PORT of a running head node, or auto, on a machine of that cluster",
            ) from None
        pool = RayPool(workers)
        pool.check_nodes()
        yield pool


def _knock(address: str) -> None:
    """Ray itself would keep trying a wrong address for minutes."""
    if address != "auto":
        parts = urlsplit(address if "://" in address else f"//{address}")
        if not (parts.hostname and parts.port):
            raise ValueError("the address has no port")
        socket.create_connection((parts.hostname, parts.port), timeout=10).close()


@contextmanager
def _connection(folder: str, **options: Any) -> Iterator[None]:
    on_terminate = signal.getsignal(signal.SIGTERM)
    try:
        # Workers import from the driver's folder first, where a user's solver.py might lie.
        with chdir(folder):
            ray.init(log_to_driver=False, logging_level=logging.ERROR, **options)
        _restore(on_terminate)
        yield
    except SystemExit:  # Ray's own answer to a SIGTERM while it starts.
        raise KeyboardInterrupt from None
    finally:
        ray.shutdown()
        _restore(on_terminate)


def _restore(on_terminate: Any) -> None:
    if threading.current_thread() is threading.main_thread() and on_terminate is not None:
        signal.signal(signal.SIGTERM, on_terminate)
