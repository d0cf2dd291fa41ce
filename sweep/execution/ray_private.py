"""A Ray of our own, on this machine or a job's. The one module that leans on Ray's internals."""

import os
import secrets
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any
from unittest.mock import DEFAULT, patch

import ray

from scenarios.errors import BadInput
from sweep import provenance
from sweep.execution.ray_pool import RayPool, connection
from sweep.janitor import watched_folder

KNOWN_RAY = "2.61"
_AGENT_PORTS = ("metrics_agent", "metrics_export", "runtime_env_agent", "dashboard_agent_listen")
_QUIET: dict[str, Any] = {"enable_metrics_collection": False, "task_events_report_interval_ms": 0}
_IDLE = "while True: __import__('time').sleep(3600)"


@contextmanager
def local(workers: int | None, calls: int) -> Iterator[RayPool]:
    """Ray on loopback alone, behind a token of its own, and gone without trace afterwards."""
    if ray.is_initialized():
        yield RayPool(workers)
        return
    with _private(), watched_folder() as home:
        from ray._private.utils import get_num_cpus

        workers = min(workers or min(provenance.cores(), int(get_num_cpus(True))), calls)
        options = _node_options(workers, home) | {"_system_config": dict(_QUIET)}
        options["_temp_dir"] = options.pop("temp_dir")
        with connection(home, address="local", **options):
            yield RayPool(2 * workers)


@contextmanager
def running_node(own_address: str, cores: int, home: str, head: str | None) -> Iterator[str]:
    """One of several nodes, on free ports, with the token in our environment.

    Gives the address of the head, which it is itself unless that is given. The node's processes
    work in the present folder, and are for the caller to end.
    """
    with _private(os.environ["RAY_AUTH_TOKEN"]):
        from ray._private.node import Node
        from ray._private.parameter import RayParams

        settings = RayParams(
            node_ip_address=own_address,
            gcs_address=head,
            _system_config=None if head else dict(_QUIET),
            **_node_options(cores, home),
        )
        node = Node(settings, head=not head, shutdown_at_exit=False)
        yield node.gcs_address


@contextmanager
def driving(head: str, home: str, token: str) -> Iterator[None]:
    """Joins the nodes of `running_node`, from the head's machine."""
    own_address = head.rpartition(":")[0].strip("[]")
    with _private(token), connection(home, address=head, _node_ip_address=own_address):
        yield


def _node_options(cores: int, home: str) -> dict[str, Any]:
    return {
        "num_cpus": cores,
        "num_gpus": 0,
        "include_dashboard": False,
        "object_store_memory": 256 * 2**20,
        "temp_dir": f"{home}/r",  # Ray makes this one writable by everyone.
    }


@contextmanager
def _private(token: str | None = None) -> Iterator[None]:
    if not ray.__version__.startswith(f"{KNOWN_RAY}."):
        raise _unknown_ray()
    with ExitStack() as stack:
        try:
            stack.enter_context(_own_token(token or secrets.token_hex(32)))
            stack.enter_context(_bare_essentials())
        except (ImportError, AttributeError):
            raise _unknown_ray() from None
        yield


def _unknown_ray() -> BadInput:
    return BadInput(
        f"sweep can start Ray {KNOWN_RAY} privately, but not this Ray {ray.__version__}; "
        f"run pip install 'ray=={KNOWN_RAY}.*', or use --workers 0 or --address HOST:PORT"
    )


@contextmanager
def _own_token(token: str) -> Iterator[None]:
    """Ray remembers its mode and its token, so both are read anew on the way in and out."""
    from ray._raylet import AuthenticationTokenLoader, Config  # type: ignore[attr-defined]

    def reread() -> None:
        Config.initialize("")
        AuthenticationTokenLoader.instance().reset_cache()

    with ExitStack() as stack:
        stack.callback(reread)
        stack.enter_context(patch.dict(os.environ, environment(token)))
        reread()
        yield


def environment(token: str) -> dict[str, str]:
    paths = [str(provenance.ROOT), *os.environ.get("PYTHONPATH", "").split(os.pathsep)]
    return {
        "PYTHONPATH": os.pathsep.join(os.path.abspath(path) for path in paths if path),  # noqa: PTH100
        "OPENBLAS_NUM_THREADS": "1",
        "RAY_AUTH_MODE": "token",
        "RAY_AUTH_TOKEN": token,
        "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
        "RAY_USAGE_STATS_ENABLED": "0",
        "RAY_worker_niceness": "0",  # Or any other program would starve a search with a time limit.
    }


@contextmanager
def _bare_essentials() -> Iterator[None]:
    """Ray's scheduler and workers alone. `ray.init` has no switch for its five other processes.

    They take most of its start-up time, and the API server contacts cloud metadata addresses even
    with usage statistics off. Ray's reports of dead workers go too, as the pool makes its own.
    """
    from ray._private import node, ray_constants, services, worker

    start, raylet = services.start_ray_process, ray_constants.PROCESS_TYPE_RAYLET

    def start_without_agents(command: list[str], kind: str, **options: Any) -> Any:
        if kind == raylet:
            # The raylet insists on having agents. These two idle until it or the janitor ends them.
            idle = subprocess.list2cmdline([sys.executable, "-Sc", _IDLE])
            agents = [f"--{name}_agent_command={idle}" for name in ("dashboard", "runtime_env")]
            command = [*command, *agents, *(f"--{name}_port=-1" for name in _AGENT_PORTS)]
        return start(command, kind, **options)

    with (
        patch.object(ray_constants, "ENABLE_RAY_CLUSTER", False),
        patch.object(services, "start_ray_process", start_without_agents),
        patch.object(worker, "print_to_stdstream", lambda *_, **__: None),
        patch.multiple(
            node.Node, start_api_server=DEFAULT, start_monitor=DEFAULT, start_log_monitor=DEFAULT
        ),
    ):
        yield
