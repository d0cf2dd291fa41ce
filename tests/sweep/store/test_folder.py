"""A results folder under damage, a full disk, rivals and strangers."""

import json
import resource
import shutil
import tempfile
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import sweep
from scenarios.errors import BadInput
from sweep.store.folder import TABLES, Folder
from sweep.store.journal import Ending, Journal, Record, encode
from tests.sweep.harness import SWEEP, finish, pieces_done, results, table

FOLDER = Folder(Path("results"))
FILES = ["sweep.json", "plans/tiny.json", *(f"{name}/tiny.parquet" for name in TABLES)]


def truncate(path):
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])


@given(st.lists(st.lists(st.integers()), min_size=1, max_size=5), st.data())
def test_a_damaged_journal_loses_only_the_lines_that_were_hit(values, data):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "journal")
        with Journal(path) as journal:
            journal.append(Record(str(n), Ending.OK, encode(v)) for n, v in enumerate(values))
        content = bytearray(path.read_bytes())
        at = data.draw(st.integers(0, len(content) - 1))
        hit = content.count(b"\n", 0, at)
        if data.draw(st.booleans()):
            lost = set(range(hit, len(values)))
            del content[at:]
        else:
            lost = {hit, hit + 1} if content[at] == ord("\n") else {hit}
            content[at] ^= data.draw(st.integers(1, 255))
        path.write_bytes(content)
        with Journal(path) as journal:
            found = {n: journal.value(str(n)) for n in range(6) if journal.is_done(str(n))}
    assert found == {n: value for n, value in enumerate(values) if n not in lost}


@pytest.mark.parametrize("name", FILES)
def test_a_truncated_file_is_written_again_without_solving(run, name):
    run()
    before = results("results")
    truncate(Path("results", name))
    assert run() == (0, 0, 0)
    assert results("results") == before
    assert sweep.status().scenarios[0].cells == {"ok": 4}
    assert json.loads(FOLDER.manifest.read_text())["format"] == 1


@pytest.mark.parametrize("rubbish", [b"", b"\0\0\n"])
def test_a_truncated_journal_is_noticed_and_only_its_lost_work_redone(run, caplog, rubbish):
    run()
    before, pieces = results("results"), pieces_done("results")
    FOLDER.journal.write_bytes(rubbish + FOLDER.journal.read_bytes()[:-10])
    assert run() == (0, 0, 1)
    assert run() == (0, 0, 0)
    assert caplog.text.count("damaged") == 1
    assert (results("results"), pieces_done("results")) == (before, pieces)


def test_what_followed_a_lost_restart_is_not_mixed_with_its_replacement(run):
    run({"search.seconds": 0.01})
    lines = FOLDER.journal.read_bytes().splitlines(keepends=True)
    lines.remove(next(line for line in lines if line.split()[1].endswith(b"-0")))
    FOLDER.journal.write_bytes(b"".join(lines))
    assert run({"search.seconds": 0.01}) == (1, 1, 1)


def test_deleting_the_work_does_not_empty_the_tables(run):
    run()
    shutil.rmtree("results/work")
    run(files=["real.toml"])
    sweep.refresh()
    assert table("results", "timetables").filter(scenario="tiny").height == 4


def test_prune_refuses_to_guess(run):
    run()
    with pytest.raises(BadInput, match='has no scenario "tin"; it has tiny'):
        sweep.prune(forget=["tin"])
    truncate(FOLDER.plan("tiny"))
    with pytest.raises(BadInput, match="is damaged"):
        sweep.prune()
    assert run() == (0, 0, 0)


@pytest.mark.parametrize("overflows", ["journal", "tables"])
def test_a_full_disk_is_a_clear_error_and_earlier_results_stay_whole(run, overflows):
    """The limit on a file's size makes writes fail part of the way, as a full disk does."""
    more = {"instances": 4}
    if overflows == "tables":
        run(more)
    run()
    before = results("results")
    size = FOLDER.journal.stat().st_size + 100 if overflows == "journal" else 4_000
    ended = finish(
        [*SWEEP, "run", "tiny.toml", "--workers", "0", "--set", "instances=4"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size)),
    )
    assert ended.returncode == 1
    assert "no space left" in ended.stderr
    assert "Traceback" not in ended.stderr
    assert results("results") == before
    run(more)
    run(more, out="fresh")
    assert results("results") == results("fresh")


def test_a_second_run_is_refused_while_status_and_refresh_work(run):
    run()
    with FOLDER.hold():
        with pytest.raises(BadInput, match="another sweep is running"):
            run()
        assert sweep.status().running
        sweep.refresh()
    assert not sweep.status().running


def test_a_newer_format_is_refused(run):
    run()
    FOLDER.manifest.write_text('{"format": 2}')
    for action in (run, sweep.status, sweep.prune, sweep.refresh):
        with pytest.raises(BadInput, match=r"format 2.*upgrade"):
            action()


@pytest.mark.parametrize("name", ["thesis.tex", "sweep.json", "work/notes.txt"])
def test_a_strangers_folder_is_refused_and_left_alone(run, name):
    path = Path("results", name)
    path.parent.mkdir(parents=True)
    path.write_text("{}")
    before = set(Path("results").rglob("*"))
    with pytest.raises(BadInput, match="not a results folder"):
        run()
    assert set(Path("results").rglob("*")) == before


def test_the_folder_records_what_made_it_in_a_few_files(run):
    run({"instances": 10})
    (record,) = json.loads(FOLDER.manifest.read_text())["runs"]
    assert {"numpy", "numba", "ortools", "ray"} <= record["packages"].keys()
    assert record["hardware"]["cores"] >= 1
    assert json.loads(FOLDER.plan("tiny").read_text())["settings"]["search"]["schedule"] == "paper"
    files = {path for path in Path("results").rglob("*") if path.is_file()}
    assert files - {FOLDER.lock} == {FOLDER.journal, *(Path("results", name) for name in FILES)}


@pytest.mark.parametrize("kept", ["timetables", "work"])
def test_a_folder_of_format_1_still_opens(command, kept):
    """Release 0.1.0 wrote it. Either its tables or its journal must be enough."""
    shutil.copytree(Path(__file__).parents[1] / "format-1", "results")
    assert sweep.status().scenarios[0].cells == {"ok": 1}
    shutil.rmtree("results/timetables" if kept == "work" else "results/work")
    sweep.refresh()
    assert [table("results", name).height for name in TABLES] == [1, 2, 3, 1]
    assert table("results", "instances")["students"].to_list() == [[3, 2, 1, 3]]
    status, printed, _ = command("report")
    assert status == 0
    assert "real" in printed
