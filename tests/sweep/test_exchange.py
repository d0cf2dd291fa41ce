"""Files for other solvers, and their timetables in our sweeps."""

import json
from dataclasses import fields, replace
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import analysis
import sweep
from scenarios.errors import BadInput
from scenarios.formats.exchange import instance_text, read_exchange
from solver.model import Instance
from solver.settings import Objective
from tests.solver.tiny_terms import tiny_term
from tests.sweep.cli.small_term import TERM, write
from tests.sweep.harness import ITC, table


def giving(pattern, *beside):
    return {"robustness.method": [*beside, "given"], "robustness.timetable": pattern}


def rows(name, method, out="results"):
    found = table(out, name).filter(method=method)
    return found.drop("scenario", "method", "timetable_id", "instance_id", strict=False)


@pytest.mark.parametrize("more", [{}, {"rooms.shared": True, "disturbance.conflict_sd": 0.3}])
def test_an_exported_timetable_comes_back_with_the_same_scores_and_draws(run, more):
    run(more)
    sweep.export("results", "out")
    assert run(more | giving("out/tiny/pcbett/{name}.json", "pcbett"))[0] == 0
    for name in ("timetables", "disturbances"):
        assert rows(name, "given").equals(rows(name, "pcbett"))
    report = analysis.load()
    assert set(report.comparisons["difference"]) == {0}
    assert "given" in report.render("html")


def test_an_exported_instance_is_a_source_with_the_same_scores(run):
    write(TERM)
    Path("term.toml").write_text('source.path = "term"\nobjective.two_in_a_row = 11')
    Path("comp.toml").write_text('source = { path = "four.exam", competition = true }')
    run({"search.iterations": 200}, ["tiny.toml", "term.toml", "comp.toml"])
    sweep.export("results", "out")
    for name in ("tiny", "term", "comp"):
        Path("back.toml").write_text(f'source.path = "out/{name}/instances/*.json"')
        run(giving(f"out/{name}/nominal/{{name}}.json"), ["back.toml"], name + "-back")
        scores = ["slots", "rooms", "objective", "two_in_a_row", "min_capacity_ratio"]
        ours = table("results", "timetables").filter(scenario=name, method="nominal")
        assert table(name + "-back", "timetables")[scores].equals(ours[scores])
        index = pl.read_csv(f"out/{name}/index.csv").filter(method="nominal")
        assert index["objective"].equals(ours["objective"])


@pytest.mark.parametrize("model", ["normal", "heavy-tails"])
def test_the_exported_draws_are_those_that_were_met(run, model):
    run({"disturbance.model": model, "disturbance.count": [1200, 3], "seed": [1, 2]})
    sweep.export("results", "out")
    met = table("results", "disturbances").partition_by("timetable_id")
    index = pl.read_csv("out/tiny/index.csv").to_dicts()
    assert len(index) == len(met) == 16
    for row, draws in zip(index, met, strict=True):
        instance, timetable = (
            json.loads(Path("out/tiny", row[f"{kind}_file"]).read_text())
            for kind in ("instance", "timetable")
        )
        seats = [sum(instance["capacities"][room] for room in own) for own in timetable["rooms"]]
        over = pl.read_csv(Path("out/tiny", row["draws_file"])).to_numpy() - seats
        assert np.maximum(over, 0).sum(axis=1).tolist() == draws["unmodified_unseated"].to_list()


def test_a_changed_source_is_left_out_and_named(run, caplog):
    run(files=["real.toml"])
    Path("four.exam").write_text(ITC.replace("60, 5", "60, 5, 7"))
    written = [path.as_posix() for path in sweep.export("results", "out")]
    assert "out/real/nominal/four.json" in written
    assert not [path for path in written if "instances" in path or "draws" in path]
    assert "real: left out 1 instance" in caplog.text


