"""Every simulated person at the end of a year, as a table."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from sverige_sim.engine.tables import NOBODY, Column, Rows
from sverige_sim.pack.categories import HOME_TYPES, WORKING
from sverige_sim.population.population import Population
from sverige_sim.population.settlement import SQUARE_METRES

FORMAT_VERSION = 1
_RENAMED = {"id": "person_id", "origin": "birth_region"}
# Bookkeeping, or worked out from the other columns.
_LEFT_OUT = ("present", "next_member", "municipality", "earnings_class")
_BATCH = 2**20


def persons_frame(population: Population, rows: Rows | None = None) -> pd.DataFrame:
    """Every column, a module's own too, with labels for codes and ids for links. Sorted by id by default."""
    rows = _by_id(population) if rows is None else rows
    return pd.DataFrame({name: read(rows) for name, read in column_readers(population).items()})


def column_readers(population: Population) -> dict[str, Callable[[Rows], Any]]:
    """For each column of a snapshot, in order, a function from rows to its values."""
    persons, homes, squares = population.persons, population.homes, population.squares

    def stored(column: Column, rows: Rows) -> Any:
        values = persons[column.name][rows]
        if column.link is not None:
            return pd.arrays.IntegerArray(population.tables[column.link].id[values], values == NOBODY)
        if column.labels is not None:
            return _labelled(values, column.labels)
        # Users subtract ages, which would wrap round in an unsigned byte.
        return values.astype(np.int16) if values.dtype == np.uint8 else values

    def home(rows: Rows) -> Any:
        return population.households.home[persons.household[rows]]

    readers: dict[str, Callable[[Rows], Any]] = {
        f"{name}_id" if column.link else _RENAMED.get(name, name): partial(stored, column)
        for name, column in persons.columns.items()
        if name not in _LEFT_OUT
    }
    readers |= {
        "working": lambda rows: persons.labour_state[rows] == WORKING,
        "municipality_code": lambda rows: _labelled(
            persons.municipality[rows], population.places.municipalities
        ),
        "x": lambda rows: squares.x[homes.square[home(rows)]] - SQUARE_METRES // 2 + homes.east[home(rows)],
        "y": lambda rows: squares.y[homes.square[home(rows)]] - SQUARE_METRES // 2 + homes.north[home(rows)],
        "home_type": lambda rows: _labelled(homes.home_type[home(rows)], HOME_TYPES),
        "rooms": lambda rows: homes.rooms[home(rows)].astype(np.int16),
        "weight": lambda rows: np.full(len(rows), 1 / population.scale),
    }
    first = ["person_id", "household_id", "partner_id", "mother_id", "father_id"]
    return {name: readers[name] for name in (*first, *readers)}


def column_labels(population: Population) -> dict[str, Sequence[str]]:
    """What each column of text may hold."""
    stored = population.persons.columns.items()
    return {
        **{_RENAMED.get(name, name): column.labels for name, column in stored if column.labels is not None},
        "municipality_code": population.places.municipalities,
        "home_type": HOME_TYPES,
    }


def write_snapshot(population: Population, year: int, path: Path) -> None:
    """In batches, so that a snapshot of everyone adds little to the run's peak memory."""
    rows = _by_id(population)
    schema = pa.Schema.from_pandas(persons_frame(population, rows[:1]), preserve_index=False)
    schema = schema.with_metadata(
        {**schema.metadata, "format_version": str(FORMAT_VERSION), "year": str(year)}
    )
    with pq.ParquetWriter(path, schema) as writer:
        for start in range(0, len(rows), _BATCH):
            frame = persons_frame(population, rows[start : start + _BATCH])
            writer.write_table(pa.Table.from_pandas(frame, schema, preserve_index=False))


def _by_id(population: Population) -> Rows:
    rows = np.flatnonzero(population.persons.present)
    return rows[np.argsort(population.persons.id[rows])]


def _labelled(codes: Any, labels: tuple[str, ...]) -> Any:
    return pd.Series(labels).array.take(codes.astype(np.intp))
