"""A deterministic cohort-component projection on the estimated rates: a check on them and on the simulation."""

from collections.abc import Mapping

import numpy as np

from sverige_estimation.flows.fertility import FERTILE
from sverige_estimation.flows.mortality import TREND_BAND_OF_AGE
from sverige_estimation.flows.tables import Array, a_year_older
from sverige_estimation.smoothing import ratio
from sverige_sim.pack.categories import FEMALE
from sverige_sim.pack.parameter import Parameter

BIRTHS_BY_SEX = np.array([0.5134, 0.4866])


def project_cohorts(population: Array, rates: Mapping[str, Parameter], base_year: int, until: int) -> Array:
    """[municipality, sex, age] at the end of `until`.

    As in the simulation, people leave at the rates of their age and place, and the year's movers and
    immigrants of each age are shared out in the proportions that give `net_migration` in the first year.
    """
    grids = {name: parameter.value for name, parameter in rates.items()}
    last_tabulated = int(grids["death_rate"].axes["year"][-1])
    out_rate = grids["out_rate"].values
    mobility = np.outer(
        out_rate / np.average(out_rate, weights=population.sum((1, 2))), grids["move_rate"].values
    )
    shares = None
    for year in range(base_year + 1, until + 1):
        cohorts = a_year_older(population)
        births = cohorts[:, FEMALE, FERTILE] @ grids["birth_rate"].in_year(year)
        cohorts[:, :, 0] = np.outer(births * grids["fertility_by_municipality"].values, BIRTHS_BY_SEX)

        emigrants = cohorts * grids["emigration_rate"].in_year(year)
        immigrants = grids["immigration"].in_year(year).sum() * grids["immigrant_age"].values
        if shares is None:
            net = grids["net_migration"].values
            mobility = np.maximum(mobility, -1.2 * net)
            shares = (net + mobility) * cohorts.sum(1) + emigrants.sum(1) + 1e-9
            shares = ratio(shares, shares.sum(0))[:, None]
        movers = cohorts * mobility[:, None]
        cohorts += shares * (movers.sum(0) + immigrants) - movers - emigrants

        trend = np.exp(grids["mortality_trend"].values[:, TREND_BAND_OF_AGE] * max(year - last_tabulated, 0))
        dying = (
            grids["death_rate"].in_year(year) * trend * grids["mortality_by_municipality"].values[..., None]
        )
        population = cohorts * (1 - np.minimum(dying, 1))
    return population
