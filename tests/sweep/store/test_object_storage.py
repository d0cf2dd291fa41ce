"""Results in object storage: the rules on a folder that stands in, and the command on S3."""

import os
import shutil
import signal
import sys
import threading
import time
from pathlib import Path

import pytest
from pyarrow import fs

import sweep
from scenarios.errors import BadInput
from sweep.stopped import Stopped
from sweep.store import mirror, shipping
from sweep.store.bucket import Bucket
from sweep.store.folder import InUse
from sweep.store.journal import Ending, Record
from sweep.store.locations import opened
from tests.sweep.harness import ROOT, SWEEP, finish, results, started, wait_until

URL = "s3://lab/my study"
STORED = Path("lab/my study")


class OnDisk(Bucket):
    is_down = False

    def put(self, name, content):
        if self.is_down:
            raise OSError("AWS Error NETWORK_CONNECTION")
        path, draft = Path(self._root, name), Path(f"draft-{threading.get_ident()}")
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.write_bytes(content)
        draft.replace(path)


@pytest.fixture
def bucket(monkeypatch):
    stand_in = OnDisk(fs.LocalFileSystem(), str(STORED.absolute()))
    monkeypatch.setattr(Bucket, "at", lambda url: stand_in)
    monkeypatch.setattr(shipping, "BEAT_SECONDS", 0.2)
    return stand_in


def segments():
    return sorted(STORED.glob("work/segments/*"))


def test_every_command_takes_a_bucket(bucket, command, run):
    for line in (
        "run tiny.toml real.toml --workers=0 --set=seed=9 --out",
        "run tiny.toml --dry-run --out",
        "run tiny.toml --workers=0 --out",
        "prune --forget=real",
        "report --figure-format=svg",
        "status",
    ):
        status, printed, said = command(*line.split(), URL + "/")
        assert status == 0, said
        assert "sweep-of" not in printed + said
    assert "No grid uses" not in printed
    assert len(segments()) == 1
    assert (STORED / "report.html").is_file() and (STORED / "figures/cost.svg").is_file()
    assert sweep.export(URL, "out")
    assert not list(Path().glob("s3*"))
    run(out="laptop")
    assert results(STORED) == results("laptop")
    assert run(out=Path(URL)) == (0, 0, 0)
    # A copy that any other tool made is a results folder too.
    shutil.copytree(STORED, "copy")
    assert sweep.status("copy").scenarios[0].cells == {"ok": 4}
    assert run(out="copy") == (0, 0, 0)


def test_a_folder_of_format_1_goes_on_in_a_bucket(bucket, run):
    shutil.copytree(ROOT / "tests/sweep/format-1", STORED)
    run(out="laptop")
    assert [status.cells for status in sweep.merge(["laptop"], URL).scenarios] == [
        {"ok": 1},
        {"ok": 4},
    ]
    assert run(out=URL) == (0, 0, 0)
    sweep.prune(URL)
    assert sweep.merge([URL], "back").pieces == 5 + 18


def test_segments_are_joined_as_they_grow_and_hold_each_line(bucket, monkeypatch):
    monkeypatch.setattr(shipping, "BEAT_SECONDS", 0.01)
    monkeypatch.setattr(shipping, "_MOST_SEGMENTS", 3)
    with opened(URL) as folder, folder.hold(), folder.open_journal() as journal:
        for number in range(20):
            bucket.is_down = number in (7, 8)
            journal.append([Record(f"key-{number % 15}", Ending.OK, b"%d" % number)])
            time.sleep(0.04)
    assert len(segments()) < 10
    with opened(URL) as folder, folder.read_journal() as journal:
        assert sorted(int(journal.record(key).payload) for key in journal) == list(range(5, 20))


def test_a_second_writer_is_refused_and_else_harmless(bucket, run, monkeypatch):
    with opened(URL) as folder, folder.hold(), folder.open_journal() as journal:
        wait_until((STORED / "sweep.json").exists)
        assert sweep.status(URL).running
        with pytest.raises(InUse, match=f"{URL}: another sweep"):
            run(out=URL)
        monkeypatch.setattr(mirror.Mirror, "is_held", lambda _: False)
        run(out=URL)
        journal.append([Record("of-the-first", Ending.OK, b"x")])
    assert sweep.status(URL).unused == 1
    assert run(out=URL) == (0, 0, 0)


