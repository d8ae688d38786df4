"""Net migration by municipality and age, from the changes in each cohort's size."""

import numpy as np

from sverige_estimation.flows.history import History
from sverige_estimation.flows.net_level import relative_net_rate
from sverige_estimation.flows.setting import Setting
from sverige_estimation.flows.tables import Array, a_year_older, span
from sverige_estimation.smoothing import ratio
from sverige_sim.pack.categories import AGES
from sverige_sim.pack.grid import Grid
from sverige_sim.pack.parameter import Parameter

OLDEST = 90  # later cohort changes say more about deaths than about moves
RANK = 5
DISCOUNT = 0.9  # a year's weight relative to the next one's
OWN_SPREAD = 0.02
OWN_NUGGET = 0.005
KERNEL_YEARS = 5.0
NOISE = 2.5


def estimate_net_migration(
    setting: Setting, history: History, rates: dict[str, Parameter]
) -> dict[str, Parameter]:
    values = {name: parameter.value.values for name, parameter in rates.items() if name != "size_elasticity"}
    mobility = values["move_rate"]
    cohorts = a_year_older(setting.population.sum(1), setting.population[:, :, 0].sum(1))
    years = [year for year in setting.single_ages if year - 1 in setting.single_ages and not setting.hindcast]
    if years:
        observed, exposure = _cohort_changes(setting, history, values, years)
    else:
        observed, exposure = _persistence(setting, values)
    pattern = _shrink(observed, exposure, mobility)

    national = _national_rate(setting, values, cohorts.sum(0))
    level = relative_net_rate(setting, history) * setting.residents
    for _ in range(20):
        pattern += np.outer((level - (pattern * cohorts).sum(1)) / (cohorts @ mobility), mobility)
        pattern -= ratio((pattern * cohorts).sum(0), cohorts.sum(0))
    source = f"SCB, population by municipality and age, {span(years or [setting.base_year])}"
    grid = Grid(national + pattern, municipality=setting.codes, age=AGES)
    return {"net_migration": setting.parameter(grid, source)}


def _national_rate(setting: Setting, values: dict[str, Array], cohorts: Array) -> Array:
    immigrants = values["immigration"].sum(1).mean() * values["immigrant_age"].sum(0)
    return ratio(immigrants, cohorts) - values["emigration_rate"].mean(axis=(0, 1))


def _cohort_changes(setting, history, values, years):
    dying = np.minimum(values["death_rate"][0] * values["mortality_by_municipality"][:, :, None], 0.9)
    gain = exposure = squares = 0
    for year in years:
        births = history.persons(history.births, [year])[0]
        before = a_year_older(setting.single_ages[year - 1].sum(1), births)
        change = (setting.single_ages[year] / (1 - dying)).sum(1) - before
        change -= before * ratio(change.sum(0), before.sum(0))
        weight = DISCOUNT ** (years[-1] - year)
        gain, exposure, squares = (
            gain + weight * change,
            exposure + weight * before,
            squares + weight**2 * before,
        )
    return ratio(gain, exposure), ratio(exposure**2, squares)


def _persistence(setting, values):
    ages = setting.population.sum(1)
    share = np.log((ages + 1) / (ages + 1).sum(0))
    return np.diff(share, axis=1, prepend=share[:, :1]), ages / 4


def _shrink(observed: Array, exposure: Array, mobility: Array) -> Array:
    scale = np.sqrt(mobility[: OLDEST + 1])
    standard = observed[:, : OLDEST + 1] / scale
    noise = NOISE / np.maximum(exposure[:, : OLDEST + 1], 1)
    weights = 1 / (np.median(noise, axis=1) + OWN_SPREAD**2)
    mean = np.average(standard, axis=0, weights=weights)
    covariance = np.cov(standard.T, aweights=weights) - np.diag(np.average(noise, axis=0, weights=weights))
    variances, patterns = np.linalg.eigh(covariance)
    prior = (patterns[:, -RANK:] * np.maximum(variances[-RANK:], 0)) @ patterns[:, -RANK:].T
    age = np.arange(OLDEST + 1)
    prior += OWN_SPREAD**2 * np.exp(-0.5 * ((age[:, None] - age) / KERNEL_YEARS) ** 2)
    prior += OWN_NUGGET**2 * np.eye(len(age))
    fitted = [
        mean + prior @ np.linalg.solve(prior + np.diag(v), y - mean)
        for y, v in zip(standard, noise, strict=True)
    ]
    return np.pad(np.array(fitted) * scale, ((0, 0), (0, len(AGES) - OLDEST - 1)))
