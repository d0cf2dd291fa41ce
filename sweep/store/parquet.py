"""Keeps the Parquet tables in step with the journal."""

import json
import logging
from collections.abc import Collection
from contextlib import ExitStack
from pathlib import Path
from typing import Any, BinaryIO, Self

import pyarrow as pa
import pyarrow.parquet as pq

from sweep import provenance
from sweep.planning.cells import GridPlan
from sweep.planning.keys import digest
from sweep.store.folder import FORMAT, TABLES, Folder
from sweep.store.journal import Journal
from sweep.store.pieces import pieces_of, state_of
from sweep.store.rows import Columns, axis_types, rows_of, schema_of

_VALUES_HELD = 500_000

log = logging.getLogger(__name__)


def update_tables(
    folder: Folder, journal: Journal, plans: list[GridPlan], running: Collection[str] = ()
) -> None:
    """Rewrites the tables that are missing, damaged or behind. `plans` are all of the folder's."""
    axes = axis_types(plans)
    schemas = {table: schema_of(table, axes, plans) for table in TABLES}
    for plan in plans:
        about = _about(plan, journal, schemas)
        stored = [_read_about(folder.table(table, plan.name)) for table in TABLES]
        if all(old.get("content") == about["content"] for old in stored):
            continue
        if plan.name not in running and all(_holds_more(old, about) for old in stored):
            log.warning("%s: its work is gone from the journal; its tables are kept", plan.name)
            continue
        with ExitStack() as stack:
            # All four are written before the first is put in place, and `timetables` goes last.
            paths = {
                table: stack.enter_context(folder.staged(folder.table(table, plan.name)))
                for table in reversed(TABLES)
            }
            # PyArrow itself opens only paths that are UTF-8.
            files = {table: stack.enter_context(path.open("wb")) for table, path in paths.items()}
            writers = {
                table: stack.enter_context(_Writer(file, schemas[table], about))
                for table, file in files.items()
            }
            for table, columns in rows_of(plan, journal, axes):
                writers[table].add(columns)


def _about(plan: GridPlan, journal: Journal, schemas: dict[str, pa.Schema]) -> dict[str, Any]:
    pending = 0
    content = digest(plan.identity, [str(list(schema)) for schema in schemas.values()])
    for position, cell in enumerate(plan.cells):
        pieces = pieces_of(cell, journal)
        if state_of(pieces, journal)[0] == "pending":
            pending += 1
        else:
            content = digest(content, position, [journal.stamp(piece.key) for piece in pieces])
    return {
        "format": FORMAT,
        "scenario": plan.name,
        "axes": plan.axes,
        "settings": plan.settings,
        "cells": len(plan.cells),
        "pending": pending,
        "paper": plan.paper,
        "provenance": plan.provenance | {"written": provenance.now()},
        "plan": plan.identity,
        "content": content,
    }


def _holds_more(old: dict[str, Any], new: dict[str, Any]) -> bool:
    return bool(old.get("plan") == new["plan"] and old["pending"] < new["pending"])


def _read_about(path: Path) -> dict[str, Any]:
    """Parquet keeps this at the very end, so a truncated file has none."""
    try:
        with path.open("rb") as file:
            return dict(json.loads(pq.read_metadata(file).metadata[b"sweep"]))
    except (OSError, ValueError, TypeError, KeyError):
        return {}


class _Writer:
    """Gathers rows into row groups, so that memory does not grow with the table."""

    def __init__(self, file: BinaryIO, schema: pa.Schema, about: dict[str, Any]) -> None:
        self._schema = schema.with_metadata({"sweep": json.dumps(about)})
        self._writer = pq.ParquetWriter(file, self._schema, compression="zstd")
        self._columns: Columns = {name: [] for name in schema.names}
        self._values = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error: object, *_: object) -> None:
        with self._writer:
            if error is None:
                self._flush()

    def add(self, columns: Columns) -> None:
        if not (rows := len(columns["scenario"])):
            return
        for name, column in self._columns.items():
            column += columns.get(name) or [None] * rows
            self._values += rows * (1 + len(column[-1]) if isinstance(column[-1], list) else 1)
        if self._values > _VALUES_HELD:
            self._flush()

    def _flush(self) -> None:
        if self._values:
            self._writer.write_table(pa.table(self._columns, self._schema))
        self._columns = {name: [] for name in self._columns}
        self._values = 0
