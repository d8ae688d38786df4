"""From a sheet as it was laid out for reading to one row for each cell."""

import re

import numpy as np
import pandas as pd

from sverige_sim.errors import InputError
from sverige_sim.readers import columns, numbers, places, vocabulary
from sverige_sim.readers.sheets import Sheet
from sverige_sim.readers.vocabulary import PERIOD, fold


def long_form(sheet: Sheet) -> tuple[pd.DataFrame, bool]:
    """The table, and whether it is now labels and one `value`, with `contents` naming the measure."""
    if "\\" in sheet.headings[0][0] and len(sheet.headings) == 1 and columns.is_text(sheet.cells[0]):
        return _eurostat(sheet), True
    across = _labels_across(sheet.headings)
    stub = [at for at in sheet.cells if at not in across]
    headings = [next((row[at] for row in sheet.headings[::-1] if row[at]), "") for at in stub]
    if across:  # a column of totals beside the years
        kept = [(a, h) for a, h in zip(stub, headings, strict=True) if not vocabulary.is_total(h)]
        stub, headings = [a for a, _ in kept], [h for _, h in kept]
    for position, at in enumerate(stub):
        if not headings[position] and (guess := _kind(sheet.cells[at])) not in ("contents", *headings):
            headings[position] = guess
    frame = _fill_down(sheet.cells[stub].set_axis(columns.names(headings), axis=1), bool(across))
    if not across:
        return frame, sheet.cube or ("contents" in frame and "value" in frame)
    levels = pd.DataFrame(list(across.values()))
    kinds = [_kind(levels[level]) for level in levels]
    if len({*frame, *kinds, "value"}) <= frame.shape[1] + len(kinds):
        raise InputError(f"the headings across ({', '.join(kinds)}) repeat a column or each other")
    return _melt(frame, levels.set_axis(kinds, axis=1), sheet.cells[list(across)]), True


def _labels_across(headings: list[list[str]]) -> dict[int, list[str]]:
    if len(headings) > 1:
        spread = pd.DataFrame(headings).replace("", None).ffill(axis=1).fillna("")
        return {
            at: list(spread[at])
            for at, text in enumerate(headings[-1])
            if (PERIOD.fullmatch(text) or vocabulary.sex(text) if headings[-1][0] else text)
        }
    dated = {}
    for at, text in enumerate(headings[0]):
        measure, _, period = fold(text).rpartition(" ")
        if PERIOD.fullmatch(period) and vocabulary.heading(text) not in ("education", "county_code_1996"):
            dated[at] = [period, measure]
    if dated and "year" not in map(vocabulary.heading, headings[0]):
        dated = {at: pair for at, pair in dated.items() if not pair[1].endswith("code")}
        return dated if any(pair[1] for pair in dated.values()) else {a: p[:1] for a, p in dated.items()}
    sexes = {at: [text] for at, text in enumerate(headings[0]) if len(text) > 1 and vocabulary.sex(text)}
    return sexes if {"male", "female"} <= {vocabulary.sex(text) for (text,) in sexes.values()} else {}


def _kind(cells: pd.Series) -> str:
    """What labels without a heading are."""
    labels = [fold(str(label)) for label in cells.unique() if label != ""]
    labels = [label for label in labels if not vocabulary.is_total(label)]
    for kind, fits in (
        ("year", PERIOD.fullmatch),
        ("sex", lambda label: not label.isdecimal() and vocabulary.sex(label)),
        ("age", lambda label: re.search("år|year", label) and vocabulary.age_span(label)),
        ("marital_status", vocabulary.LABELS["marital_status"].get),
        ("region", lambda label: not re.fullmatch(r"\d", label) and places.find(label)),
    ):
        if labels and all(map(fits, labels)):
            return kind
    return "contents"


def _fill_down(frame: pd.DataFrame, all_labels: bool) -> pd.DataFrame:
    """A label is printed once for its block, so only the blanks that begin a row repeat."""
    leading = np.ones(len(frame), dtype=bool)
    for name in frame.columns[: None if all_labels else -1]:
        if not columns.is_text(frame[name]):
            break
        leading &= (frame[name] == "").to_numpy()
        label = all_labels or name in ("year", "age", "region") or "_code" in name
        if not leading.any() or not (label or not numbers.looks_numeric(frame[name])):
            break
        frame = frame.assign(**{name: frame[name].mask(leading).ffill().fillna("")})
    return frame


def _melt(stub: pd.DataFrame, across: pd.DataFrame, values: pd.DataFrame) -> pd.DataFrame:
    long = stub.iloc[np.tile(np.arange(len(stub)), len(across))].copy()
    for name in across:
        long[name] = across[name].astype("str").array.repeat(len(stub))
    long["value"] = pd.concat([values[at].astype("str").fillna("") for at in values]).array
    return long.sort_index(kind="stable")


def _eurostat(sheet: Sheet) -> pd.DataFrame:
    """Labels share the first cell, and a flag may follow a value."""
    first, *periods = sheet.headings[0]
    names = columns.names(first.partition("\\")[0].split(","))
    packed = sheet.cells[0].rename("1")
    numbers.refuse(packed, packed.str.count(",") != len(names) - 1, f"should hold {len(names)} labels")
    if not periods:
        raise InputError("the Eurostat table has no periods")
    stub = packed.str.split(",", expand=True).set_axis(names, axis=1)
    long = _melt(stub, pd.DataFrame({"year": periods}), sheet.cells.iloc[:, 1:])
    flag = long["value"].str.replace(r"^.*?( [a-z@A-Z]+)?$", r"\1", regex=True).str.strip()
    return long.assign(value=long["value"].str.replace(r" [a-z@A-Z]+$", "", regex=True), flag=flag)
