"""The real command on a real local Ray: workers, signals and kills."""

import os
import random
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

import sweep
from tests.sweep.harness import (
    SWEEP,
    busy_workers,
    finish,
    members,
    pieces_done,
    results,
    started,
    table,
    wait_until,
)

RUN = [*SWEEP, "run", "tiny.toml"]
LONGER = {"instances": 16, "search.iterations": 400_000}
RUN_LONGER = [*RUN, "--workers", "2", *(f"--set={key}={value}" for key, value in LONGER.items())]


def wait_for_more_work(process):
    before = pieces_done("results")
    wait_until(lambda: pieces_done("results") > before or process.poll() is not None)


def test_one_worker_gives_the_results_of_a_plain_loop_and_ray_is_quiet(run):
    Path("solver.py").write_text("raise SystemExit('a file of the user shadows the package')")
    ended = finish([sys.executable, "-P", *RUN[1:], "real.toml", "--workers", "1"])
    assert ended.returncode == 0, ended.stderr
    assert all("piece" in line or "four.exam" in line for line in ended.stderr.splitlines())
    run(files=["tiny.toml", "real.toml"], out="plain")
    assert results("results") == results("plain")


def test_kills_of_the_driver_and_of_a_worker_change_no_result_and_leave_no_process(run):
    chance = random.Random(1)
    for moment in ("start-up", "work", "work"):
        with started(RUN_LONGER) as driver:
            if moment == "start-up":
                wait_until(lambda: len(members(driver)) > 3)
            else:
                wait_for_more_work(driver)
            time.sleep(chance.uniform(0, 0.3))
            kept = pieces_done("results")
            driver.kill()
            assert driver.wait() == -signal.SIGKILL
            wait_until(lambda: not members(driver), 60)
        assert pieces_done("results") >= kept
        sweep.refresh()
        assert table("results", "timetables").height == sweep.status().scenarios[0].cells["ok"]
    with started(RUN_LONGER) as driver:
        wait_for_more_work(driver)
        wait_until(lambda: busy_workers(driver))[0].kill()
        _, said = driver.communicate(timeout=300)
        assert driver.returncode == 0, said
    run(LONGER, out="uninterrupted")
    assert results("results") == results("uninterrupted")


@pytest.mark.parametrize("stop", ["Ctrl-C", "SIGTERM", "SIGTERM to all"])
def test_a_signal_stops_a_long_search_and_keeps_finished_work(run, stop):
    run(files=["real.toml"])
    # The search would take a day, and the instance's description is done beside it.
    command = [*RUN, "--workers", "2", "--set=search.seconds=86400", "--set=search.restarts=1"]
    with started(command, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)) as run:
        wait_for_more_work(run)
        assert sweep.status().running
        private = Path(wait_until(lambda: busy_workers(run))[0].cwd())
        assert private.stat().st_mode & 0o077 == 0
        kept = pieces_done("results")
        if stop == "Ctrl-C":
            os.killpg(run.pid, signal.SIGINT)
        elif stop == "SIGTERM":
            run.terminate()
        else:
            for process in [psutil.Process(run.pid), *psutil.Process(run.pid).children(True)]:
                with suppress(psutil.NoSuchProcess):
                    process.terminate()
        _, said = run.communicate(timeout=60)
        wait_until(lambda: not members(run), 20)
    assert run.returncode == 130
    assert not private.exists()
    assert "run the same command to resume" in said
    assert "Traceback" not in said
    assert pieces_done("results") >= kept
    assert table("results", "timetables")["scenario"].to_list() == ["real"]


def test_best_of_restarts_on_ray_is_the_best_of_the_restarts_run_one_by_one():
    script = """
from scenarios.generator import Generator, generate
from solver.settings import Objective, Robustness, Search
from solver.solve import run_restart
from sweep.planning.keys import restart_seed
from sweep.execution.restarts import best_of_restarts

instance = generate(Generator(exams=20, rooms=4, timeslots=9))
given = (instance, Objective(), Robustness(), Search(iterations=100, restarts=6))
restarts = [run_restart(*given, restart_seed(3, number)) for number in range(6)]
assert len({restart.score for restart in restarts}) > 1
print(min(restarts, key=lambda restart: restart.score).slots)
for workers in (2, 1):
    print(best_of_restarts(*given, 3, workers).slots)
"""
    ended = finish([sys.executable, "-c", script])
    assert (ended.returncode, ended.stderr) == (0, "")
    expected, on_ray, alone = ended.stdout.splitlines()
    assert on_ray == alone == expected


def test_a_run_that_is_always_out_of_memory_ends_with_advice_and_resumes(run):
    starved = {"RAY_memory_usage_threshold": "0.01", "RAY_min_memory_free_bytes": "-1"}
    ended = finish([*RUN, "--workers=2", "--set=instances=50"], env=starved)
    assert (ended.returncode, ended.stdout) == (1, "")
    assert "Out of memory" in ended.stderr
    assert "lower --workers" in ended.stderr
    assert len(ended.stderr.splitlines()) < 10
    run({"instances": 50})
    assert sweep.status().scenarios[0].cells == {"ok": 100}


def test_the_token_holds_whatever_is_inherited_and_the_agents_need_no_pipe():
    script = """
import os, subprocess, sys, ray
from sweep.execution.launch import open_pool

stranger = "import sys; from ray._raylet import GcsClient as C; C(sys.argv[1]).get_all_job_info()"
with open_pool(1, None, 1) as pool:
    pool.submit(int)
    while not (results := pool.collect()):
        pass
    print(results[0][1])
    asking = [sys.executable, "-c", stranger, ray.get_runtime_context().gcs_address]
    for token in (os.environ["RAY_AUTH_TOKEN"], "a guess"):
        known = os.environ | {"RAY_AUTH_TOKEN": token, "RAY_py_gcs_connect_timeout_s": "2"}
        print(subprocess.run(asking, env=known, capture_output=True).returncode == 0)
print(os.environ["RAY_AUTH_MODE"])
"""
    inherited = {
        "RAY_AUTH_MODE": "disabled",
        "RAY_enable_pipe_based_agent_to_parent_health_check": "0",
    }
    ended = finish([sys.executable, "-c", script], env=inherited, stdin=subprocess.DEVNULL)
    assert ended.stdout.split() == ["0", "True", "False", "disabled"], ended.stderr
