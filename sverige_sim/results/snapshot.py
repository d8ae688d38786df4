"""Every simulated person at the end of a year, as a table."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from sverige_sim.engine.tables import NOBODY, Rows
from sverige_sim.pack.categories import HOME_TYPES, WORKING
from sverige_sim.population.population import Population

FORMAT_VERSION = 1
_RENAMED = {"id": "person_id", "origin": "birth_region"}
# Bookkeeping, or worked out from the other columns.
_LEFT_OUT = ("present", "next_member", "municipality", "earnings_class")
_BATCH = 2**20


def persons_frame(population: Population, rows: Rows | None = None) -> pd.DataFrame:
    """Every column, a module's own too, with labels for codes and ids for links. Sorted by id by default."""
    persons, homes = population.persons, population.homes
    rows = _by_id(population) if rows is None else rows
    columns: dict[str, Any] = {}
    for name, column in persons.columns.items():
        if name in _LEFT_OUT:
            continue
        values = persons[name][rows]
        if column.link is not None:
            linked = population.tables[column.link]
            columns[f"{name}_id"] = pd.arrays.IntegerArray(linked.id[values], values == NOBODY)
        elif column.labels is not None:
            columns[_RENAMED.get(name, name)] = _labelled(values, column.labels)
        else:
            # Users subtract ages, which would wrap round in an unsigned byte.
            columns[_RENAMED.get(name, name)] = (
                values.astype(np.int16) if values.dtype == np.uint8 else values
            )
    home = population.households.home[persons.household[rows]]
    square = homes.square[home]
    columns |= {
        "working": persons.labour_state[rows] == WORKING,
        "municipality_code": _labelled(persons.municipality[rows], population.places.municipalities),
        "x": population.squares.x[square],
        "y": population.squares.y[square],
        "home_type": _labelled(homes.home_type[home], HOME_TYPES),
        "rooms": homes.rooms[home].astype(np.int16),
        "weight": np.full(len(rows), 1 / population.scale),
    }
    first = ["person_id", "household_id", "partner_id", "mother_id", "father_id"]
    return pd.DataFrame({name: columns[name] for name in dict.fromkeys([*first, *columns])})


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
