"""Feeds a pool with the pieces that cells still need, and writes what comes back to the journal."""

from collections import deque
from collections.abc import Callable, Hashable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from sweep.execution import tasks
from sweep.execution.pool import Lost, Pool
from sweep.execution.tasks import Outcome, Result
from sweep.planning.cells import Cell, Inputs
from sweep.store.journal import Ending, Journal, Record, encode
from sweep.store.pieces import Piece, Stage, pieces_of, restarts_of

BATCH_SECONDS = 0.5
"""Short pieces travel together, so that a task's overhead is small beside its work."""
_BATCH_PIECES = 256


def expected_seconds(stage: Stage, inputs: Inputs) -> float:
    """A rough guess, which only orders the work and weighs the progress bar."""
    search = inputs.search
    if stage == "restart":
        per_neighbour = 1e-2 if search.rooms == "cpsat" else 1e-6
        return search.seconds or 1e-3 + search.iterations * per_neighbour
    return {"instance": 1e-3, "timetable": 0.1, "stress": 2e-4 * inputs.disturbance.count}[stage]


@dataclass(slots=True)
class _Waiting:
    """A cell, and how many of its pieces are queued or running."""

    cell: Cell
    pieces: int = 0


class _Job(NamedTuple):
    piece: Piece
    cell: Cell
    alone: bool = False


class Finished(NamedTuple):
    stage: Stage
    inputs: Inputs
    seconds: float
    notes: tuple[str, ...]
    is_whole: bool
    """False for an instalment of a piece that goes on."""


class Scheduler:
    """Opens cells only as the pool has room, so its memory does not grow with the grid."""

    def __init__(self, inputs: Mapping[Cell, Inputs], journal: Journal, pieces: int) -> None:
        self._inputs = inputs
        self._journal = journal
        self._left = pieces
        # The longest first, so that none of them is left to run alone at the end.
        self._cells = iter(
            sorted(inputs, key=lambda cell: -expected_seconds("restart", inputs[cell]))
        )
        self._queue: deque[_Job] = deque()
        self._waiting: dict[str, list[_Waiting]] = {}
        self._failed: set[str] = set()
        self._seconds: dict[Hashable, float] = {}

    def run(self, pool: Pool) -> Iterator[list[Finished]]:
        """Yields about twice a second at least, with the pieces that have just been stored."""
        running: dict[Hashable, list[_Job]] = {}
        while True:
            capacity = pool.capacity()
            while len(running) < capacity and (batch := self._next_batch(capacity)):
                calls = [(job.piece.key, self._call(job)) for job in batch]
                running[pool.submit(partial(tasks.run_batch, calls))] = batch
            if not running:
                return
            yield [
                finished
                for ticket, result in pool.collect()
                for finished in self._receive(running.pop(ticket), result)
            ]

    def _next_batch(self, capacity: int) -> list[_Job]:
        batch: list[_Job] = []
        seconds = 0.0
        # Batches shrink towards the end, so that all workers finish together.
        most = min(_BATCH_PIECES, 1 + self._left // (4 * capacity))
        while len(batch) < most and self._fill_queue():
            job = self._queue[0]
            measured = None if job.alone else self._seconds.get(self._kind(job))
            seconds += BATCH_SECONDS + 1 if measured is None else measured
            if batch and seconds > BATCH_SECONDS:
                break
            batch.append(self._queue.popleft())
        return batch

    def _fill_queue(self) -> bool:
        while not self._queue and (cell := next(self._cells, None)):
            self._advance(_Waiting(cell))
        return bool(self._queue)

    def _advance(self, waiting: _Waiting) -> None:
        """Queues the cell's next pieces at the front, so that cells once begun are finished."""
        for piece in reversed(pieces_of(waiting.cell, self._journal)):
            if self._journal.is_done(piece.key) or piece.key in self._failed:
                continue
            if piece.key not in self._waiting:
                self._queue.appendleft(_Job(piece, waiting.cell))
            self._waiting.setdefault(piece.key, []).append(waiting)
            waiting.pieces += 1

    def _kind(self, job: _Job) -> Hashable:
        return job.piece.stage, self._inputs[job.cell].family

    def _call(self, job: _Job) -> Callable[[], Result]:
        inputs, record = self._inputs[job.cell], self._journal.record
        match job.piece.stage:
            case "instance":
                return partial(tasks.describe_instance, inputs)
            case "restart":
                return partial(tasks.anneal, inputs, job.piece.restart)
            case "timetable":
                restarts = [record(piece.key) for piece in restarts_of(job.cell)]
                return partial(tasks.choose_timetable, inputs, restarts)
            case "stress":
                *_, timetable, _ = pieces_of(job.cell, self._journal)
                is_begun = self._journal.ending(job.piece.key) is Ending.PARTIAL
                so_far = record(job.piece.key) if is_begun else None
                return partial(tasks.stress_timetable, inputs, record(timetable.key), so_far)

    def _receive(self, batch: list[_Job], result: list[Outcome] | Lost) -> list[Finished]:
        if isinstance(result, Lost):
            if len(batch) > 1:  # One piece may be what kills workers: it must not fail the others.
                self._queue.extendleft(job._replace(alone=True) for job in batch)
                return []
            why = encode({"message": result.reason})
            result = [Outcome(Record(batch[0].piece.key, Ending.FAILED, why), 0.0)]
        self._journal.append(outcome.record for outcome in result)
        self._queue.extendleft(reversed(batch[len(result) :]))
        return [self._finish(job, outcome) for job, outcome in zip(batch, result, strict=False)]

    def _finish(self, job: _Job, outcome: Outcome) -> Finished:
        is_whole = outcome.record.ending is not Ending.PARTIAL
        if is_whole:
            self._close(job, outcome)
        else:
            self._queue.appendleft(job._replace(alone=True))
        inputs = self._inputs[job.cell]
        return Finished(job.piece.stage, inputs, outcome.seconds, outcome.notes, is_whole)

    def _close(self, job: _Job, outcome: Outcome) -> None:
        self._left = max(self._left - 1, 0)
        if outcome.record.ending is Ending.FAILED:
            self._failed.add(job.piece.key)
        elif outcome.record.ending is Ending.OK:
            kind = self._kind(job)
            self._seconds[kind] = (self._seconds.get(kind, outcome.seconds) + outcome.seconds) / 2
        for waiting in self._waiting.pop(job.piece.key):
            waiting.pieces -= 1
            if not waiting.pieces:
                self._advance(waiting)
