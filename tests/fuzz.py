"""Feeds damaged files to every reader. The only outcomes allowed are a result and `BadInput`.

    python -m tests.fuzz [--seconds 600] [--first 0]

Each seed gives one input, so a failure is repeated by its number. The tests run the first few.
"""

import argparse
import io
import itertools
import json
import logging
import random
import re
import time
import traceback
import zipfile
from collections import Counter
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

from scenarios.errors import BadInput
from scenarios.term import read_registrations, read_term, read_timetable
from sweep.office.output.understood import reading_lines, total_lines
from sweep.planning.planner import plan_sweep
from tests.scenarios.term.files import test_shapes as shapes
from tests.scenarios.term.files.test_doubts import READ, REFUSED, with_none
from tests.scenarios.term.saving import WORKBOOKS, as_csv
from tests.scenarios.test_sources import TORONTO, TURIN
from tests.sweep.harness import ITC, ROOT, TINY

SLOW_SECONDS = 10
WORDS = [
    *"\"',;|\t\n\r\0 =#-[]{}()<>/\\.0²٣é\U000f0000\U000f0002\ufeff",
    *[
        "-1",
        "1e999",
        "1.5E+01",
        "nan",
        "inf",
        "99999999999999999999",
        "1048576",
        "XFD",
        "true",
        "x",
        "n/a",
        "#N/A",
        "Total",
        "00",
        "007",
    ],
    *[
        "2027-02-30",
        "9999-12-31",
        "0001-01-01",
        "24:00",
        "9-11pm",
        "noon",
        "45000.9999999",
        "to",
        "until",
        "status",
        "exam",
    ],
    *[
        "student",
        "section",
        "term",
        "building",
        "date",
        "start",
        "end",
        "unused",
        "[Exams:9]",
        "[grid]",
        "[source]",
        "from",
    ],
    "9" * 5000,
    "a," * 300,
    "[" * 2000,
]
INSTANCE = {"format": 1, "students": [3, 2], "capacities": [4], "slot_days": [0, 1]}
INSTANCE |= {"conflicts": [[0, 1, 1]], "rules": [{"kind": "after", "exams": [0, 1]}]}


def damaged(content, chance):
    if content[:2] == b"PK" and chance.random() < 0.9:
        return _inside_archive(content, chance)
    for _ in range(chance.choice([1, 1, 1, 2, 3, 8])):
        pieces = re.split(chance.choice([rb"(\n)", rb"([\s,;\t])", rb"(\W)", rb"(?s)(.)"]), content)
        at, other = (chance.randrange(len(pieces)) for _ in range(2))
        word = chance.choice(WORDS).encode()
        match chance.randrange(8):
            case 0:
                del pieces[at : at + chance.choice([1, 2, 2, len(pieces)])]
            case 1:
                pieces[at], pieces[other] = pieces[other], pieces[at]
            case 2:
                pieces[at:at] = pieces[other : other + 2]
            case 3:
                pieces[at] = chance.randbytes(len(pieces[at]) or 1)
            case 4:
                pieces[at] += word
            case _:
                pieces[at] = word
        content = b"".join(pieces)
    return content


def _inside_archive(content, chance):
    """Mostly a value or an attribute, so that the XML stays well formed."""
    with zipfile.ZipFile(io.BytesIO(content)) as old:
        parts = {name: old.read(name) for name in old.namelist()}
    name = chance.choice([name for name in parts if re.search("sheet|content|book|styles", name)])
    spots = list(re.finditer(rb'(?<=>)[^<]+|(?<==")[^"]*', parts[name]))
    if spots and chance.random() < 0.8:
        spot, word = chance.choice(spots), re.sub('[<"\0]', "", chance.choice(WORDS)).encode()
        parts[name] = parts[name][: spot.start()] + word + parts[name][spot.end() :]
    else:
        parts[name] = damaged(parts[name], chance)
    with zipfile.ZipFile(new := io.BytesIO(), "w") as archive:
        for each, data in parts.items():
            archive.writestr(each, data)
    return new.getvalue()