@given(st.integers(0, 10**6))
def test_any_instance_reads_back_whole(tmp_path_factory, seed):
    instance = tiny_term(seed)
    exams, rooms, slots = (
        np.arange(n) for n in (instance.exams, instance.rooms, instance.timeslots)
    )
    if seed % 2:
        instance = replace(
            instance,
            spread=exams / 3,
            ratios=np.array([0.9, 1.1]),
            upper_bounds=exams,
            enrolled=0,
            possible_conflicts=instance.conflicts[:1],
            exam_names=tuple(f'é"{exam}' for exam in exams),
            shared=tuple(rooms.tolist()),
            whole=(0,),
            alone=(0,),
            early=(0,),
            late_timeslots=1,
            room_penalties=rooms,
            slot_penalties=slots,
        )
    objective, path = Objective(clash=seed % 3 or None), tmp_path_factory.getbasetemp() / "x.json"
    path.write_text(instance_text(instance, objective), "utf-8")
    problem = read_exchange(path)
    assert problem.objective(Objective()) == objective
    for field in fields(Instance):
        np.testing.assert_equal(*(getattr(one, field.name) for one in (problem.instance, instance)))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"format": 2}, "format"),
        ({"student": [1]}, "did you mean students?"),
        ({"students": [1, -1]}, r"students\[1\]"),
        ({"conflicts": [[0, 2, 1]]}, "conflicts"),
        ({"conflicts": [[0, 1, 1]] * 2}, "each pair once"),
        ({"slot_days": [1, 0]}, "in order"),
        ({"shared": [1]}, "shared"),
        ({"exam_minutes": [1]}, "needs 2 values"),
        ({"rules": [{"kind": "after", "exams": [0]}]}, r"rules\[0\]"),
        ({"rules": [{"kind": "closed", "room": 1}]}, r"rules\[0\]"),
        ({"rules": [{"kind": "never"}]}, r"rules\[0\].kind"),
    ],
)
def test_a_faulty_instance_is_refused(change, words):
    sound = {"format": 1, "students": [1, 2], "capacities": [3], "slot_days": [0, 0]}
    Path("x.json").write_text(json.dumps(sound | change))
    with pytest.raises(BadInput, match=f"x.json: .*{words}"):
        read_exchange(Path("x.json"))


def test_an_offices_table_is_scored_and_redone_when_it_changes(run):
    write(TERM)
    Path("t.toml").write_text('source.path = "term"')
    run(giving("valid.csv"), ["t.toml"])
    # A and B, and B and C, are in a row (2 × 305); A and C share two students in a day (2 × 155).
    assert table("results", "timetables")["objective"].to_list() == [920]
    assert table("results", "disturbances").height == 100
    for new, words in (("15:00,Lab", "but both are in"), ("12:00,Shed", "'Shed', not a room")):
        Path("valid.csv").write_text(TERM["valid.csv"].replace("12:00,Lab", new))
        run(giving("valid.csv"), ["t.toml"])
        message = table("results", "timetables")["message"].item()
        assert message.startswith("valid.csv: invalid timetable: ") and words in message


def test_a_missing_or_unreadable_file_fails_its_cell_alone(run):
    for name in "abc":
        Path(f"{name}.exam").write_text(ITC)
    Path("a-0-0.sol").write_text("0, 0\n3, 0\n2, 0\n5, 0\n")
    Path("b-1-0.sol").write_text("0, 0\n3, 7\n")
    run(giving("{name}-{instance}-{seed}.sol") | {"source.path": "?.exam"}, ["real.toml"])
    ok, unreadable, missing = table("results", "timetables")["message"]
    assert ok is None
    assert unreadable.startswith("b-1-0.sol, line 2: the room must be")
    assert missing.startswith("c-2-0.sol: no such file")


@pytest.mark.parametrize(
    ("pattern", "words"),
    [
        (None, "needs its files"),
        ("{name}.sol", "nothing found at four.sol"),
        ("{nam}.sol", "{nam} is unknown"),
        ("four.exam", "use a .sol"),
    ],
)
def test_a_wrong_pattern_is_refused_before_any_work(run, pattern, words):
    with pytest.raises(BadInput, match=words):
        run(giving(pattern), ["real.toml"])
