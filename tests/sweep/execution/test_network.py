"""What crosses a network. Every host here is a network namespace with no way out."""

import ipaddress
import json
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
    HEAD,
    OWN,
    ROOT,
    SWEEP,
    WORKER,
    addresses_in,
    busy_workers,
    finish,
    kill_session,
    members,
    need_namespaces,
    pieces_done,
    results,
    started,
    wait_until,
)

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


def addresses_used(host, command):
    """Every address that the command or a descendant binds, connects or sends to."""
    if not shutil.which("strace"):
        pytest.skip("needs strace")
    calls = "trace=bind,connect,sendto,sendmsg,sendmmsg"
    ended = finish([*host, "strace", "-f", "--seccomp-bpf", "-e", calls, "-o", "trace", *command])
    assert ended.returncode == 0, ended.stderr
    return addresses_in(Path("trace").read_text())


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
def node(host, address, *options, code=ROOT, env=None, cores=1):
    """A Ray node with one core and a folder of its own, which cannot see the driver's."""
    with tempfile.TemporaryDirectory(dir="/tmp") as home, Path(home, "log").open("w") as log:
        hidden = ["unshare", "--mount", "sh", "-c", 'mount -t tmpfs none "$0" && exec "$@"']
        ray = [sys.executable, "-c", RAY_START, "start", "--block", f"--node-ip-address={address}"]
        sizes = [f"--num-cpus={cores}", "--num-gpus=0", "--object-store-memory=100000000"]
        with started(
            [*host, *hidden, Path.cwd(), *ray, *sizes, f"--temp-dir={home}", *options],
            cwd=home,
            env=CLUSTER_ENVIRONMENT
            | {"HOME": home, "PYTHONPATH": str(code), "OWN_ADDRESS": address}
            | (env or {}),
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

    # Neither node can see these files.
    Path("own.py").write_text(OWN)
    Path("theirs.sol").write_text("0, 0\n3, 0\n2, 0\n5, 0\n")
    with Path("real.toml").open("a") as file:
        file.write('[robustness]\ntimetable = "theirs.sol"\n')
        file.write('[grid]\n"robustness.method" = ["own.py", "given"]\n')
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


def test_the_autoscaler_sees_our_demand_and_adds_nodes(hosts, run):
    """Ray's stand-in for a cloud starts nodes on this host. The head has no core of its own."""
    need_namespaces("strace")
    first = "f" * 51 + "00000"
    sizes = {"CPU": 1, "object_store_memory": 100_000_000}
    cluster = yaml.safe_load((ROOT / "cluster.yaml").read_text()) | {
        "provider": {
            "type": "fake_multinode",
            "use_node_id_as_ip": True,
            "disable_node_updaters": True,
            "disable_launch_config_check": True,
            "launch_multiple": True,
            "head_node_id": first,
        },
        "max_workers": 2,
        "head_node_type": "ray.head.default",
        "available_node_types": {
            "ray.head.default": {"resources": {"CPU": 0}, "node_config": {}, "max_workers": 0},
            "worker": {"resources": sizes, "node_config": {}, "min_workers": 0, "max_workers": 2},
        },
        "file_mounts": {},
        "cluster_synced_files": [],  # `ray up` adds these two.
        "initialization_commands": [],
    }
    variables = {
        "RAY_FAKE_CLUSTER": "1",
        "AUTOSCALER_UPDATE_INTERVAL_S": "1",
        "RAY_CLOUD_INSTANCE_ID": first,
        "RAY_OVERRIDE_NODE_ID_FOR_TESTING": first,
    }
    trace = ["strace", "-f", "--seccomp-bpf", "-e", "trace=connect,sendto", "-o", Path.cwd() / "t"]
    with tempfile.NamedTemporaryFile("w", suffix=".yaml") as file:
        yaml.safe_dump(cluster, file)
        options = ["--head", "--port=6379", f"--autoscaling-config={file.name}"]
        with node([*hosts[0], *trace], "127.0.0.1", *options, env=variables, cores=0) as head:
            raylets = lambda: sum(one.name() == "raylet" for one in members(head))  # noqa: E731
            assert raylets() == 1
            ended = finish(
                [*hosts[0], *SWEEP, "run", "tiny.toml", "--address=127.0.0.1:6379"],
                env=CLUSTER_ENVIRONMENT | {"RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0"},
            )
            assert ended.returncode == 0, ended.stderr
            assert raylets() == 3
    assert {address.is_loopback for address in addresses_in(Path("t").read_text())} == {True}
    run(out="laptop")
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
