"""Each year's regional conditions, worked out from the panel by the simulation's own definitions."""

import copy

import numpy as np

from sverige_estimation.panel.panel import MissingColumn, Panel
from sverige_sim.errors import InputError
from sverige_sim.pack.categories import LABOUR_STATES, ORIGINS, SWEDEN, WORKING
from sverige_sim.population.census import WORKING_AGES
from sverige_sim.population.regions import Conditions, conditions
from sverige_sim.simulation import Simulation


class Years:
    """Stand-ins for the simulation in each year of a panel, for covariates and region attributes."""

    def __init__(self, panel: Panel) -> None:
        self._panel = panel
        self._conditions: dict[int, Conditions] = {}

    def __getitem__(self, year: int | np.integer) -> Simulation:
        return _Year(self, self._panel.model, int(year))  # type: ignore[return-value]

    def conditions(self, year: int) -> Conditions:
        if not self._conditions:
            try:
                self._conditions = self._count()
            except MissingColumn as error:
                raise MissingColumn(f"{error}, which the regions' conditions are counted from") from error
        if year not in self._conditions:
            place = self._panel.records.place
            raise InputError(f"{place}: no row of {year} is of someone resident as the year began")
        return self._conditions[year]

    def _count(self) -> dict[int, Conditions]:
        panel, model = self._panel, self._panel.model
        rows = np.arange(panel.records.length)
        # Those born or arrived during a year were not there to be counted as it began.
        since = "years_in_sweden" if panel.has("years_in_sweden") else "age"
        rows, weights = panel.weighted(rows[panel.values(since, rows) > 0])
        place, origin, state, age = (
            panel.values(source, rows) for source in ("municipality", "origin", "labour_state", "age")
        )
        earnings = panel.numbers("earnings", rows)
        if earnings is None:
            raise MissingColumn("there is no column earnings")
        of_working_age = (age - 1 >= WORKING_AGES[0]) & (age - 1 <= WORKING_AGES[1])
        years, count = panel.years[rows], len(model.places)
        population, found = copy.copy(model.population), dict[int, Conditions]()
        for year in np.flatnonzero(np.bincount(years)):
            own = np.flatnonzero(years == year)
            working_weights = weights[own] * of_working_age[own]
            origins = _tally((place[own], origin[own]), (count, len(ORIGINS)), weights[own])
            labour = _tally(
                (place[own], origin[own] != SWEDEN, state[own]),
                (count, 2, len(LABOUR_STATES)),
                working_weights,
            )
            earned = _tally(
                (place[own],), (count,), working_weights * earnings[own] * (state[own] == WORKING)
            )
            population.scale = origins.sum() / model.pack["population"].values.sum()
            census = model.census._replace(origins=origins, labour=labour, earnings=earned)
            found[int(year)] = conditions(census, population, model.pack)
        return found


class _Year:
    """Conditions are counted only if asked for, so a panel without places can still have a time trend."""

    def __init__(self, years: Years, model: Simulation, year: int) -> None:
        self._years, self._model, self.year = years, model, year

    def __getattr__(self, name: str) -> object:
        return self._years.conditions(self.year) if name == "conditions" else getattr(self._model, name)


def _tally(codes: tuple[np.ndarray, ...], shape: tuple[int, ...], weights: np.ndarray) -> np.ndarray:
    return np.bincount(np.ravel_multi_index(codes, shape), weights, int(np.prod(shape))).reshape(shape)
