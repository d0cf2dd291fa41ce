from pathlib import Path
from tempfile import mkdtemp

import pytest

from scenarios.errors import BadInput
from scenarios.term import read_term

BASE = {
    "rooms": "room,capacity\nHall,100\nLab,20\n",
    "timeslots": "date,start\n2027-02-15,09:00\n2027-02-15,14:00\n2027-02-16,09:00\n",
    "exams": "exam,students\nAlgebra,30\nBotany,20\nChemistry,10\n",
}


@pytest.fixture(scope="session")
def folder(tmp_path_factory):
    """Writes a term: the base, with these sheets replaced, added or (None) left out."""

    root = tmp_path_factory.mktemp("terms")

    def write(**sheets):
        path = Path(mkdtemp(dir=root))
        for name, content in (BASE | sheets).items():
            if content is not None:
                data = content.encode() if isinstance(content, str) else content
                (path / f"{name}.csv").write_bytes(data)
        return path

    return write


@pytest.fixture(scope="session")
def term(folder):
    return lambda **sheets: read_term(folder(**sheets))


@pytest.fixture(scope="session")
def problems(term):
    def refused(**sheets):
        with pytest.raises(BadInput) as caught:
            term(**sheets)
        return caught.value.problems

    return refused
