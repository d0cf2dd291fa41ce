"""Paths, names and open files, as other systems and locales treat them."""

import json
import os
import sys
from pathlib import Path

import psutil
import pytest

import analysis
import sweep
from sweep.staging import staging_folder
from sweep.store import folder
from tests.sweep.harness import SWEEP, TINY, finish, table


@pytest.fixture
def like_windows(monkeypatch):
    """A file that is open can be neither replaced nor cut short."""

    def guarded(real, at):
        def call(*arguments):
            if os.path.realpath(arguments[at]) in [
                file.path for file in psutil.Process().open_files()
            ]:
                raise PermissionError(13, "in use", str(arguments[at]))
            return real(*arguments)

        return call

    monkeypatch.setattr(Path, "replace", guarded(Path.replace, 1))
    monkeypatch.setattr(os, "truncate", guarded(os.truncate, 0))


def test_no_open_file_is_replaced(run, like_windows):
    run(files=["tiny.toml", "real.toml"])
    assert sweep.prune(forget=["real"]).pieces == 5
    journal = folder.Folder(Path("results")).journal
    for damaged in (b"x\n" + journal.read_bytes(), journal.read_bytes() + b"x"):
        journal.write_bytes(damaged)
        assert run() == (0, 0, 0)
        assert sweep.status().unused == 0


def test_files_are_staged_in_an_ordinary_folder():
    Path("plain").mkdir()
    with staging_folder(Path()) as staging:
        assert staging.stat().st_mode == Path("plain").stat().st_mode
    assert not staging.exists()


def test_names_that_windows_forbids_give_files_that_it_takes(run):
    names = ['a: "b"?', "a* <b>|", "con", "NUL.x", "a_ _b__"]
    for name in names:
        run({"name": name}, files=["real.toml"])
    stems = {file.stem for file in Path("results").glob("*/*.parquet")}
    assert len(stems) == len(names)
    assert not set("".join(stems)) & set(':?*"<>|.')
    assert "con" not in stems
    assert sorted(analysis.load().means["scenario"].unique()) == sorted(names)
    sweep.prune(forget=names[:4])
    assert [file.name for file in Path("results/timetables").iterdir()] == ["a_ _b__.parquet"]


def test_a_folder_with_files_under_such_a_name_keeps_them(run, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(folder, "portable", str)
        run({"name": "a:b"})
    run({"name": "a:b", "seed": 1})
    assert [file.name for file in Path("results/timetables").iterdir()] == ["a:b.parquet"]


def test_a_tilde_is_the_home_folder(command, monkeypatch, tmp_path):
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    assert command("run", "real.toml", "--workers=0", "--out=~/study")[0] == 0
    assert command("report", "~/study", "--format=text")[0] == 0
    assert command("init", "~/new")[0] == 0
    assert sweep.status("~/study").scenarios[0].cells == {"ok": 1}
    assert analysis.load("~/study").per_instance.height == 1
    assert sorted(path.name for path in Path("home").iterdir()) == ["new", "study"]
    assert not Path("~").exists()


@pytest.mark.skipif(sys.platform != "linux", reason="other systems have no such names")
def test_paths_that_are_not_utf_8():
    odd = os.fsdecode(b"caf\xe9")
    Path("four.exam").rename(f"{odd}.exam")
    Path(f"{odd}.toml").write_text('source.path = "*.exam"\nsearch.iterations = 10')
    assert finish([*SWEEP, "run", f"{odd}.toml", "--workers=0", "--out", odd]).returncode == 0
    assert finish([*SWEEP, "report", odd]).returncode == 0
    assert "caf\ufffd" in Path(odd, "report.html").read_text("utf-8")


def test_a_locale_without_utf_8_writes_the_same_files():
    Path("s.toml").write_text('name = "Prüfung"' + TINY, "utf-8")
    ascii_only = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    for words in (["run", "s.toml", "--workers=0"], ["status"], ["report"]):
        ended = finish([*SWEEP, *words], env=ascii_only)
        assert ended.returncode == 0, ended.stderr
    assert Path("results/timetables/Prüfung.parquet").exists()
    assert table("results", "timetables").height == 4


@pytest.mark.parametrize(
    ("own", "script"),
    [
        ("solver", "sweep"),
        ("scenarios", "sweep.office"),
        ("solver", "scenarios.term"),
        ("analysis", "sweep"),
    ],
)
def test_a_users_file_that_hides_a_package_is_named(own, script):
    Path(f"{own}.py").touch()
    Path("study.py").write_text(f"import {script}")
    ended = finish([sys.executable, "study.py"])
    assert f"{Path(own).absolute()}.py hides sweep's package" in ended.stderr
    assert ended.returncode == (own != "analysis")


def test_a_call_from_python_is_recorded_as_one_that_repeats_it(run):
    run({"robustness.weight": (30, 300)})
    (record,) = json.loads(Path("results/sweep.json").read_text())["runs"]
    assert record["command"] == (
        "sweep.run(['tiny.toml'], 'results', overrides={'robustness.weight': [30, 300]}, workers=0)"
    )
