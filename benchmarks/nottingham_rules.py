"""States Nottingham's own list of rules in our sheets, solves the term, and checks the list.

    python -m benchmarks.nottingham_rules DATA/nottingham [--seconds 120] [--keep FOLDER]

The folder holds the term's sheets and `rules-original.txt`. The list's tables are parsed here, and
its last section, which is prose, is stated below. The timetable is checked from its CSV file.
"""

import argparse
import csv
import json
import re
import shutil
import subprocess
import sys
from collections import defaultdict
from datetime import date
from itertools import combinations, pairwise
from pathlib import Path
from tempfile import TemporaryDirectory

Row = dict[str, str]
CODE = r"\b[A-Z][A-Z0-9]{5}E\d\b"
UNLISTED_SEATS = 100
"""For the rooms that the list assigns, but gives no size. No other exam may use them."""
SPREAD_DAYS = "2"
SETTINGS = ("objective.two_in_a_row=3000", "objective.early=2")
"""Two in a row are to be avoided, and earliness comes in weights of up to 100."""
COLUMNS = ("rule", "exam", "other", "date", "start", "until", "end", "room", "days", "weight")


def read(path: Path) -> list[Row]:
    with path.open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def write(path: Path, rows: list[Row], columns: tuple[str, ...] | None = None) -> None:
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, columns or list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)


def section(text: str, title: str) -> list[str]:
    return re.split(r"\n[A-Z][^\n]*\n---+\n", text[text.index(title) :] + "\nX\n---\n")[
        0
    ].splitlines()[2:]


def prose() -> list[Row]:
    def one(rule: str, exams: str, **cells: str) -> list[Row]:
        return [{"rule": rule, "exam": exam, **cells} for exam in exams.split()]

    spread = ("Q33211E1 Q33307E1 Q33308E1", "B12301E1 B12302E1 B12303E1 B12320E1")
    pairs = [pair for exams in spread for pair in combinations(exams.split(), 2)]
    pairs += [("B13103E1", "C13571E1"), ("B13103E1", "C13572E1")]
    others = [
        f"1995-{day}"
        for day in ("01-23 to 1995-01-25", "01-27 to 1995-02-01", "02-03 to 1995-02-04")
    ]
    return [
        *one("fixed", "F321Q6E1", date="1995-01-27"),
        *one("fixed", "F321T6E1", date="1995-01-30"),
        *one("fixed", "H21M01E1 H22M02E1 H2CM04E1", date="1995-01-23", until="1995-01-24"),
        *one("fixed", "G13RE2E1", until="1995-01-29"),
        *one("fixed", "K1AHWAE2 H63122E1", start="09:00"),
        *one("barred", "V13101E1", start="09:00"),
        *(
            row
            for days in others
            for row in one("barred", "V13101E1", date=days[:10], until=days[-10:])
        ),
        *(r for e in ("F13X03E1", "F13X04E1") for r in one("before", "F13P03E1 F13P05E1", other=e)),
        *one("before", "H3BFM2E1", other="H3BFM2E2"),
        *one("same day", "H3BFM2E1", other="H3BFM2E2"),
        *one("fixed", "H3BFM2E1", start="09:00"),
        *one("fixed", "H3BFM2E2", start="13:30"),
        *one("apart", "H8B040E1", other="H8C001E1"),
        *one("fixed", spread[0], date="1995-01-25", until="1995-02-02"),
        *({"rule": "apart", "exam": a, "other": b, "days": SPREAD_DAYS} for a, b in pairs),
        *one("fixed", "AA3008E1", room="TRENT-L19"),
        {"rule": "closed", "room": "TRENT-B46", "date": "1995-02-03", "start": "09:00"},
    ]


