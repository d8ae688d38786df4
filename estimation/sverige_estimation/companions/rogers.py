"""The housing study (Holm and Nygren): Rogers' multiregional projection, households and housing need."""

from dataclasses import dataclass

import numpy as np

from sverige_estimation.companions.measures import Array, non_negative, ratio
from sverige_estimation.companions.planning import proportional_fit
from sverige_sim.errors import InputError


@dataclass(frozen=True)
class MultiregionalRates:
    """Yearly rates by sex, age group and region; `migration` ends in origin and destination.

    `exits` is death plus any emigration. Age groups are `width` years wide, and the last is open.
    """

    exits: Array
    migration: Array
    fertility: Array
    sex_at_birth: Array
    width: int = 5

    def __post_init__(self) -> None:
        for name in ("exits", "migration", "fertility", "sex_at_birth"):
            non_negative(getattr(self, name), name)
        if self.exits.ndim != 3 or self.migration.shape != (*self.exits.shape, self.exits.shape[-1]):
            raise InputError("rates: exits must be sex x age x region, and migration that x region")


def transition_probabilities(rates: MultiregionalRates) -> Array:
    """P = (I + wM/2)^-1 (I - wM/2). As in the paper, a column is an origin."""
    return np.asarray(np.linalg.solve(*_half_steps(rates)))


def negative_probabilities(rates: MultiregionalRates) -> list[tuple[int, int, int, int, float]]:
    """Sex, age group, origin, destination and value of each. High rates cause them; they are not clipped."""
    matrix = transition_probabilities(rates)
    cells = np.argwhere(matrix < -1e-12).tolist()
    return [(sex, age, origin, to, float(matrix[sex, age, to, origin])) for sex, age, to, origin in cells]


def project(population: Array, rates: MultiregionalRates, immigrants: Array | None = None) -> Array:
    """One step of `width` years. `immigrants` are yearly counts by sex, age group and region."""
    if population.shape != rates.exits.shape:
        raise InputError(f"population: its shape is {population.shape}, and the rates' {rates.exits.shape}")
    second, first = _half_steps(rates)
    halfway = (first @ non_negative(population, "population")[..., None])[..., 0]
    arrivals = np.zeros(population.shape) if immigrants is None else immigrants * rates.width / 2
    halfway += arrivals
    older = arrivals.copy()
    older[:, 1:] += halfway[:, :-1]
    older[:, -1] += halfway[:, -1]
    end = np.linalg.solve(second, older[..., None])[..., 0]
    births = rates.width * (rates.fertility * (population + end) / 2).sum(axis=(0, 1))
    end[:, 0] += np.linalg.solve(second[:, 0], np.outer(rates.sex_at_birth, births)[..., None])[..., 0]
    return np.asarray(end, dtype=float)


def households_from_flows(flows: Array, origins: Array, destinations: Array, sizes: Array) -> Array:
    """Households by category, from the last period's flows of persons fitted to the next one's margins.

    Rows and columns beyond the categories are entries (births, in-migrants) and exits (deaths,
    out-migrants). `origins` has every row's total, and `destinations` those of the exit columns.
    """
    count = len(sizes)
    expected = (ratio(flows, flows.sum(axis=1, keepdims=True)) * origins[:, None]).sum(axis=0)[:count]
    remaining = expected * (origins.sum() - destinations.sum()) / expected.sum()
    table = proportional_fit(flows, origins, np.concatenate([remaining, destinations]))
    return ratio(table.sum(axis=0)[:count], sizes)


def housing_need(households: Array, dwellings: Array, survival: Array, reserve: float = 0.0) -> Array:
    """Dwellings to build by region, negative for a surplus. The stock is by region and age of building."""
    standing = (non_negative(dwellings, "dwellings") * non_negative(survival, "survival")).sum(axis=-1)
    return np.asarray(households * (1 + reserve) - standing)


def _half_steps(rates: MultiregionalRates) -> tuple[Array, Array]:
    identity = np.eye(rates.exits.shape[-1])
    matrix = identity * (rates.exits + rates.migration.sum(axis=-1))[..., None] - rates.migration.swapaxes(
        -1, -2
    )
    return identity + rates.width / 2 * matrix, identity - rates.width / 2 * matrix
