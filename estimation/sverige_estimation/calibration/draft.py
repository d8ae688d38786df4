"""A pack in the making: estimates and assumptions at first, then whatever calibration has solved so far."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sverige_modules import MODULES
from sverige_sim.engine.draws import Draws
from sverige_sim.engine.equations import YEAR
from sverige_sim.engine.grid import Grid
from sverige_sim.engine.loop import Observer
from sverige_sim.engine.threads import Threads
from sverige_sim.pack.categories import AGES
from sverige_sim.pack.pack import Pack
from sverige_sim.pack.parameter import Origin, Parameter
from sverige_sim.population.places import Places
from sverige_sim.population.population import Population
from sverige_sim.population.synthesis import synthesise
from sverige_sim.population.terms import shared_terms
from sverige_sim.simulation import Simulation

# Apart from the seeds that users run, so that no run repeats the noise that was fitted.
FIRST_SEED = 1_000_000


class DraftPack:
    """`estimates` are what the tables say; `parameters` are what will ship. Grids are changed in place."""

    def __init__(self, base_year: int, estimates: dict[str, Parameter], threads: Threads) -> None:
        self.base_year = base_year
        self.estimates = estimates
        self.threads = threads
        self.parameters: dict[str, Parameter] = {}
        self.places = Places(estimates["municipalities"].value)
        own_terms = (term for module in MODULES for term in module.terms)
        self.terms = {term.name: term for term in (*shared_terms(self.places), *own_terms)}
        self.years = [int(year) for year in estimates["birth_rate"].value.axes[YEAR]]
        self._seeds = FIRST_SEED

    def __getitem__(self, name: str) -> Any:
        return (self.parameters.get(name) or self.estimates[name]).value

    @property
    def pack(self) -> Pack:
        return Pack("draft", self.base_year, self.parameters)

    def set(self, name: str, value: Any, origin: Origin, source: str) -> None:
        self.parameters[name] = Parameter(value, origin, source)

    def set_effect(self, name: str, values: ArrayLike, origin: Origin, source: str) -> None:
        """`name` is ``equation/effect``; the values are spread over any leading terms."""
        effect = name.partition("/")[2].split(":")
        axes = {term: self.years if term == YEAR else self.terms[term].levels for term in effect}
        shape = [len(labels) for labels in axes.values()]
        self.set(name, Grid(np.broadcast_to(values, shape), **axes), origin, source)

    def describe(self, name: str, target: str) -> None:
        """Mark a parameter as calibrated to `target`."""
        self.set(name, self[name], "calibrated", target)

    def new_seed(self) -> int:
        self._seeds += 1
        return self._seeds

    def draws(self, purpose: str) -> Draws:
        return Draws(FIRST_SEED, purpose, self.base_year)

    def synthesise(self, scale: float) -> Population:
        return synthesise(self.pack, scale, self.new_seed(), self.threads)

    def simulation(self, population: Population, observers: Sequence[Observer] = ()) -> Simulation:
        simulation = Simulation(self.pack, population, MODULES, self.new_seed())
        simulation.observers += observers
        return simulation


def at_every_age(by_year_and_age: Grid, year: int) -> NDArray[np.float64]:
    """A schedule that covers only some ages, with zeros at the others."""
    values = np.zeros(len(AGES))
    values[[int(age) for age in by_year_and_age.axes["age"]]] = by_year_and_age.in_year(year)
    return values
