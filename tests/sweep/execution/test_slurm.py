"""`--address slurm` on a real Slurm."""

import json
import sys
from pathlib import Path

import pytest

from tests.sweep.execution.slurm_cluster import NODES, PROGRAMS, cluster
from tests.sweep.harness import (
    SWEEP,
    addresses_in,
    need_namespaces,
    pieces_done,
    results,
    table,
    wait_until,
)

# It says where it runs, and from the tenth restart on waits while the file `hold` exists.
SIGNING = """
import os, pathlib, socket, time

def solve(task):
    home = pathlib.Path(HOME)
    with open(home / "hosts", "a") as file:
        print(socket.gethostname(), file=file)
    deadline = time.time() + 120
    while (home / "hold").exists() and time.time() < deadline:
        if len((home / "hosts").read_text().split()) < 10:
            break
        time.sleep(0.1)
    return task.anneal("pcbett")
"""
MORE = {"robustness.method": "own.py", "instances": 12}
RUN = [*SWEEP, "run", "tiny.toml", "--address", "slurm"]


@pytest.fixture
def slurm(tmp_path_factory):
    need_namespaces(*PROGRAMS)
    with cluster(tmp_path_factory.mktemp("slurm")) as started:
        yield started


def signed():
    return Path("hosts").read_text().split() if Path("hosts").exists() else []


def test_two_nodes_work_and_the_same_line_resumes_after_scancel(slurm, run):
    Path("own.py").write_text(SIGNING.replace("HOME", repr(str(Path.cwd()))))
    Path("hold").touch()
    line = [*RUN, *(f"--set={key}={value}" for key, value in MORE.items())]
    job = slurm.submit(line, "--nodes=2")
    wait_until(lambda: set(signed()) == set(NODES) and len(signed()) >= 10)
    wait_until(lambda: pieces_done("results") >= 5)
    assert "raylet" in slurm.processes() and slurm.leftovers() != slurm.processes()
    assert "RAY_AUTH" not in slurm("ps", "-eww", "-o", "args")
    slurm("scancel", job)
    assert slurm.wait(job)[0] == "CANCELLED"
    wait_until(lambda: not slurm.leftovers(), 10, 0.3)

    kept = pieces_done("results")
    Path("hold").unlink()
    state, said = slurm.wait(slurm.submit(line, "--nodes=2"))
    assert state == "COMPLETED", said
    assert "Using 2 cores on 2 nodes" in said
    assert f"Computed {12 * 5 - kept} pieces" in said
    assert slurm.leftovers() == []
    assert (
        len(json.loads(Path("results/sweep.json").read_text())["runs"][1]["hardware"]["nodes"]) == 2
    )
    used = addresses_in(slurm.traces())
    assert {str(one) for one in used if not (one.is_loopback or one.is_unspecified)} == {
        *NODES.values()
    }
    run(MORE, out="laptop")
    assert results("results") == results("laptop")


def test_two_jobs_on_one_node_do_not_disturb_each_other(slurm, run):
    """Each waits in its first restart until the other has come as far."""
    Path("own.py").write_text(
        "import pathlib, time\n"
        "def solve(task, job):\n"
        f"    home = pathlib.Path({str(Path.cwd())!r})\n"
        "    (home / f'here-{job}').touch()\n"
        "    deadline = time.time() + 120\n"
        "    while len(list(home.glob('here-*'))) < 2:\n"
        "        assert time.time() < deadline\n"
        "        time.sleep(0.1)\n"
        "    return task.anneal()\n"
    )
    own = [*RUN, "--set=robustness.method=own.py"]
    jobs = [
        slurm.submit([*own, f"--out={n}", f"--set=robustness.parameters.job={n}"], *where)
        for n, where in enumerate([["--nodelist=two"], ["--nodes=2"]])
    ]
    ends = [slurm.wait(job) for job in jobs]
    assert [state for state, _ in ends] == ["COMPLETED"] * 2, ends
    assert "Using 1 core on 1 node" in ends[0][1]
    assert slurm.leftovers() == []
    run({"robustness.method": "nominal"})
    for out in "01":
        assert table(out, "timetables")["rooms"].equals(table("results", "timetables")["rooms"])


def test_a_node_that_cannot_start_is_named_at_once(slurm):
    Path("python").write_text(
        '#!/bin/sh\n[ "$SLURMD_NODENAME" = one ] || { echo no Python here; exit 3; }\n'
        f'exec {sys.executable} "$@"'
    )
    Path("python").chmod(0o755)
    start = f"import sys; sys.executable = {str(Path.cwd() / 'python')!r}"
    program = f"{start}; from sweep.__main__ import main; main()"
    state, said = slurm.wait(slurm.submit([sys.executable, "-c", program, *RUN[3:]], "--nodes=2"))
    assert state == "FAILED"
    assert "did not start on every node" in said and "no Python here" in said
    assert "Traceback" not in said
    assert slurm.leftovers() == []


def test_outside_a_job_it_says_what_to_do(command, monkeypatch):
    monkeypatch.delenv("SLURM_JOB_ID", raising=False)
    status, _, said = command(*RUN[3:])
    assert (status, Path("results").exists()) == (2, False)
    assert "sbatch --nodes=4 --wrap" in said
