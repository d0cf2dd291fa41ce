"""What the annealer asks of whoever keeps the rooms. Only the keeper in use is compiled.

For plain rooms that is a `Ledger`, to which a timeslot's rooms follow from its exams. For all
others it is `Halls`, which holds each exam's rooms.
"""

import math

from solver.compiled import ledger
from solver.compiled.halls import accounts, estate, shuffle
from solver.compiled.halls.estate import Halls
from solver.compiled.jit import by_type, inline
from solver.compiled.ledger import Ledger


@inline
def _no_room_moves(slot: int, plain: Ledger) -> int:
    return 0


@inline
def _no_room_move(slot: int, allowed: float, headroom: float, plain: Ledger) -> float:
    return math.inf


@inline
def _no_best_rooms(plain: Ledger) -> None:
    return


relief = by_type({Ledger: ledger.relief, Halls: accounts.relief})
rise = by_type({Ledger: ledger.rise, Halls: accounts.rise})
book = by_type({Ledger: ledger.book, Halls: accounts.book})
room_moves = by_type({Ledger: _no_room_moves, Halls: shuffle.room_moves})
move_rooms = by_type({Ledger: _no_room_move, Halls: shuffle.shuffle})
note_best = by_type({Ledger: _no_best_rooms, Halls: estate.note_best})