def state(source: Path, term: Path) -> list[Row]:
    text = (source / "rules-original.txt").read_text(encoding="latin-1")
    shutil.copytree(source, term, ignore=shutil.ignore_patterns("*.txt"), dirs_exist_ok=True)
    rooms, exams, sitters = read(source / "rooms.csv"), read(source / "exams.csv"), defaultdict(set)
    for row in read(source / "enrolments.csv"):
        sitters[row["exam"]].add(row["student"])
    rules, listed = prose(), {row["room"] for row in rooms}
    for line in section(text, "ROOM ASSIGNMENTS"):
        if found := re.fullmatch(rf"({CODE}) +([A-Z][A-Z0-9 &-]+?) *", line):
            rules.append({"rule": "fixed", "exam": found[1], "room": found[2].replace(" & ", ";")})
    for line in section(text, "COINCIDENCES"):
        codes = re.findall(CODE, line)
        # Two that follow each other within one timeslot can only be stated as one paper.
        is_one = "one room" in line
        for a, b in pairwise(codes):
            rule = "same exam" if is_one or sitters[a] & sitters[b] else "together"
            rules.append({"rule": rule, "exam": a, "other": b})
    weight = ""
    for line in section(text, "EARLINESS PRIORITY"):
        if found := re.match(rf"({CODE})\W*(\d*)", line):
            weight = found[2] or weight
            rules.append({"rule": "early", "exam": found[1], "weight": weight})
    if absent := {r["exam"] for r in rules if "exam" in r} - {row["exam"] for row in exams}:
        print(f"Not among the term's exams, so left out: {', '.join(sorted(absent))}")
    rules = [rule for rule in rules if rule.get("exam") not in absent]
    own = {r["exam"]: r["room"] for r in rules if r["rule"] == "fixed" and "room" in r}
    unlisted = sorted({room for cell in own.values() for room in cell.split(";")} - listed)
    rooms = [row | {"features": "listed"} for row in rooms]
    rooms += [
        {"room": room, "building": room, "capacity": str(UNLISTED_SEATS)} for room in unlisted
    ]
    for row in exams:
        needs = ["listed"] * (own.get(row["exam"]) not in unlisted)
        needs += ["own room"] * (row["exam"] in ("AA3008E1", "H22C20E1"))
        row |= {"needs": ";".join(needs), "split": "no" if row["exam"] == "H22C20E1" else ""}
    write(term / "rooms.csv", rooms)
    write(term / "exams.csv", exams)
    write(term / "rules.csv", rules, COLUMNS)
    return rules


def is_kept(rule: Row, placed: dict[str, Row]) -> bool:
    def when(row: Row) -> tuple[str, str]:
        return row["date"], row["start"]

    if rule["rule"] == "closed":
        return not any(
            when(row) == when(rule) and rule["room"] in row["rooms"] for row in placed.values()
        )
    own, other = placed[rule["exam"]], placed.get(rule.get("other", rule["exam"]), {})
    if "room" in rule:
        return set(own["rooms"].split(";")) <= set(rule["room"].split(";"))
    is_then = rule.get("date", "") <= own["date"] <= rule.get("until", rule.get("date", "9"))
    is_then &= rule.get("start", own["start"]) == own["start"]
    days = abs((date.fromisoformat(own["date"]) - date.fromisoformat(other["date"])).days)
    return {
        "fixed": is_then,
        "barred": not is_then,
        "together": when(own) == when(other),
        "same exam": (when(own), own["rooms"]) == (when(other), other["rooms"]),
        "same day": not days,
        "before": when(own) < when(other),
        "apart": when(own) != when(other) and days >= int(rule.get("days", 0)),
    }[rule["rule"]]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("term", type=Path)
    parser.add_argument("--seconds", type=float, default=120)
    parser.add_argument("--keep", type=Path)
    arguments = parser.parse_args()
    with TemporaryDirectory() as scratch:
        folder = arguments.keep or Path(scratch)
        rules = state(arguments.term, folder / "term")
        command = [
            sys.executable,
            "-m",
            "sweep",
            "solve",
            folder / "term",
            "--out",
            folder / "plan",
        ]
        command += [
            "--registered",
            f"--seconds={arguments.seconds}",
            *(f"--set={s}" for s in SETTINGS),
        ]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        placed = {row["exam"]: row for row in read(folder / "plan/timetable.csv")}
        summary = json.loads((folder / "plan/summary.json").read_text())
    hard = [rule for rule in rules if rule["rule"] != "early"]
    broken = [rule for rule in hard if not is_kept(rule, placed)]
    for exam in ("AA3008E1", "H22C20E1"):
        place = [placed[exam][column] for column in ("date", "start", "rooms")]
        there = [
            e
            for e, r in placed.items()
            if r["students"] and [r["date"], r["start"]] == place[:2] and place[2] in r["rooms"]
        ]
        broken += [{"own room": exam}] * (there != [exam])
    times = sorted({(row["date"], row["start"]) for row in placed.values()})
    order = {exam: times.index((row["date"], row["start"])) + 1 for exam, row in placed.items()}
    early = [order[rule["exam"]] for rule in rules if rule["rule"] == "early"]
    print(f"Rules: {len(hard)}, of which broken: {broken or 'none'}")
    print(f"Mean timeslot of the {len(early)} early exams: {sum(early) / len(early):.1f}", end="")
    print(f"; of all: {sum(order.values()) / len(order):.1f}")
    print(f"Students with two in a row: {summary['two_in_a_row']}")
    print(f"Exams in several buildings: {len(summary.get('unmet', {}).get('building', []))}")


if __name__ == "__main__":
    main()
