"""What crosses a network. Every host here is a network namespace with no way out."""

import ipaddress
import json
import re
import shutil
import subprocess
import sys
import tempfile
from contextlib import ExitStack, contextmanager
from importlib.util import find_spec
from pathlib import Path

import jsonschema
import pytest
import yaml

from tests.sweep.harness import (
    ROOT,
    SWEEP,
    busy_workers,
    finish,
    kill_session,
    pieces_done,
    results,
    started,
    wait_until,
)

HEAD, WORKER = "192.0.2.1", "192.0.2.2"

# `ray start`, less what it aims outside: its API server looks for cloud metadata and reports usage,
# and it and its agents find their own address by asking for a route to a public one.
RAY_START = """
import os
from ray._private import node, services
from ray.scripts.scripts import main
node.Node.start_api_server = lambda *args, **options: None
services.node_ip_address_from_perspective = lambda *args: os.environ["OWN_ADDRESS"]
os.environ["RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER"] = "0"
main()
"""
CLUSTER_ENVIRONMENT = {
    "RAY_AUTH_TOKEN": "for-this-test",
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_health_check_initial_delay_ms": "0",
    "RAY_health_check_period_ms": "500",
}


@pytest.fixture
def hosts():
    """Two hosts and one cable. Gives the words that run a command on each."""
    if not all(map(shutil.which, ("unshare", "nsenter", "ip"))):
        pytest.skip("needs unshare, nsenter and ip")
    if subprocess.run(["unshare", "--net", "--mount", "true"], capture_output=True).returncode:
        pytest.skip("making network namespaces is not permitted here")
    holder = ["unshare", "--net", "sh", "-c", "echo ready; exec sleep 3600"]
    with started(holder) as first, started(holder) as second:
        assert first.stdout.readline() == second.stdout.readline() == "ready\n"
        enter = [["nsenter", f"--net=/proc/{host.pid}/ns/net"] for host in (first, second)]
        cable = f"ip link add eth0 type veth peer name eth0 netns {second.pid}"
        subprocess.run([*enter[0], *cable.split()], check=True)
        for host, address in zip(enter, (HEAD, WORKER), strict=True):
            steps = f"ip address add {address}/24 dev eth0; ip link set eth0 up; ip link set lo up"
            subprocess.run([*host, "sh", "-ec", steps], check=True)
        yield enter


def addresses_used(host, command):
    """Every address that the command or a descendant binds, connects or sends to."""
    if not shutil.which("strace"):
        pytest.skip("needs strace")
    calls = "trace=bind,connect,sendto,sendmsg,sendmmsg"
    ended = finish([*host, "strace", "-f", "--seccomp-bpf", "-e", calls, "-o", "trace", *command])
    assert ended.returncode == 0, ended.stderr
    found = re.findall(r'(?:inet_addr\(|inet_pton\(AF_INET6, )"([^"]+)"', Path("trace").read_text())
    return {ipaddress.ip_address(text.removeprefix("::ffff:")) for text in found}


def test_a_local_run_connects_to_and_listens_on_loopback_only(hosts):
    laptop = hosts[0]
    # Like a real laptop it has an address and a gateway, which here forwards nothing.
    subprocess.run([*laptop, "ip", "route", "add", "default", "via", WORKER], check=True)
    careless = [sys.executable, "-c", "import socket; socket.create_server(('', 0))"]
    assert addresses_used(laptop, careless) == {ipaddress.ip_address("0.0.0.0")}
    leftover = ["env", f"RAY_ADDRESS={WORKER}:6379"]
    used = addresses_used([*laptop, *leftover], [*SWEEP, "run", "tiny.toml", "--workers", "1"])
    assert used
    assert [address for address in used if not address.is_loopback] == []


