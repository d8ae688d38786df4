"""The year's ledger: events, counted where and when they happen."""

from collections import Counter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sverige_sim.engine.tables import Rows, Table
from sverige_sim.pack.categories import AGES, SEXES

ENTRIES = ("births", "immigrants", "moves_in")
EXITS = ("deaths", "emigrants", "moves_out")


class Flows:
    """Simulated persons by municipality, sex and age at the year's end; other events as national counts."""

    def __init__(self, municipality_count: int) -> None:
        shape = (municipality_count, len(SEXES), len(AGES))
        self.persons = {flow: np.zeros(shape, np.int64) for flow in (*ENTRIES, *EXITS, "mothers")}
        self.moves_between = np.zeros((municipality_count, municipality_count), np.int64)
        self.events: Counter[str] = Counter()

    def count(self, flow: str, persons: Table, rows: Rows) -> None:
        age = np.minimum(persons.age[rows], AGES[-1])
        _tally(self.persons[flow], persons.municipality[rows], persons.sex[rows], age)

    def count_moves(self, origins: NDArray[Any], destinations: NDArray[Any], sex: Any, age: Any) -> None:
        age = np.minimum(age, AGES[-1])
        _tally(self.persons["moves_out"], origins, sex, age)
        _tally(self.persons["moves_in"], destinations, sex, age)
        _tally(self.moves_between, origins, destinations)


def _tally(table: NDArray[np.int64], *indices: NDArray[Any]) -> None:
    np.add.at(table.ravel(), np.ravel_multi_index(indices, table.shape), 1)
