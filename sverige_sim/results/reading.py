"""A result folder, read back as frames."""

import json
from pathlib import Path
from typing import Any

import pandas as pd

from sverige_sim.errors import InputError, unknown_name
from sverige_sim.results.writing import FORMAT_VERSION

_RECORDS = ("run.json", "study.json")


class Results:
    """``results["national"]`` is the table ``national.parquet``, and `provenance` is run.json or study.json."""

    def __init__(self, folder: Path | str) -> None:
        self.folder = Path(folder)
        record = next((self.folder / name for name in _RECORDS if (self.folder / name).is_file()), None)
        if record is None:
            raise InputError(
                f"{self.folder}: not a finished run or study, as it has no {' or '.join(_RECORDS)}"
            )
        try:
            self.provenance: dict[str, Any] = json.loads(record.read_bytes())
            newer = self.provenance["format_version"] > FORMAT_VERSION
        except (ValueError, KeyError, TypeError) as error:
            raise InputError(f"{record}: the file is damaged") from error
        if newer:
            raise InputError(f"{record}: written by a newer sverige-sim; upgrade to read it")

    @property
    def tables(self) -> list[str]:
        return sorted(path.stem for path in self.folder.glob("*.parquet"))

    def __getitem__(self, table: str) -> pd.DataFrame:
        if table not in self.tables:
            raise InputError(f"{self.folder}: {unknown_name('table', table, self.tables)}")
        path = self.folder / f"{table}.parquet"
        try:
            return pd.read_parquet(path)
        except (OSError, ValueError) as error:
            raise InputError(f"{path}: the file is damaged") from error

    def __repr__(self) -> str:
        return f"<Results in {self.folder}: {', '.join(self.tables)}>"
