"""Which rooms a cell asks for, by their names, buildings or features."""

import re
from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from scenarios.term.files.names import Names, split_rooms
from scenarios.term.files.remarks import quoted, some
from scenarios.term.files.titles import UNUSED, plain
from scenarios.term.sheets.exams import Exams
from scenarios.term.sheets.places import Room, building_of
from solver.model import Rule

ALL_ROOMS = ("all", "allrooms")
NO_ROOM = ("noroom", "norooms")
_OWN_ROOM = ("ownroom", "roomtoitself", "aroomtoitself", "alone", "exclusive", "privateroom")
_NOTHING = ("", "none", "na", "any")


class Stock:
    """A term's rooms, by all that they may be called."""

    def __init__(self, rooms: Mapping[str, Room]) -> None:
        self.names, self.all = Names(rooms), frozenset(range(len(rooms)))
        self._buildings: dict[str, set[int]] = defaultdict(set)
        self._features: dict[str, set[int]] = defaultdict(set)
        for at, room in enumerate(rooms.values()):
            if room.building:
                self._buildings[room.building].add(at)
            for feature in room.features:
                self._features[plain(feature)].add(at)

    def items(self, cell: str) -> list[str]:
        """A comma parts them too, unless it is in a name."""
        parts = [cell] if self._knows(cell) else split_rooms(cell)
        finer = ([part] if self._knows(part) else re.split("[,|]", part) for part in parts)
        return [item.strip() for each in finer for item in each if item.strip()]

    def checked(self, cell: str) -> list[str]:
        """Its items, which are all known."""
        if not self.any_of(items := self.items(cell)):
            raise ValueError("names no room: correct it")
        return items

    def any_of(self, items: list[str]) -> frozenset[int]:
        return frozenset(room for item in items for room in self._rooms(item))

    def suiting(self, items: list[str]) -> frozenset[int]:
        """Those among the named rooms and buildings that have all the named features."""
        features = [i for i in items if plain(i) in self._features and self.names.find(i) is None]
        places = self.any_of([item for item in items if item not in features])
        return (places or self.all).intersection(*map(self._rooms, features))

    def _knows(self, item: str) -> bool:
        return self.names.find(item) is not None or building_of(item) in self._buildings

    def _rooms(self, item: str) -> set[int]:
        if (room := self.names.find(item)) is not None:
            return {room}
        if found := self._features.get(plain(item)) or self._buildings.get(building_of(item)):
            return found
        if plain(item) in ALL_ROOMS:
            return set(self.all)
        hint = self.names.hint(item) or Names(self._features).hint(plain(item))
        raise ValueError(f"is unknown{hint}: correct it, or add it to the term")


class Needs(NamedTuple):
    rules: list[Rule]
    alone: set[int]
    roomless: set[int]


def read_needs(exams: Exams, stock: Stock) -> Needs:
    found = Needs([], set(), set())
    if not exams.catalogue:
        return found
    sheet = exams.catalogue.sheet
    for exam, cells in exams.texts("needs").items():
        name, row = exams.names.all[exam], min(cells.values())
        items = [item for cell in cells for item in stock.items(cell)]
        items = [item for item in dict.fromkeys(items) if plain(item) not in _NOTHING]
        words = {item for item in items if plain(item) in (*NO_ROOM, *_OWN_ROOM)}
        wanted = [item for item in items if item not in words]
        if any(plain(word) in NO_ROOM for word in words):
            found.roomless.add(exam)
            if items[1:]:
                sheet.problem("needs no room, and something of a room: keep one of them", row)
        elif words:
            found.alone.add(exam)
        try:
            rooms = tuple(sorted(stock.suiting(wanted)))
        except ValueError as error:
            sheet.problem(
                f"needs {some(map(quoted, wanted))}, of which one {error}. It may list rooms, "
                "their buildings and features, `own room` or `no room`; if the column means "
                f"something else, {sheet.mapping(UNUSED, sheet.sources['needs'])}",
                row,
            )
            continue
        if wanted:
            label = f"{name} needs {'; '.join(wanted)}"
            found.rules.append(Rule("needs", (exam,), name=label, rooms=rooms))
    return found