@cache
def _example():
    return {f"term/{file.name}": file.read_bytes()[:1500] for file in ROOT.glob("examples/term/*")}


def _term_files(chance):
    truth = shapes.invent(chance)
    sheets = chance.choice(list(shapes.students_shapes(truth, chance)))
    sheets |= {"rooms": chance.choice(list(shapes.rooms_shapes()))}
    sheets |= {"timeslots": chance.choice(list(shapes.timeslots_shapes()))}
    files = {"timetable.csv": as_csv(chance.choice(list(shapes.timetable_shapes(truth))))}
    files["registrations.csv"] = as_csv(sheets.get("enrolments", []))
    if (kind := chance.choice([*WORKBOOKS, *["csv"] * 9, "example"])) in WORKBOOKS:
        return {f"term.{kind}": WORKBOOKS[kind](sheets)}
    files |= {
        f"term/{name}.csv": as_csv(rows, chance.choice(",;")) for name, rows in sheets.items()
    }
    if kind == "example":
        return _example()
    if chance.random() < 0.5:
        odd = with_none(chance.choice([*READ, *REFUSED]))
        files = {name: data for name, data in files.items() if Path(name).stem not in odd}
        files |= {f"term/{name}.csv": text.encode() for name, text in odd.items() if text}
    return files


def _read_term(folder, victim):
    term = read_term(next(folder.glob("term*")))
    assert [*reading_lines(term), *total_lines(term)]
    if victim == "timetable.csv":
        read_timetable(term, folder / victim)
    elif victim == "registrations.csv":
        read_registrations(term, folder / victim)


def _source_files(chance):
    source, files = chance.choice(
        [
            ('"t.exam"', {"t.exam": ITC}),
            (
                '"t.exam", competition = true',
                {"t.exam": ITC.replace("[RoomH", "0, AFTER, 1\n[RoomH")},
            ),
            ('"t.stu", timeslots = 3', TORONTO),
            ('"t.stu"', TURIN),
            ('"t.json"', {"t.json": json.dumps(INSTANCE)}),
        ]
    )
    return f"source = {{ path = {source} }}", {name: text.encode() for name, text in files.items()}


def attempt(seed):
    """Gives the kind of file that was damaged, and whether it was read."""
    chance, scenario = random.Random(seed), None
    if seed % 4 < 2:
        files = _term_files(chance)
    elif seed % 4 == 2:
        scenario, files = _source_files(chance)
    else:
        samples = [TINY.encode(), *(file.read_bytes() for file in sorted(ROOT.glob("s*/*.toml")))]
        files = {"s.toml": chance.choice(samples)}
    victim = chance.choice(sorted(files))
    files = files | {victim: damaged(files[victim], chance)}
    with TemporaryDirectory() as name:
        folder = Path(name)
        for file, content in (
            {"s.toml": scenario.encode()} if scenario else {}
        ).items() | files.items():
            (folder / file).parent.mkdir(exist_ok=True)
            (folder / file).write_bytes(content)
        try:
            _read_term(folder, victim) if seed % 4 < 2 else plan_sweep([folder / "s.toml"], {})
        except BadInput:
            return Path(victim).suffix, "refused"
    return Path(victim).suffix, "read"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=600)
    parser.add_argument("--first", type=int, default=0)
    arguments = parser.parse_args()
    logging.disable()
    outcomes, faults, end = Counter(), Counter(), time.monotonic() + arguments.seconds
    for seed in itertools.count(arguments.first):
        if (began := time.monotonic()) > end:
            break
        try:
            outcomes[attempt(seed)] += 1
            assert time.monotonic() < began + SLOW_SECONDS, "slow"
        except Exception as error:
            frame = traceback.extract_tb(error.__traceback__)[-1]
            faults[where := f"{type(error).__name__} at {frame.filename}:{frame.lineno}"] += 1
            if faults[where] == 1:
                print(f"seed {seed}: {where}: {str(error)[:150]}", flush=True)
    print(
        f"{outcomes.total():,} inputs, {faults.total():,} faults:", dict(sorted(outcomes.items()))
    )
    raise SystemExit(bool(faults))


if __name__ == "__main__":
    main()
