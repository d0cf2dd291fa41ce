"""Timetables as files: the competition's `.sol`, our `.json`, and an office's table."""

from collections.abc import Sequence
from pathlib import Path

from scenarios.errors import BadInput
from scenarios.formats.exchange import read_json
from scenarios.formats.lines import read_lines
from scenarios.problem import Problem
from scenarios.term import read_timetable
from solver.foreign import Invalid, well_formed
from solver.model import Instance, Timetable

SUFFIXES = (".sol", ".json", ".csv", ".xlsx", ".xls", ".ods")


def read_given(path: Path, problem: Problem) -> Timetable:
    """Raises `BadInput` for what cannot be read, and `Invalid` for what fits another instance."""
    if path.suffix.lower() == ".sol":
        return read_solution(path, problem.instance)
    if path.suffix.lower() != ".json":
        return _read_table(path, problem)
    table = read_json(path)
    if "slots" not in table:
        raise BadInput(f"{path}: slots: missing; give each exam's timeslot, and its rooms")
    return well_formed(problem.instance, table["slots"], table.get("rooms", ()))


def solution_text(slots: Sequence[int], rooms: Sequence[Sequence[int]]) -> str | None:
    """None if an exam has several rooms, as the format has no place for them."""
    if any(len(own) > 1 for own in rooms):
        return None
    pairs = zip(slots, rooms, strict=True)
    return "".join(f"{slot}, {own[0] if own else 0}\r\n" for slot, own in pairs)


def read_solution(path: Path, instance: Instance) -> Timetable:
    """A line `period, room` for each exam, both from 0. Without rooms, the room is 0 or absent."""
    slots, rooms = [], list[tuple[int, ...]]()
    for line in read_lines(path):
        fields = line.fields()
        if len(fields) == 1 and not instance.rooms:
            fields.append("0")
        if len(fields) != 2:
            raise line.unexpected("period, room")
        slots.append(line.whole(fields[0], "the period", instance.timeslots - 1))
        room = line.whole(fields[1], "the room", max(instance.rooms - 1, 0))
        rooms.append((room,) if instance.rooms and len(rooms) not in instance.roomless else ())
    if len(slots) != instance.exams:
        raise BadInput(
            f"{path}: has {len(slots):,} lines, and needs one for each of {instance.exams:,} exams"
        )
    return Timetable(tuple(slots), tuple(rooms))


def _read_table(path: Path, problem: Problem) -> Timetable:
    """A held-out term may have only some of the term's exams."""
    if problem.term is None:
        raise BadInput(f"{path}: a table needs a term as its source; use a .sol or .json file")
    plan = read_timetable(problem.term, path)
    if plan.faults:
        raise Invalid(plan.faults[0].message)
    places = {name: exam for exam, name in enumerate(problem.term.instance.exam_names)}
    exams, whole = [places[name] for name in problem.instance.exam_names], plan.timetable
    return Timetable(tuple(whole.slots[e] for e in exams), tuple(whole.rooms[e] for e in exams))
