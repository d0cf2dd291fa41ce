"""The competition's solution files: a line `period, room` for each exam, both counted from 0."""

from collections.abc import Sequence
from pathlib import Path

from scenarios.errors import BadInput
from scenarios.formats.lines import read_lines
from solver.model import Instance, Timetable


def solution_text(slots: Sequence[int], rooms: Sequence[Sequence[int]]) -> str | None:
    """None unless each exam has exactly one room, as the format has no place for more."""
    if any(len(own) != 1 for own in rooms):
        return None
    return "".join(f"{slot}, {own[0]}\r\n" for slot, own in zip(slots, rooms, strict=True))


def read_solution(path: Path, instance: Instance) -> Timetable:
    slots, rooms = [], []
    for line in read_lines(path):
        fields = line.fields()
        if len(fields) != 2:
            raise line.unexpected("period, room")
        slots.append(line.whole(fields[0], "the period", instance.timeslots - 1))
        rooms.append((line.whole(fields[1], "the room", instance.rooms - 1),))
    if len(slots) != instance.exams:
        raise BadInput(
            f"{path}: has {len(slots):,} lines, and needs one for each of {instance.exams:,} exams"
        )
    return Timetable(tuple(slots), tuple(rooms))
