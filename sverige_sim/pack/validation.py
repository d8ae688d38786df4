"""Checking a user's pack against the shape of the shipped one, before its tables are indexed by position."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from sverige_sim.engine.grid import Grid
from sverige_sim.errors import InputError
from sverige_sim.pack.pack import Pack
from sverige_sim.pack.rule_ranges import check_rule
from sverige_sim.pack.storage import load_pack

_MODEL = "sweden-2022"
_RETURN_SWITCH = "return_migration"
_FOR_RETURNS = ("abroad", "death_risk_abroad", "return_risk")
_COMPANIONS = ("return_", "commuting", "destination_", "out_migration_", "settlement_")
# Only some scenarios ask for these.
_OPTIONAL = ("target_", "swedish_born_emigrants", *_COMPANIONS)
# Tables of coefficients. Every other holds counts, shares or rates.
_SIGNED = ("attraction", "compatibility", "distance_decay", "family_building", "likeness", "region_choice")
# Tables that are divided by their sum: that of each row, or of the whole.
_WEIGHTS_BY_ROW = (
    "education",
    "home_type_by_household",
    "immigrant_settlement",
    "origin_by_age",
    "origin_by_municipality",
)
_WEIGHTS = (
    "earnings_by_municipality",
    "employment_by_municipality",
    "immigrant_age",
    "mother_age_at_birth",
    "population",
    "unemployment_by_municipality",
)

Labels = dict[str, tuple[str, ...]]


@cache
def _model() -> Pack:
    return load_pack(_MODEL)


def validated(pack: Pack, label: str) -> Pack:
    """The pack with its rows and columns in the model's order, however a spreadsheet has sorted them."""
    model = _model()
    wanted = [name for name in model.parameters if "/" not in name]
    returns = _RETURN_SWITCH in pack and bool(pack[_RETURN_SWITCH])
    for name in wanted:
        optional = name.startswith(_OPTIONAL) if name not in _FOR_RETURNS else not returns
        if name not in pack:
            if not optional and isinstance(model[name], Grid | pd.DataFrame):
                raise InputError(f"{label}: the table {name} is missing from the manifest")
        elif _kind(pack[name]) != _kind(model[name]):
            raise InputError(f"{label}: {name} must be a {_kind(model[name])}, not a {_kind(pack[name])}")
        elif _kind(pack[name]) == "number":
            try:
                check_rule(name, pack[name])
            except InputError as error:
                raise InputError(f"{label}: {error}") from None
        elif isinstance(model[name], pd.DataFrame):
            for column in model[name].columns.difference(pack[name].columns):
                raise InputError(f"{label}: table {name}: the column {column} is missing")

    places = pack["municipalities"].sort_values("municipality_code", ignore_index=True)
    codes = places["municipality_code"]
    for code in codes[codes.duplicated()]:
        raise InputError(f"{label}: table municipalities: {code} is there twice")
    for code in codes[(places[["region_code", "county_code"]] == "").any(axis=1)]:
        raise InputError(f"{label}: table municipalities: {code} lacks a region or a county")
    own = {"municipality": tuple(codes), "county": tuple(sorted(set(places["county_code"])))}
    values: dict[str, Any] = {"municipalities": places}
    for name in (name for name in wanted if name in pack):
        try:
            if isinstance(model[name], Grid):
                values[name] = _in_order(
                    pack[name], model[name], own, name in _SIGNED or name.startswith(_COMPANIONS)
                )
                check_weights(name, values[name])
            elif name == "settlement":
                _check_settlement(pack[name], own["municipality"])
            elif name == "donors":
                _check_donors(pack[name], model[name])
        except InputError as error:
            raise InputError(f"{label}: table {name}: {error}") from None
    for code in codes[values["population"].values.sum(axis=(1, 2)) == 0]:
        raise InputError(f"{label}: table population: nobody lives in municipality {code}")
    if (values["vacancy"].values >= 1).any():
        raise InputError(f"{label}: table vacancy: the values are shares, below 1")
    return pack.with_parameters({name: replace(pack.parameters[name], value=v) for name, v in values.items()})


def check_weights(name: str, grid: Grid) -> None:
    if name in _WEIGHTS and not grid.values.any():
        raise InputError("every value is zero, and some must be above it")
    if name in _WEIGHTS_BY_ROW:
        for row in np.argwhere(~grid.values.any(axis=-1)):
            raise InputError(
                f"every value for {_cell_name(grid.axes, row)} is zero, and some must be above it"
            )


def _cell_name(axes: Mapping[str, Sequence[str]], cell: Iterable[int]) -> str:
    """By as many of the leading axes as `cell` has positions."""
    return ", ".join(f"{axis} {labels[at]}" for (axis, labels), at in zip(axes.items(), cell, strict=False))


def _kind(value: object) -> str:
    return "grid" if isinstance(value, Grid) else "frame" if isinstance(value, pd.DataFrame) else "number"


def _in_order(grid: Grid, model: Grid, own: Labels, signed: bool) -> Grid:
    if list(grid.axes) != list(model.axes):
        raise InputError(f"its axes are {', '.join(grid.axes)} and must be {', '.join(model.axes)}")
    values, axes = grid.values, {}
    for number, (axis, labels) in enumerate(grid.axes.items()):
        if axis == "year":
            for year in (year for year in labels if not year.isdecimal()):
                raise InputError(f"'{year}' is not a year")
            axes[axis] = tuple(sorted(labels))
        else:
            axes[axis] = own.get(axis, model.axes[axis])
        _check_same(axis, labels, axes[axis])
        values = values.take([labels.index(each) for each in axes[axis]], number)
    if not signed and (values < 0).any():
        raise InputError(f"the value for {_cell_name(axes, np.argwhere(values < 0)[0])} is negative")
    return Grid(values, **axes)


def _check_same(axis: str, found: tuple[str, ...], wanted: tuple[str, ...]) -> None:
    absent, unknown = sorted(set(wanted) - set(found)), sorted(set(found) - set(wanted))
    causes = [
        f"{words} {axis} {', '.join(labels[:5])}{', ...' * (len(labels) > 5)}"
        for words, labels in (("nothing is given for", absent), ("the pack has no", unknown))
        if labels
    ]
    if causes:
        raise InputError("; ".join(causes))


def _check_settlement(centres: pd.DataFrame, municipalities: tuple[str, ...]) -> None:
    if (centres[["share", "spread"]] < 0).any(axis=None):
        raise InputError("a share or a spread is negative")
    _check_same("municipality", tuple(centres["municipality_code"][centres["share"] > 0]), municipalities)
    _check_same("municipality", tuple(centres["municipality_code"]), municipalities)


def _check_donors(donors: pd.DataFrame, model: pd.DataFrame) -> None:
    if not donors["family"].is_monotonic_increasing:
        raise InputError("the rows must stay in order of family")
    for column in ("role", "sex", "marital_status"):
        for code in set(donors[column]) - set(range(int(model[column].max()) + 1)):
            raise InputError(f"{code:g} is no code of {column}")
