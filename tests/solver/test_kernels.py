"""The debug modes, and what gets compiled. Each needs a process of its own."""

import os
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from solver import clock
from solver.compiled.cache import cache_folder

ROOT = Path(__file__).parents[2]

PLANTED = """
import numpy as np
from solver.compiled.jit import entry, inline, kernel

@{kind}
def innermost(values, index):
    values[index] = 1

@kernel
def inner(values, index):
    innermost(values, index)

@entry
def outer(values, index):
    inner(values, index)

memory = np.zeros(8)
outer(memory[:4], 3)
print(memory.sum())
outer(memory[:4], 4)
"""

SOLVING = """
from scenarios.generator import Generator, generate
from solver.recovery import recover
from solver.settings import Objective, Robustness, Search
from solver.solve import best_timetable, run_restart

instance = generate(Generator(exams=20, rooms=4, timeslots=9))
for method, schedule in (("pcbett", "paper"), ("stochastic", "tuned")):
    given = instance, Objective(), Robustness(method=method)
    restart = run_restart(*given, Search(schedule=schedule, iterations=500), 1)
    timetable = best_timetable(*given, [restart])
    print(timetable, recover(instance, timetable, instance.students[None] + 30))
"""

LINKED = """
from scenarios.generator import Generator, generate
from solver.compiled import divide, ledger, mend, tuned
from solver.settings import Objective, Robustness, Search
from solver.criterion import Criterion
from solver.search.start import greedy_slots
from solver.search.state import new_walk

instance = generate(Generator(exams=4, rooms=4, timeslots=9))
slots = greedy_slots(instance, instance.needs)
new_walk(instance, Objective(), Criterion(instance.needs), slots, 0)
for entry in (ledger.open_books, tuned.tuned_steps, divide.divide, mend.recover_draws):
    print(len(entry.signatures))
"""


def python(script, folder, **variables):
    (folder / "script.py").write_text(script)
    plain = {key: value for key, value in os.environ.items() if key != "NUMBA_BOUNDSCHECK"}
    return subprocess.run(
        [sys.executable, folder / "script.py"],
        env=plain | {"PYTHONPATH": str(ROOT)} | variables,
        capture_output=True,
        text=True,
    )


@pytest.mark.parametrize("kind", ["kernel", "inline"])
def test_a_write_out_of_range_in_an_inner_kernel_raises_in_debug_mode_alone(tmp_path, kind):
    script, cache = PLANTED.format(kind=kind), str(tmp_path)
    assert python(script, tmp_path, NUMBA_CACHE_DIR=cache).returncode == 0
    checked = python(script, tmp_path, NUMBA_CACHE_DIR=cache, NUMBA_BOUNDSCHECK="1")
    assert checked.stdout == "1.0\n"
    assert "IndexError" in checked.stderr


def test_kernels_run_as_plain_python_with_the_same_results(tmp_path):
    interpreted = python(SOLVING, tmp_path, NUMBA_DISABLE_JIT="1")
    assert (interpreted.returncode, interpreted.stderr) == (0, "")
    assert interpreted.stdout == python(SOLVING, tmp_path).stdout


def test_what_a_method_does_not_use_is_not_compiled_even_by_two_processes_at_once(tmp_path):
    with ThreadPoolExecutor() as pool:
        folders = [tmp_path / name for name in "ab"]
        for folder in folders:
            folder.mkdir()
        options = {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "NUMBA_DEBUG_CACHE": "1"}
        runs = list(pool.map(lambda folder: python(LINKED, folder, **options), folders))
    said = [line for run in runs for line in run.stdout.splitlines()]
    assert [line for line in said if line.isdigit()] == ["1", "0", "0", "0"] * 2
    assert sum("data saved" in line and "open_books" in line for line in said) == 1


def test_the_clock_stands_still_in_a_pause_also_a_nested_one(monkeypatch):
    now = [100.0]
    monkeypatch.setattr(clock.time, "perf_counter", lambda: now[0])
    monkeypatch.setattr(clock, "_paused", 0.0)
    with clock.pause():
        now[0] += 5
        with clock.pause():
            now[0] += 7
    now[0] += 1
    assert clock.seconds() == 101


def test_a_cache_folder_that_cannot_be_written_gives_way_to_a_private_one(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    (tmp_path / "file").touch()
    folder = cache_folder(str(tmp_path / "file"), checked=False)
    assert folder.is_dir()
    assert folder.parent.stat().st_mode & 0o077 == 0
