"""Fingerprints of each stage's results on small sweeps. `make golden` runs this file to renew them.

Searches are short and floats are rounded, so the last bit of a CPU's arithmetic does not show.
"""

import json
import re
import tempfile
from pathlib import Path

import sweep
from solver.methods import DIVIDING, METHODS
from sweep.planning import versions
from sweep.planning.keys import digest
from tests.sweep.harness import ITC, table

RECORDED = Path(__file__).with_name("golden.json")
RECORDED_HALLS = RECORDED.with_name("golden-halls.json")
RECORDED_FORECAST = RECORDED.with_name("golden-forecast.json")
RECORDED_DIVISION = RECORDED.with_name("golden-division.json")

FILES = {
    "four.exam": ITC,
    "five.crs": "1 2\n2 3\n3 2\n4 2\n5 1\n",
    "five.stu": "1 2\n2 3\n3 4 5\n1 2 4\n",
    "itc2007.toml": 'source.path = "four.exam"',
    "toronto.toml": """
        source = { path = "five.stu", timeslots = 5 }
        grid.search.schedule = ["paper", "tuned"]
    """,
    "term/rooms.csv": "room,capacity\nHall,4\nLab,2\n",
    "term/timeslots.csv": "date,start\n2027-03-01,9:00\n2027-03-01,14:00\n2027-03-02,9:00\n",
    "term/enrolments.csv": "student,exam,term\n"
    + "".join(f"{n // 2},E{n % 4},{2025 + n // 10}\n" for n in range(24)),
    "term.toml": """
        source.path = "term"
        grid.robustness.method = ["nominal", "stochastic"]
    """,
    "methods.toml": f"""
        generator = {{ exams = 24, rooms = 5, timeslots = 9, spare_room_use = 0.3 }}
        robustness = {{ margin = 0.05, samples = 10 }}
        grid.robustness.method = {json.dumps(list(METHODS))}
        grid.search.schedule = ["paper", "tuned"]
    """,
    "noise.toml": """
        disturbance = { conflict_sd = 0.2, unexpected_conflicts = 1, ratios = [0.8, 1.0, 1.4] }
        grid.disturbance.model = ["common-shock", "heavy-tails", "biased", "empirical"]
        [generator]
        exams = 12
        rooms = 4
        timeslots = 6
        conflicts = { kind = "poisson-binomial", alpha = 2, beta = 6 }
    """,
}
HALL_FILES = {
    "four.exam": ITC,
    "competition.toml": 'source = { path = "four.exam", competition = true }',
    "methods.toml": f"""
        generator = {{ exams = 24, rooms = 3, timeslots = 7, conflicts.p = 0.1 }}
        rooms.shared = true
        robustness = {{ margin = 0, samples = 10 }}
        grid.robustness.method = {json.dumps(list(METHODS))}
        grid."search.schedule, rooms.split" = [["paper", false], ["tuned", true]]
    """,
}
FORECAST_FILES = {
    **{name: text for name, text in FILES.items() if name.startswith("term/")},
    "term/enrolments.csv": "student,exam,term\n"
    + "".join(f"{n // 2},E{n * n // 5 % 6},{2025 + n // 30}\n" for n in range(60)),
    "term/rooms.csv": "room,capacity\nHall,14\nLab,8\nDen,5\n",
    "term/timeslots.csv": "date,start\n" + "".join(f"2027-03-0{n},9:00\n" for n in range(1, 6)),
    "held.toml": """
        source.path = "term"
        robustness = { method = "stochastic", distribution = "forecast", conflict_price = 500 }
        grid.source.holdout = ["last term", 0.4]
        grid.robustness.forecast = [false, true]
    """,
    "drawn.toml": """
        source.path = "term"
        objective.clash = 150
        disturbance = { model = "forecast", forecast = true }
    """,
}
DIVISION_FILES = {
    "many-rooms.toml": f"""
        generator = {{ exams = 40, rooms = 15, timeslots = 5, conflicts.p = 0.05 }}
        robustness.samples = 10
        grid.robustness.method = {json.dumps(DIVIDING)}
    """
}
BUDGET = {"search.iterations": 2000, "search.restarts": 2, "disturbance.count": 10}
RESULTS = {
    "instance": ("instances", ["students", "capacities", "slot_days", "conflicts"]),
    "restart": ("restarts", ["objective", "score", "iterations"]),
    "timetable": ("timetables", ["status", "slots", "rooms", "predicted_risk"]),
    "stress": ("disturbances", None),
}


def _results(files, digits=6):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "term").mkdir()
        for file, text in files.items():
            (folder / file).write_text(text)
        ran = sweep.run([folder / "*.toml"], folder / "out", overrides=BUDGET, workers=0)
        assert ran.ok, ran.scenarios
        found = {}
        for stage, (name, columns) in RESULTS.items():
            frame = table(folder / "out", name)
            rows = frame.select(columns or frame.columns[frame.columns.index("draw") :]).rows()
            rounded = json.loads(json.dumps(rows), parse_float=lambda x: f"{float(x):.{digits}g}")
            found[stage] = digest(rounded)
        return found


def _versioned(results):
    return {key: {"version": versions.VERSIONS[key], "results": results[key]} for key in results}


def fingerprints():
    return _versioned(_results(FILES))


def hall_fingerprints():
    return _versioned({"halls": digest(_results(HALL_FILES))})


def forecast_fingerprints():
    return _versioned({"forecast": digest(_results(FORECAST_FILES, digits=3))})


def division_fingerprints():
    return _versioned({"division": digest(_results(DIVISION_FILES, digits=4))})


def renew(found, file):
    """A new version also redoes the later stages, so only the first that changed needs one."""
    recorded = json.loads(file.read_text()) if file.exists() else found
    changed = next((stage for stage in found if found[stage] != recorded[stage]), None)
    if changed and found[changed]["version"] == recorded[changed]["version"]:
        found[changed]["version"] += 1
        source, line = Path(versions.__file__), f'"{changed}": {found[changed]["version"]}'
        source.write_text(re.sub(rf'"{changed}": \d+', line, source.read_text()))
        print(f"Raised the version of {changed} to {found[changed]['version']}.")
    file.write_text(json.dumps(found, indent=2) + "\n")


if __name__ == "__main__":
    renew(fingerprints(), RECORDED)
    renew(hall_fingerprints(), RECORDED_HALLS)
    renew(forecast_fingerprints(), RECORDED_FORECAST)
    renew(division_fingerprints(), RECORDED_DIVISION)
