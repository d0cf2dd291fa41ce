"""Reading a large export, at another commit and in this checkout.

    python -m benchmarks.big_export COMMIT [--rows 100000 1000000] [--kinds csv xlsx]

The enrolments have 20 other columns, five exams a student and 2,000 exams. Each reading has a
process of its own, whose peak memory and whole time count, imports included.
"""

import argparse
import os
import subprocess
import sys
import time
import zipfile
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import openpyxl

from benchmarks.against_commit import ROOT, unpack

OTHERS = (
    "Surname,First name,Email,Birth date,Street,Town,Postcode,Country,Programme,Faculty,Stage,Mode,"
    "Credits,Mark,Grade,Tutor,Fee,Group,Status,Updated"
)
READ = """
import sys, zlib
from scenarios.term import read_term
instance = read_term(sys.argv[1]).instance
print(zlib.crc32(instance.students.tobytes() + instance.conflicts.tobytes()))
"""


def rows(count: int) -> Iterator[list[str]]:
    random = np.random.default_rng(0)
    yield ["student", "exam", *OTHERS.split(",")]
    for n in range(count // 5):
        person = [
            f"Name{n % 9973}",
            f"Given{n % 997}",
            f"s{n}@u.example",
            f"2004-01-{n % 28 + 1:02}",
        ]
        person += [f"{n % 200} High St", f"Town{n % 300}", f"T{n % 9000}", "UK", f"P{n % 100}"]
        person += [f"F{n % 7}", str(n % 4 + 1), "FT", "15"]
        for exam in n % 100 * 20 + random.choice(40, 5, replace=False):
            rest = [
                str(exam % 60 + 40),
                "B",
                f"Tutor{n % 500}",
                "Home",
                "1",
                "Enrolled",
                "2026-10-01",
            ]
            yield [f"{20_000_000 + n}", f"MOD{exam % 2000:04}", *person, *rest]


def write_workbook(path: Path, count: int) -> None:
    """With shared strings, as Excel saves it. openpyxl gives the frame, but would take minutes."""
    frame = path.with_name("frame.zip")
    openpyxl.Workbook().save(frame)
    strings: dict[str, int] = {}
    space = 'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"'
    kind = "application/vnd.openxmlformats-officedocument.spreadsheetml.sharedStrings+xml"
    listed = f'<Override PartName="/xl/sharedStrings.xml" ContentType="{kind}"/></Types>'.encode()

    def cell(place: str, text: str) -> str:
        if text.isdecimal():
            return f'<c r="{place}"><v>{text}</v></c>'
        return f'<c r="{place}" t="s"><v>{strings.setdefault(text, len(strings))}</v></c>'

    with zipfile.ZipFile(frame) as old, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            if "worksheets/" not in name and "sharedStrings" not in name:
                new.writestr(name, old.read(name).replace(b"</Types>", listed))
        with new.open("xl/worksheets/sheet1.xml", "w") as sheet:
            start = f'<worksheet {space}><dimension ref="A1:V{count + 1}"/><sheetData>'
            sheet.write(start.encode())
            for number, row in enumerate(rows(count), 1):
                cells = "".join(
                    cell(f"{chr(65 + at)}{number}", text) for at, text in enumerate(row)
                )
                sheet.write(f'<row r="{number}">{cells}</row>'.encode())
            sheet.write(b"</sheetData></worksheet>")
        texts = "".join(f"<si><t>{text}</t></si>" for text in strings)
        new.writestr("xl/sharedStrings.xml", f"<sst {space}>{texts}</sst>")
    frame.unlink()


def write_term(folder: Path, kind: str, count: int) -> None:
    (folder / "rooms.csv").write_text("room,capacity\nHall,900\n")
    (folder / "timeslots.csv").write_text("date,start\n2027-06-07,09:00\n")
    if kind == "xlsx":
        write_workbook(folder / "enrolments.xlsx", count)
        return
    with (folder / "enrolments.csv").open("w") as file:
        file.writelines(",".join(row) + "\n" for row in rows(count))


def measure(code: Path, term: Path) -> tuple[float, float, str]:
    """Seconds, megabytes, and a checksum of what was read."""
    began = time.monotonic()
    command, variables = [sys.executable, "-c", READ, term], os.environ | {"PYTHONPATH": str(code)}
    with subprocess.Popen(
        command, cwd=code, env=variables, stdout=subprocess.PIPE, text=True
    ) as run:
        checksum = run.stdout.read()
        _, status, usage = os.wait4(run.pid, 0)
    assert status == 0
    return time.monotonic() - began, usage.ru_maxrss / 1024, checksum


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit")
    parser.add_argument("--rows", nargs="+", type=int, default=[100_000, 1_000_000])
    parser.add_argument("--kinds", nargs="+", default=["csv", "xlsx"])
    arguments = parser.parse_args()
    print("| file | rows | s | MB | s before | MB before | time ratio | memory ratio |")
    with TemporaryDirectory() as old:
        unpack(arguments.commit, Path(old))
        for kind in arguments.kinds:
            for count in arguments.rows:
                with TemporaryDirectory() as term:
                    write_term(Path(term), kind, count)
                    now, before = (measure(code, Path(term)) for code in (ROOT, Path(old)))
                assert now[2] == before[2], "the two read different terms"
                figures = f"{now[0]:.1f} | {now[1]:,.0f} | {before[0]:.1f} | {before[1]:,.0f}"
                ratios = f"{now[0] / before[0]:.2f} | {now[1] / before[1]:.2f}"
                print(f"| {kind} | {count:,} | {figures} | {ratios} |", flush=True)


if __name__ == "__main__":
    main()