@contextmanager
def node(host, address, *options, code=ROOT):
    """A Ray node with one core and a folder of its own, which cannot see the driver's."""
    with tempfile.TemporaryDirectory(dir="/tmp") as home, Path(home, "log").open("w") as log:
        hidden = ["unshare", "--mount", "sh", "-c", 'mount -t tmpfs none "$0" && exec "$@"']
        ray = [sys.executable, "-c", RAY_START, "start", "--block", f"--node-ip-address={address}"]
        sizes = ["--num-cpus=1", "--num-gpus=0", "--object-store-memory=100000000"]
        with started(
            [*host, *hidden, Path.cwd(), *ray, *sizes, f"--temp-dir={home}", *options],
            cwd=home,
            env=CLUSTER_ENVIRONMENT
            | {"HOME": home, "PYTHONPATH": str(code), "OWN_ADDRESS": address},
            stdout=log,
            stderr=log,
        ) as process:
            said = Path(log.name).read_text
            wait_until(lambda: "Ray runtime started" in said() or process.poll() is not None)
            assert process.poll() is None, said()
            yield process


def test_two_nodes_give_the_laptops_results_also_when_one_is_killed(hosts, run, tmp_path_factory):
    longer = {"seed": list(range(8)), "search.iterations": 300_000, "search.restarts": 4}
    command = [*hosts[0], *SWEEP, "run", "*.toml", f"--address={HEAD}:6379"]
    command += [f"--set={key}={value}" for key, value in longer.items()]

    other_code = tmp_path_factory.mktemp("other-code")
    for package in ("sweep", "scenarios", "solver"):
        shutil.copytree(ROOT / package, other_code / package, ignore=lambda *_: ["__pycache__"])
    (other_code / "solver" / "extra.py").touch()

    with ExitStack() as stack:
        stack.enter_context(node(hosts[0], HEAD, "--head", "--port=6379", "--no-monitor"))
        with node(hosts[1], WORKER, f"--address={HEAD}:6379", code=other_code):
            found_by_itself = CLUSTER_ENVIRONMENT | {"RAY_ADDRESS": f"{HEAD}:6379"}
            refused = finish([*command, "--address=auto"], env=found_by_itself)
        assert refused.returncode == 2, refused.stderr
        assert f"({WORKER}) has other code: solver/ is " in refused.stderr
        assert pieces_done("results") == 0

        worker = stack.enter_context(node(hosts[1], WORKER, f"--address={HEAD}:6379"))
        driver = stack.enter_context(started(command, env=CLUSTER_ENVIRONMENT))
        wait_until(lambda: pieces_done("results") > 40 or driver.poll() is not None)
        assert driver.poll() is None, driver.stderr.read()
        wait_until(lambda: busy_workers(worker))
        kill_session(worker)
        done_by_then = pieces_done("results")
        _, said = driver.communicate(timeout=300)
        assert driver.returncode == 0, said

    assert done_by_then < pieces_done("results")
    (record,) = json.loads(Path("results/sweep.json").read_text())["runs"]
    assert len(record["hardware"]["nodes"]) == 2
    run(longer, files=["*.toml"], out="laptop")
    assert results("results") == results("laptop")


def test_an_address_where_nothing_listens_is_refused_at_once(hosts):
    ended = finish([*hosts[0], *SWEEP, "run", "tiny.toml", "--address", f"{WORKER}:6379"])
    assert ended.returncode == 2
    assert "cannot join the cluster" in ended.stderr


def test_the_cluster_file_passes_rays_schema_and_opens_nothing_to_the_world():
    schema = Path(find_spec("ray").origin).parent / "autoscaler" / "ray-schema.json"
    cluster = yaml.safe_load((ROOT / "cluster.yaml").read_text())
    jsonschema.validate(cluster, json.loads(schema.read_text()))
    assert "0.0.0.0" not in json.dumps(cluster)
    # Ray opens SSH to everyone on any node that names no security group.
    for kind in cluster["available_node_types"].values():
        assert kind["node_config"]["SecurityGroupIds"]
    assert "--dashboard-host=127.0.0.1" in cluster["head_start_ray_commands"][-1]
