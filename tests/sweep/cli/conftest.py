import shlex
import sys

import pytest

from sweep.__main__ import main
from tests.sweep.cli.small_term import TERM, write


@pytest.fixture
def sweep(tmp_path, monkeypatch, capsys):
    """Runs a command line in a folder with the small term, and gives its status and output."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("signal.signal", lambda *_: None)
    write(TERM)

    def run(line):
        monkeypatch.setattr(sys, "argv", ["sweep", *shlex.split(line, comments=True)])
        with pytest.raises(SystemExit) as ended:
            main()
        return ended.value.code, "".join(capsys.readouterr())

    return run
