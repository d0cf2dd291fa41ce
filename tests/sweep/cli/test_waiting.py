"""Progress and Ctrl-C, with real signals and on real Ray."""

import os
import signal
import subprocess
import sys
import time
from itertools import pairwise
from pathlib import Path

import pytest
from ortools.sat.python import cp_model

from solver.allowance import Allowance
from solver.watch import Watch, watched
from tests.sweep.cli.small_term import HEADER, write

IMPATIENT = "import sweep.cli.waiting as w, sweep.__main__ as m; w.LINE_SECONDS = 1; m.main()"


def interrupted(line, once):
    """As a terminal does it, to the whole group of processes."""
    command, said = [sys.executable, "-c", IMPATIENT, *line.split()], ""
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen(command, start_new_session=True, **options) as process:
        while once not in said and process.poll() is None:
            said += process.stdout.readline()
        os.killpg(process.pid, signal.SIGINT)
        said += process.stdout.read()
    return process.returncode, said


@pytest.mark.parametrize("workers", [1, 2])
def test_an_interrupted_solve_writes_its_best(sweep, workers):
    status, said = interrupted(
        f"solve term --out plan --seconds 9999 --workers {workers}", "best cost"
    )
    assert status == 130 and "0% searched" in said and "Ending with the best" in said
    assert "Traceback" not in said and sweep("check term plan/timetable.csv")[0] == 0


def test_an_interrupted_repair_writes_its_best(sweep):
    """All in one timeslot, and too many conflicts for a proof."""
    pairs = [(a, b) for a in range(90) for b in range(a) if hash((a, b)) % 3 == 0]
    Path("term/rules.csv").unlink()
    write(
        {
            "term/rooms.csv": "room,capacity\n" + "".join(f"R{n},99\n" for n in range(12)),
            "term/timeslots.csv": "date,start\n"
            + "".join(f"2027-02-{n},09:00\n" for n in range(10, 24)),
            "term/enrolments.csv": "student,exam\n"
            + "".join(f"s{a}x{b},E{e}\n" for a, b in pairs for e in (a, b)),
            "old.csv": HEADER
            + "".join(f"E{n},2027-02-{10 + n % 14},09:00,R{n // 14}\n" for n in range(90)),
        }
    )
    line = "repair term old.csv --out final --seconds 9999 --from 2027-01-01"
    status, said = interrupted(line, "the best repair moves")
    assert status == 130 and "No repair changes less" not in said
    assert sweep("check term final/timetable.csv")[0] == 0


def test_cp_sat_ends_when_asked_to():
    model = cp_model.CpModel()
    marks = [model.new_int_var(0, 200, "") for _ in range(15)]
    model.add_all_different([a - b for at, a in enumerate(marks) for b in marks[:at]] + [0])
    for before, after in pairwise(marks):
        model.add(before < after)
    model.minimize(marks[-1])
    until = time.monotonic() + 0.3
    with watched(Watch(print, lambda: time.monotonic() > until)):
        status, _ = (allowance := Allowance(9999)).solve(model)
        assert status != cp_model.OPTIMAL and allowance.is_spent
