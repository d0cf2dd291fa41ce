"""Joins a Ray cluster that is already running, through Ray's public API alone."""

import socket
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any
from urllib.parse import urlsplit

import ray
from ray import exceptions
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

from scenarios.errors import BadInput
from sweep import provenance
from sweep.execution.ray_pool import DEATHS, RayPool, connection, last_line

_CHECK_SECONDS = 60


@contextmanager
def joined(address: str, workers: int | None) -> Iterator[RayPool]:
    """`workers` limits how many of the cluster's cores are used."""
    with ExitStack() as stack:
        try:
            if not ray.is_initialized():
                _knock(address)
                empty = stack.enter_context(tempfile.TemporaryDirectory())
                stack.enter_context(connection(empty, address=address))
        except (OSError, ValueError, RuntimeError, exceptions.RayError) as error:
            raise BadInput(
                f"--address {address}: cannot join the cluster: {last_line(error)}",
                "give HOST:PORT of a running head node, or auto, on a machine of that cluster",
            ) from None
        yield RayPool(workers, checked_nodes())


def _knock(address: str) -> None:
    """Ray itself would keep trying a wrong address for minutes."""
    if address != "auto":
        parts = urlsplit(address if "://" in address else f"//{address}")
        if not (parts.hostname and parts.port):
            raise ValueError("the address has no port")
        socket.create_connection((parts.hostname, parts.port), timeout=10).close()


def checked_nodes() -> list[dict[str, Any]]:
    """Each node's hardware. Refuses other code; nodes that join later are checked by each call."""
    inspect = ray.remote(num_cpus=0, max_retries=0)(provenance.inspect_node)
    asked = {
        f"{node['NodeManagerHostname']} ({node['NodeManagerAddress']})": inspect.options(
            scheduling_strategy=NodeAffinitySchedulingStrategy(node["NodeID"], soft=False)
        ).remote()
        for node in ray.nodes()  # type: ignore[no-untyped-call]
        if node["Alive"] and node["Resources"].get("CPU")
    }
    own_code, nodes, problems = provenance.code(), [], []
    for name, answer in asked.items():
        try:
            code, hardware = ray.get(answer, timeout=_CHECK_SECONDS)
            difference = provenance.difference(own_code, code)
            nodes.append(hardware)
        except (*DEATHS, exceptions.TaskUnschedulableError):
            continue  # The node has just left.
        except exceptions.RayError as error:
            difference = f"cannot run this sweep ({last_line(error)})"
        if difference:
            problems.append(f"node {name} {difference}; install the same code on every node")
    if problems:
        raise BadInput(*problems)
    return nodes