def test_work_that_cannot_be_sent_is_kept_for_a_merge(bucket, run, monkeypatch):
    monkeypatch.setattr(mirror, "OUTAGE_SECONDS", 0.1)
    with pytest.raises(Stopped, match=f"sweep merge unsent-\\w+ --out {URL}"):
        sweep.run(
            ["tiny.toml"], URL, workers=0, on_progress=lambda *_: vars(bucket).update(is_down=1)
        )
    with pytest.raises(BadInput, match=r"cannot be written \(NETWORK_CONNECTION"):
        run(out=URL)
    bucket.is_down = False
    sweep.merge(Path().glob("unsent-*"), URL)
    assert run(out=URL) == (0, 0, 0)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("run tiny.toml --out s3://lab/other", "is not empty"),
        ("run tiny.toml --out gs://lab/x", "gs://: not known"),
        ("run tiny.toml --out s3://key:secret@lab/x", "write s3://BUCKET/PATH"),
        ("status s3://", "write s3://BUCKET/PATH"),
        ("solve term --out s3://lab/x", "name a local path"),
    ],
)
def test_a_wrong_place_is_refused(bucket, command, line, words):
    bucket.put("thesis.tex", b"")
    status, _, said = command(*line.split())
    assert status == 2 and words in said and "secret" not in said
    assert os.listdir(STORED) == ["thesis.tex"]  # noqa: PTH208


# Moto keeps its objects in memory, so an outage is a file, which makes it drop every connection.
SERVER = """
import logging, os, socket
from moto.server import DomainDispatcherApplication, create_backend_app
from werkzeug.serving import make_server
from werkzeug.test import Client

logging.disable()
s3 = DomainDispatcherApplication(create_backend_app)
assert Client(s3).put("/lab").status_code == 200

def serve(request, respond):
    if os.path.exists("outage"):
        request["werkzeug.socket"].shutdown(socket.SHUT_RDWR)
        return []
    return s3(request, respond)

server = make_server("127.0.0.1", 9000, serve, threaded=True)
print("ready", flush=True)
server.serve_forever()
"""
AWS = {
    "AWS_EC2_METADATA_DISABLED": "true",
    "AWS_REGION": "us-east-1",
    "AWS_ACCESS_KEY_ID": "made-up",
    "AWS_SECRET_ACCESS_KEY": "made-up",
    "AWS_ENDPOINT_URL_S3": "http://127.0.0.1:9000",
}
# Each restart leaves a line, and takes a quarter of a second while the file `slow` exists.
COUNTED = """
import os, time

def solve(task):
    found = task.anneal()
    time.sleep(0.25 * os.path.exists("slow"))
    with open("restarts", "a") as file:
        print(time.time(), file=file)
    return found
"""


def test_on_s3_an_outage_and_a_kill_lose_only_seconds(hosts, run, tmp_path):
    def ends():
        return [*map(float, Path("restarts").read_text().split())]

    Path("own.py").write_text(COUNTED)
    Path("slow").touch()
    Path("restarts").touch()
    Path("tmp").mkdir()
    more = {"robustness.method": "own.py", "instances": 100, "search.restarts": 1}
    host, aws = [*hosts[0], *SWEEP], AWS | {"TMPDIR": str(tmp_path / "tmp")}
    line = [*host, "run", "tiny.toml", "--workers=0", f"--out={URL}"]
    line += [f"--set={key}={value}" for key, value in more.items()]
    with started([*hosts[0], sys.executable, "-c", SERVER], env=aws) as server:
        assert server.stdout.readline() == "ready\n", server.stderr.read()
        refused = finish([*host, "run", "tiny.toml", "--out=s3://absent/x"], env=aws)
        assert refused.returncode == 2 and "check that the bucket exists" in refused.stderr
        with started(line, env=aws) as driver:
            wait_until(lambda: len(ends()) > 2)
            Path("outage").touch()
            assert any("cannot be written" in said for said in driver.stderr)
            during = len(ends())
            wait_until(lambda: len(ends()) > during + 8)
            Path("outage").unlink()
            assert any("can be written again" in said for said in driver.stderr)
            driver.send_signal(signal.SIGKILL)
            driver.wait()
            wait_until(lambda: not any(Path("tmp").glob("sweep-of-*")))
        before = len(ends())
        Path("slow").unlink()
        ended = finish(line, env=aws)
        assert ended.returncode == 0, ended.stderr
        repeated = len(ends()) - 100
        assert repeated < 16 and repeated < before - during  # That is 4 s, and not the outage.
        assert finish([*host, "merge", URL, "--out=fetched"], env=aws).returncode == 0
    run(more, out="laptop")
    assert results("fetched") == results("laptop")
