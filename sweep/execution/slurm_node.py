"""The program on each node of a Slurm job: a Ray node, until the driver is done or gone.

Its arguments are the head's name and address, and the driver's process id there.
"""

import json
import multiprocessing
import os
import signal
import socket
import sys
import threading
from contextlib import suppress
from multiprocessing.connection import wait

import psutil

from sweep import provenance
from sweep.janitor import clear_after, watched_folder

REPORT = "sweep node: "
DONE = "done"
_DRIVER_SECONDS = 2


def address_towards(host: str) -> str:
    """Our own address on the way there. Nothing is sent."""
    family, kind, _, _, there = socket.getaddrinfo(host, 9, type=socket.SOCK_DGRAM)[0]
    with socket.socket(family, kind) as probe:
        probe.connect(there)
        return str(probe.getsockname()[0])


def serve(is_head: bool, head_address: str) -> bool:
    """Gives whether the driver has said that it is done.

    Ray runs in a process of its own, as no signal interrupts it while it waits for the head.
    """
    head = None if is_head else sys.stdin.readline().strip()
    if head in ("", DONE):
        return head == DONE
    own_address = head_address if is_head else address_towards(head_address)
    with watched_folder() as home:
        forking = multiprocessing.get_context("fork")
        node = forking.Process(target=_run_node, args=(own_address, home, head))
        node.start()
        try:
            threading.Thread(target=_stop_with, args=(node.sentinel,), daemon=True).start()
            return any(line.strip() == DONE for line in sys.stdin)
        finally:
            signal.signal(signal.SIGTERM, signal.SIG_IGN)
            node.kill()


def _run_node(own_address: str, home: str, head: str | None) -> None:
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    os.chdir(home)  # The janitor ends whatever works there.
    from sweep.execution.ray_private import running_node

    cores = int(os.environ.get("SLURM_CPUS_ON_NODE") or provenance.cores())
    with running_node(own_address, cores, home, head) as address:
        print(REPORT + json.dumps({"address": address, "home": home, "cores": cores}), flush=True)
        threading.Event().wait()


def _stop_with(sentinel: int) -> None:
    wait([sentinel])
    signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGTERM)


def _clear_up_for(driver: int) -> None:
    """A batch script's processes are killed at once, with no time to clear up themselves."""
    with suppress(psutil.TimeoutExpired):
        with suppress(psutil.NoSuchProcess):
            psutil.Process(driver).wait(_DRIVER_SECONDS)
        clear_after(driver)


def _stop_once(*_: object) -> None:
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    raise KeyboardInterrupt


def main(head_name: str, head_address: str, driver: str) -> None:
    signal.signal(signal.SIGTERM, _stop_once)
    is_head = os.environ["SLURMD_NODENAME"] == head_name
    with suppress(KeyboardInterrupt):
        if serve(is_head, head_address):
            return
    if is_head:
        _clear_up_for(int(driver))
    sys.exit(1)


if __name__ == "__main__":
    main(*sys.argv[1:])
