"""Statistical tables in tidy form."""

from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from sverige_sim.errors import InputError
from sverige_sim.readers import columns, dimensions, files, numbers, reshaping, vocabulary
from sverige_sim.readers.records import load
from sverige_sim.readers.sheets import Sheet


def read_table(
    path: Path | str,
    required: Iterable[str] = (),
    *,
    keep_totals: bool = False,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> pd.DataFrame:
    """One row for each combination of labels, and one column for each measure.

    Totals among their details are dropped, unless `keep_totals`. Numbers are int64, or float64 where
    there are decimals or missing values.
    """
    with files.naming(path):
        parts = [
            tidy(found, keep_totals, decimal)
            for found in load(Path(path).expanduser(), sheet, encoding, decimal)
        ]
        table = pd.concat(parts, ignore_index=True)
        columns.require(table, [required] if isinstance(required, str) else required)
        return table


def tidy(sheet: Sheet, keep_totals: bool = False, decimal: str | None = None) -> pd.DataFrame:
    frame, melted = reshaping.long_form(sheet)
    order = list(frame)
    if "year" not in frame and vocabulary.PERIOD.fullmatch(sheet.name):
        frame = frame.assign(year=sheet.name)
    frame = dimensions.periods(frame)
    in_place = not melted and "year" in order
    front = [name for name in (order if in_place else ("year", "month", "quarter")) if name in frame]
    frame = frame[front + [name for name in frame if name not in front]]
    if not keep_totals:
        frame = dimensions.drop_totals(frame)
    frame = dimensions.ages(dimensions.resolve_places(frame, keep_totals))
    if frame.empty:
        raise InputError("the table has no rows besides totals")
    cleaned = {name: _clean(frame[name], melted, decimal, sheet.decimal) for name in frame}
    frame = pd.DataFrame({name: cells.array for name, cells in cleaned.items()}, index=frame.index)
    if "sex" in frame:
        known = frame["sex"].isin(["male", "female", "total"]) | frame["sex"].isna()
        numbers.refuse(frame["sex"], ~known, "is not a sex")
    measure = vocabulary.measure_in_title(sheet.title)
    if melted:
        frame = _measures_as_columns(frame, measure)
    plain = {n: "float64" if frame[n].hasnans else "int64" for n in frame if frame[n].dtype == "Int64"}
    return frame.astype(plain).reset_index(drop=True)


def _clean(cells: pd.Series, melted: bool, decimal: str | None, usual: str | None) -> pd.Series:
    if columns.is_text(cells) and melted:
        if cells.name == "value":
            return numbers.parse(cells, decimal, usual)
        if cells.name not in ("sex", *vocabulary.LABELS):
            return cells.mask(cells == "")
    return columns.clean(cells, decimal, usual)


def _measures_as_columns(frame: pd.DataFrame, measure: str) -> pd.DataFrame:
    keys = [name for name in frame if name not in ("value", "flag")]
    if "municipality_code" in keys:
        # A municipality that changed its code has empty cells under the code that was not in use.
        frame = _without_idle_twins(frame, keys)
    if keys:
        labels = frame[keys]
        numbers.refuse(frame["value"], labels.duplicated(), f"repeats the {', '.join(keys)} of another cell")
    if "contents" not in frame:
        return frame if measure in frame else frame.rename(columns={"value": measure})
    keys.remove("contents")
    contents = frame["contents"].fillna("").astype("str")
    labels = list(contents.unique())
    rows = frame.groupby(keys, sort=False, dropna=False).ngroup() if keys else pd.Series(0, frame.index)
    frame = frame.set_axis(rows.to_numpy())
    wide = frame.loc[~frame.index.duplicated(), keys]
    for label, name in zip(labels, columns.names([*keys, *labels])[len(keys) :], strict=True):
        wide[name] = frame.loc[(contents == label).to_numpy(), "value"]
    return wide


def _without_idle_twins(frame: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    idle = (frame["value"].fillna(0) == 0).to_numpy(dtype=bool)
    order = idle.argsort(kind="stable")
    twin = frame.iloc[order].duplicated(keys).to_numpy()[order.argsort()]
    return frame[~(twin & idle)]
