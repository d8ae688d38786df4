"""What a population file says of itself: its size, its year and its weight."""

import re
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from sverige_sim.errors import InputError
from sverige_sim.pack.pack import Pack
from sverige_sim.readers import files, numbers
from sverige_sim.readers.records import preview_records

# The newest format of results/snapshot.py that is understood here.
SNAPSHOT_FORMAT = 1
_SAME = 1e-4


class Heading(NamedTuple):
    rows: int
    year: int | None
    weight: float | None


def read_heading(path: Path) -> Heading:
    status = path.stat() if path.is_file() else None
    return _read_heading(path, status and (status.st_mtime_ns, status.st_size))


@lru_cache(maxsize=8)
def _read_heading(path: Path, _version: object) -> Heading:
    rows, frame, notes = preview_records(path, ("year", "weight"))
    with files.naming(path):
        if notes.get("format_version", "0") not in map(str, range(SNAPSHOT_FORMAT + 1)):
            raise InputError(
                f"snapshot format {notes['format_version']} is newer than this sverige-sim reads"
            )
        weight = _constant(frame, "weight", "all persons need the same weight, so resample a survey first")
        year = _constant(frame, "year", "keep the rows of one year")
        # A snapshot that has been through pandas or a spreadsheet has only its name left to give the year.
        named = re.match(r"persons-(\d{4})\.", path.name)
        if year is None and (stated := notes.get("year", named[1] if named else "")).isdecimal():
            year = int(stated)
        if year is not None and (year % 1 or not 1800 <= year <= 2300):
            raise InputError(f"{year:g} is not a year")
    return Heading(rows, None if year is None else int(year), weight)


def _constant(frame: pd.DataFrame, name: str, advice: str) -> float | None:
    if name not in frame or frame[name].isna().all():
        return None
    cells = frame[name]
    values = pd.to_numeric(cells, errors="coerce").astype(np.float64)
    numbers.refuse(cells, ~((values > 0) & np.isfinite(values)), "is not a number above zero")
    differs = (values / values.iloc[0] - 1).abs() > _SAME
    numbers.refuse(cells, differs, f"differs from the first row's {cells.iloc[0]}; {advice}")
    return float(values.min())


def scale_of(path: Path, pack: Pack, asked: float | None) -> tuple[float, str]:
    """The share of the country that the file holds, and how that is known."""
    heading = read_heading(path)
    if heading.weight is not None:
        scale = float(f"{1 / heading.weight:.12g}")
        if asked is not None and not abs(asked / scale - 1) <= _SAME:
            raise InputError(
                f"{path}: its weight of {heading.weight:g} means a scale of {scale:g}, not {asked:g}; "
                "leave out --scale, which never samples a file"
            )
        return scale, "the weight column"
    whole = heading.rows / float(pack["population"].values.sum())
    if asked is None or asked == whole:
        return whole, "its rows over the pack's population, as it has no weight column"
    return asked, "--scale"
