"""The folder of published tables, seen as it stood at the end of a given year."""

from pathlib import Path

import pandas as pd

from sverige_sim.errors import InputError


class Sources:
    """Reads tables by name, such as ``demography/components_national_1749_2024``.

    With `until`, `read` hides every later year, so an estimate cannot depend on one by accident.
    """

    def __init__(self, folder: Path | str, until: int | None = None) -> None:
        self.folder = Path(folder)
        self.until = until
        self.borrowed: dict[str, str] = {}
        self._tables: dict[str, pd.DataFrame] = {}
        if not self.folder.is_dir():
            raise InputError(f"{self.folder}: no such data folder")

    def has(self, name: str) -> bool:
        return self._path(name) is not None

    def read(self, name: str) -> pd.DataFrame:
        table = self._whole(name)
        if self.until is not None and "year" in table:
            return table[table["year"] <= self.until].reset_index(drop=True)
        return table.copy()

    def borrow(self, name: str, purpose: str) -> pd.DataFrame:
        """A structural cross-section, whatever its year. Never for a population stock or flow."""
        self.borrowed[name] = purpose
        return self._whole(name).copy()

    def _path(self, name: str) -> Path | None:
        paths = (self.folder / f"{name}{suffix}" for suffix in (".csv", ".csv.gz"))
        return next((path for path in paths if path.is_file()), None)

    def _whole(self, name: str) -> pd.DataFrame:
        if name not in self._tables:
            path = self._path(name)
            if path is None:
                raise InputError(f"{self.folder}: the required table {name}.csv is missing")
            codes = [column for column in pd.read_csv(path, nrows=0) if "_code" in column]
            self._tables[name] = pd.read_csv(path, dtype=dict.fromkeys(codes, str))
        return self._tables[name]
