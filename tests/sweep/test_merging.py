import json
import shutil
from pathlib import Path

import pytest

import sweep
from scenarios.errors import BadInput
from sweep.store.folder import Folder
from sweep.store.journal import Journal, encode
from tests.sweep.harness import ITC, OWN, ROOT, results, table


def contents(*folders):
    files = (file for folder in folders for file in Path(folder).rglob("*") if file.is_file())
    return {file: (file.read_bytes(), file.stat().st_mtime_ns) for file in files}


@pytest.mark.parametrize(
    ("file", "key", "values"),
    [
        ("tiny.toml", "robustness.method", ["nominal", "pcbett"]),
        ("tiny.toml", "seed", [1, 2, 3]),
        # These repeat each other's restarts, with other times, so later keys differ.
        ("tiny.toml", "search.restarts", [3, 1, 2]),
        ("tiny.toml", "disturbance.relative_sd", [0.1, 0.3]),
        ("tiny.toml", "robustness.weight", [300, 3000]),
        ("tiny.toml", "generator.conflicts.p", [0.1, 0.2]),
        ("real.toml", "objective.two_in_a_row", [1, 2]),
        ("real.toml", "source.path", ["four.exam", "other.exam"]),
    ],
)
def test_the_parts_of_a_grid_merge_to_one_run_of_the_whole(run, file, key, values):
    Path("other.exam").write_text(ITC.replace("TWOINAROW, 7", "TWOINAROW, 9"))
    parts = [f"part-{at}" for at in range(len(values))]
    for part, value in zip(parts, values, strict=True):
        run({key: value}, [file], part)
    before = contents(*parts)
    sweep.merge(parts, "merged")
    assert contents(*parts) == before
    run({key: values}, [file], "whole")
    assert results("merged") == results("whole")
    assert sweep.status("merged").unused == 0
    assert run({key: values}, [file], "merged") == (0, 0, 0)


def test_scenarios_more_instances_and_earlier_grids_are_all_kept(run, command):
    run({"seed": 99}, out="a")
    run({"instances": 1}, out="a")
    run(files=["real.toml"], out="b")
    run({"instances": 3}, out="c")
    assert command("merge", "a", "b", "--out", "merged")[0] == 0
    assert sweep.merge(["c", "a"], "merged").pieces == 18
    assert sweep.merge(["a", "b", "c"], "merged").pieces == 0
    run({"instances": 3}, out="whole")
    run(files=["real.toml"], out="whole")
    assert results("merged") == results("whole")
    assert len(Folder(Path("merged")).runs()) == 4
    assert run({"seed": 99}, out="merged") == (0, 0, 0)


def test_two_unfinished_runs_of_one_grid_complete_each_other(run):
    run(out="a")
    whole = results("a")
    shutil.copytree("a", "b")
    lines = Path("a/work/sweep.journal").read_bytes().splitlines(keepends=True)
    Path("a/work/sweep.journal").write_bytes(b"".join(lines[:9]) + b"cut off")
    Path("b/work/sweep.journal").write_bytes(b"".join(lines[9:]))
    sweep.merge(["a", "b"], "merged")
    assert results("merged") == whole


def test_other_results_for_the_same_work_are_refused_unless_the_first_is_to_be_kept(run, command):
    run(out="a")
    shutil.copytree("a", "b")
    with Journal(Path("b/work/sweep.journal")) as journal:
        key = next(key for key in journal if key.endswith("-1"))
        other = journal.value(key) | {"slots": journal.value(key)["slots"][::-1]}
        journal.append([journal.record(key)._replace(payload=encode(other))])
    status, _, said = command("merge", "a", "b", "--out=merged")
    assert (status, Path("merged").exists()) == (2, False)
    assert "a and b conflict" in said and "--keep-first" in said
    status, _, said = command("merge", "a", "b", "--out=merged", "--keep-first")
    assert status == 0 and "b: left out 1 cell" in said
    assert results("merged") == results("a")


def test_what_cannot_be_merged_is_refused_and_changes_nothing(run):
    def spoilt(name, file, change):
        shutil.copytree("a", name)
        Path(name, file).write_text(change(Path(name, file).read_text()))

    run(files=["real.toml"], out="a")
    Path("four.exam").write_text(ITC.replace("60, 5", "60, 5, 7"))
    run(files=["real.toml"], out="edited")
    run({"name": "real"}, out="generated")
    run({"name": "REAL"}, out="upper")
    spoilt("newer", "sweep.json", lambda text: json.dumps(json.loads(text) | {"format": 2}))
    spoilt("new-key", "plans/real.json", lambda text: text.replace('"seed"', '"novel": 1, "seed"'))
    spoilt("damaged", "plans/real.json", lambda text: text[:50])
    shutil.copytree("a", "bare", ignore=lambda *_: ["work"])
    shutil.copytree("a", "target")
    before = contents("a", "target")
    for other, words in {
        "edited": "different versions of the source of four",
        "generated": "generator",
        "upper": "only in case",
        "newer": "format 2",
        "new-key": "newer release",
        "damaged": "is damaged",
        "bare": "no work/",
        "nowhere": "no results here",
    }.items():
        with pytest.raises(BadInput, match=words):
            sweep.merge(["a", other], "new")
        with pytest.raises(BadInput, match=words):
            sweep.merge([other], "target")
    for out in ("a", "./a/inside"):
        with pytest.raises(BadInput, match="would change a"):
            sweep.merge(["a"], out)
    assert not Path("new").exists()
    after = contents("a", "target")
    assert all(after[file][0] == before[file][0] for file in after)


def test_parts_from_two_versions_of_a_file_are_refused_though_no_cell_is_in_both(run):
    for part, pad in enumerate([0, 0, 1]):
        Path("own.py").write_text(OWN.replace("pad=0", f"pad={pad}"))
        run({"seed": part, "robustness.method": "own.py"}, out=str(part))
    sweep.merge(["0", "1"], "merged")
    with pytest.raises(BadInput, match=r"different versions of own\.py"):
        sweep.merge(["2"], "merged")


def test_a_folder_of_format_1_merges_with_a_new_one(run):
    shutil.copytree(ROOT / "tests/sweep/format-1", "old")
    run({"robustness.method": "pcbett", "disturbance.count": 3}, ["real.toml"], "new")
    (status,) = sweep.merge(["old", "new"], "merged").scenarios
    assert status.cells == {"ok": 2}
    for name in ("timetables", "disturbances"):
        old = table("old", name).drop("timetable_id")
        kept = table("merged", name).filter(method="nominal")
        assert kept[[each for each in old.columns if each in kept]].equals(
            old[[each for each in old.columns if each in kept]]
        )
