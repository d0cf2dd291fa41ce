"""A scenario's `[rooms]`, and the rows of a source that say otherwise."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from solver.model import Instance
from solver.settings import Section


class Rooms(Section):
    shared: bool = False
    split: bool = True


@dataclass(frozen=True)
class Stated:
    """What a source says of single rooms and exams, by their numbers."""

    shared: Mapping[int, bool] = field(default_factory=dict)
    split: Mapping[int, bool] = field(default_factory=dict)

    def applied(self, instance: Instance, rooms: Rooms | None = None) -> Instance:
        rooms = rooms or Rooms()
        return replace(
            instance,
            shared=tuple(r for r in range(instance.rooms) if self.shared.get(r, rooms.shared)),
            whole=tuple(e for e in range(instance.exams) if not self.split.get(e, rooms.split)),
        )
