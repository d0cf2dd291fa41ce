"""Every released Python name, argument and flag, used as a user's program would. Only add to it."""

import re
from pathlib import Path

import pytest
from typer.main import get_command

import analysis
import scenarios.term
import solver.own
import sweep
import sweep.office
from scenarios.errors import BadInput
from solver.model import Infeasible
from sweep.cli.app import app
from tests.sweep.cli.small_term import TERM, write

QUICK = {"search.iterations": 2000, "disturbance.count": 5}
COMMANDS = """
--version
init own
run tiny.toml --out out --set seed=[1,2] --workers 0
run tiny.toml --out out --address auto --dry-run
status out
report out --format text --baseline pcbett --only scenario=tiny --without nominal
merge out --out merged --keep-first
export merged files
report out --pool seed --only seed=1 --best-known best.csv --format md
report out --figures f --figure-format png
prune out --forget tiny --dry-run
solve own/examples/term --out plan --seconds 0.2 --set seed=1 --workers 1
solve final --out known --seconds 0.2 --workers 1 --registered
backtest own/examples/term --share 0.5 --seconds 0.2 --set seed=1 --workers 1
check own/examples/term
check own/examples/term plan/timetable.csv --out checked --set seed=1
repair own/examples/term plan/timetable.csv --out mended --seconds 5 --set seed=1 REGISTRATIONS
repair own/examples/term plan/timetable.csv --out early --from 2027-01-01
check own/examples/term early/timetable.csv --from 2027-01-01
check own/examples/term mended/timetable.csv REGISTRATIONS
""".replace("REGISTRATIONS", "--registrations own/examples/term-registrations.csv")


def test_every_command_and_flag(command):
    used = set()
    Path("best.csv").write_text("instance,cost\ntiny #0,100")
    write({name.replace("term/", "final/"): text for name, text in TERM.items()})
    for line in COMMANDS.strip().splitlines():
        status, _, said = command(*line.split())
        assert status == 0, (line, said)
        used |= {(line.split()[0], flag) for flag in re.findall(r"--[a-z-]+", line)}
    commands = get_command(app).commands
    flags = {
        (name, flag) for name in commands for each in commands[name].params for flag in each.opts
    }
    assert {(name, flag) for name, flag in flags if flag.startswith("--")} <= used
    assert re.fullmatch(r"sweep \d+\.\d+\.\d+\n", command("--version")[1])


def test_no_public_name_is_missing_from_this_file():
    text = Path(__file__).read_text()
    for module in (sweep, sweep.office, scenarios.term, analysis, solver.own):
        assert [name for name in module.__all__ if f"{module.__name__}.{name}" not in text] == []


def test_the_runner_and_the_report():
    assert all(sweep.write_bundled(directory="own").values())
    given = {"files": ["tiny.toml"], "out": "out", "overrides": {"seed": 1}}
    (backlog,) = sweep.preview(**given)
    assert (backlog.scenario, backlog.cells, backlog.done, backlog.changed) == ("tiny", 4, 0, [])
    assert (backlog.pieces["restart"], list(backlog.axes)) == (8, ["robustness.method"])
    seen = []
    ran = sweep.run(**given, workers=0, address=None, on_progress=lambda *now: seen.append(now))
    assert ran.ok and ran.solver_seconds > 0
    assert ran.computed.total() == seen[-1][0] == 18
    sweep.refresh(out="out")
    state = sweep.status(out="out")
    assert (state.running, state.unused, state.scenarios) == (False, 0, ran.scenarios)
    (status,) = state.scenarios
    assert (status.scenario, status.cells["ok"], status.problems) == ("tiny", 4, [])
    assert Path("files/tiny/index.csv") in sweep.export(out="out", directory="files")
    merged = sweep.merge(folders=["out"], out="merged", keep_first=False)
    assert (merged.scenarios, merged.pieces) == (ran.scenarios, 18)
    pruned = sweep.prune(out="out", forget=["tiny"], dry_run=True)
    assert pruned.pieces == 18 and pruned.size > 0

    report = analysis.load(folder="out", baseline="pcbett", only=["scenario=tiny"], without=())
    assert isinstance(report, analysis.Report)
    assert analysis.load("out", pool=(), best_known=None).per_instance.height == 4
    assert report.per_instance.height == 4
    assert report.means.height and report.comparisons.height
    assert "pcbett" in report.overview(width=100)
    assert all(
        "pcbett" in report.render(format=f, width=90) for f in ("text", "md", "csv", "latex")
    )
    assert len(report.save_figures(directory="f", formats=["svg"])) == len(report.figures) > 0
    with pytest.raises(analysis.BadRequest):
        analysis.load("nowhere")
    with pytest.raises(BadInput) as refused:
        sweep.run(["nowhere.toml"])
    assert refused.value.problems == (str(refused.value),)


