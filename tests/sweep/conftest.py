import logging
import signal
import sys
from collections import Counter
from pathlib import Path

import pytest

import scenarios.stress
import solver.solve
import sweep
from sweep.__main__ import main
from tests.sweep.harness import ITC, TINY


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
