import logging
import signal
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest

import scenarios.stress
import solver.solve
import sweep
from sweep.__main__ import main
from tests.sweep.harness import HEAD, ITC, TINY, WORKER, need_namespaces, started


@pytest.fixture(autouse=True)
def workspace(tmp_path, monkeypatch):
    """Each test works in a folder of its own, which holds `tiny.toml` and `real.toml`."""
    monkeypatch.chdir(tmp_path)
    Path("tiny.toml").write_text(TINY)
    Path("four.exam").write_text(ITC)
    Path("real.toml").write_text(
        '[source]\npath = "four.exam"\n[search]\niterations = 100\nrestarts = 2\n'
    )


@pytest.fixture
def run(monkeypatch):
    """Runs a sweep in this process, and gives the solver's real (restart, rooms, stress) calls."""
    calls = Counter()

    def count(module, name):
        real = getattr(module, name)
        monkeypatch.setattr(module, name, lambda *args: calls.update([name]) or real(*args))

    count(solver.solve, "run_restart")
    count(solver.solve, "best_timetable")
    count(scenarios.stress, "stress")

    def counting(overrides=None, files=("tiny.toml",), out="results"):
        calls.clear()
        sweep.run(files, out, overrides=overrides, workers=0)
        return calls["run_restart"], calls["best_timetable"], calls["stress"]

    return counting


@pytest.fixture
def command(monkeypatch, capsys):
    """The command line in this process: gives the exit status, standard output and error."""
    monkeypatch.setattr(signal, "signal", lambda *_: None)

    def invoke(*words):
        monkeypatch.setattr(sys, "argv", ["sweep", *words])
        monkeypatch.setattr(logging.getLogger("sweep"), "handlers", [])
        with pytest.raises(SystemExit) as ended:
            main()
        return ended.value.code, *capsys.readouterr()

    return invoke


@pytest.fixture
def hosts():
    """Two hosts and one cable. Gives the words that run a command on each."""
    need_namespaces()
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
