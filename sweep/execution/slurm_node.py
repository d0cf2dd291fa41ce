"""The program on each node of a Slurm job: a Ray node, until the driver is done or gone.

Its arguments are the head's name and address, and the driver's process id there.
"""

import json
import os
import signal
import socket
import sys
from contextlib import suppress

from sweep import provenance
from sweep.janitor import watched_folder

REPORT = "sweep node: "
DONE = "done"


def address_towards(host: str) -> str:
    """Our own address on the way there. Nothing is sent."""
    family, kind, _, _, there = socket.getaddrinfo(host, 9, type=socket.SOCK_DGRAM)[0]
    with socket.socket(family, kind) as probe:
        probe.connect(there)
        return str(probe.getsockname()[0])


def serve(head_name: str, head_address: str, driver: int) -> None:
    from sweep.execution.ray_private import running_node

    is_head = os.environ["SLURMD_NODENAME"] == head_name
    cores = int(os.environ.get("SLURM_CPUS_ON_NODE") or provenance.cores())
    head = None if is_head else sys.stdin.readline().strip()
    if head in ("", DONE):
        return
    own_address = head_address if is_head else address_towards(head_address)
    with watched_folder() as home:
        os.chdir(home)  # The janitor ends whatever works there.
        with running_node(own_address, cores, home, head) as address:
            report = {"address": address, "home": home, "cores": cores}
            print(REPORT + json.dumps(report), flush=True)
            while sys.stdin.readline().strip() not in ("", DONE):
                pass


if __name__ == "__main__":
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt):
        serve(sys.argv[1], sys.argv[2], int(sys.argv[3]))