def test_a_method_of_ones_own():
    Path("own.py").write_text("""
import solver.own

def solve(task: solver.own.Task) -> solver.own.Timetable:
    it: solver.own.Instance = task.instance
    assert (it.exams, it.rooms, it.timeslots) == (len(it.students), 2, len(it.slot_days))
    assert it.capacities.max() == 3 and it.conflicts.shape[1] == 3 and it.rules == ()
    assert it.allowed_timeslots().all() and it.open_rooms().all()
    assert it.plain_rooms and it.shared == it.whole == it.alone == ()
    assert (task.iterations, task.seconds, task.objective.two_in_a_row) == (100, None, 7)
    assert task.seed >= 0 and task.elapsed >= 0 and task.random.random() < 1
    try:
        task.with_rooms(slots=[0] * 4)
    except solver.own.Infeasible:
        found = task.anneal(
            method="nominal", students=None, spread=None, loss=None, start=None, fixed=(), share=1
        )
    assert not task.violations(timetable=found)
    return solver.own.Timetable(slots=found.slots, rooms=found.rooms), task.cost(timetable=found)
""")
    ran = sweep.run(["real.toml"], overrides={"robustness.method": "own.py"}, workers=0)
    assert ran.scenarios[0].problems == []


def test_the_office(command):
    command("init")
    term = scenarios.term.read_term(path="examples/term")
    assert isinstance(term, scenarios.term.Term)
    assert isinstance(term.timeslots[0], scenarios.term.Timeslot)
    assert Path("examples/term/rooms.csv") in scenarios.term.term_files(Path("examples/term"))
    review = sweep.office.solve_term(term=term, overrides=QUICK, workers=1)
    assert isinstance(review, sweep.office.Review)
    assert Path("plan/timetable.csv") in sweep.office.write_outputs(review=review, out="plan")
    real = scenarios.term.read_registrations(term=term, path="examples/term-registrations.csv")
    plan = scenarios.term.read_timetable(term=real, path="plan/timetable.csv", planned=term)
    assert isinstance(plan, scenarios.term.Plan)
    assert sweep.office.check_timetable(term=real, plan=plan, overrides=QUICK).broken
    mended = sweep.office.repair_timetable(term=real, plan=plan, overrides=QUICK, seconds=5)
    assert mended.changes.listed and not mended.broken
    assert sweep.office.repair_timetable(real, plan, QUICK, since="2027-01-01", now=None).freeze
    assert sweep.office.check_timetable(real, plan, QUICK, since="2027-01-01").broken
    known = sweep.office.solve_term(term=real, overrides=QUICK, workers=1, registered=True)
    assert known.risk is None and review.risk.outlook.clashes.expected > 0
    test = sweep.office.backtest_term(path="examples/term", overrides=QUICK, workers=1, share=None)
    assert (test.term, test.with_forecast.review.broken) == ("2026", ())
    assert test.without_forecast.met["realised_objective"] > 0
    assert scenarios.term.read_term("examples/term", discontinued=True).instance.exams == 20
    with pytest.raises(Infeasible) as failure:
        sweep.office.solve_term(term, {"robustness.method": "strict", "robustness.margin": 99}, 1)
    assert failure.value.proved and failure.value.reason
