"""The Swedish-born abroad, rebuilt year by year from flows that have no age."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from sverige_estimation.companions import returns as models
from sverige_estimation.companions.measures import Array
from sverige_estimation.companions.tables.reading import AGES, NATIONAL, SEXES, cube, death_risks, read
from sverige_estimation.sources import Sources

BY_BIRTH = "demography/migration_country_of_birth_sex_2000_2024"
START, FIRST_OBSERVED, LAST_LIFE_TABLE = 1960, 2000, 2019


@dataclass(frozen=True)
class Abroad:
    """By year from START, sex and age. `stocks` are at the start of each year, and at the end of the last."""

    emigrants: Array
    returned: Array
    stocks: Array
    death_risks: Array

    def risks(self, years: ArrayLike) -> Array:
        at = np.asarray(years, int) - START
        return models.return_risks(
            self.returned[at], (models.aged(self.stocks[at]) + self.stocks[at + 1]) / 2
        )

    def regression(self, risks: Array, last_year: int) -> models.ReturnRegression:
        fitted = np.arange(FIRST_OBSERVED + models.LAG, last_year + 1) - START
        return models.fit_regression(
            self.returned[fitted].sum(axis=(1, 2)),
            [models.risk_based_returns(risks, stock) for stock in self.stocks[fitted]],
            self.emigrants[fitted - models.LAG].sum(axis=(1, 2)),
        )


def rebuild(sources: Sources, last_year: int) -> Abroad:
    table = sources.read(BY_BIRTH)
    table = table[table["country_of_birth"] == "Sweden"]
    years = range(FIRST_OBSERVED, last_year + 1)
    left, back = (cube(table, BY_BIRTH, name, year=years, sex=SEXES) for name in ("emigrants", "immigrants"))
    everyone = read(sources, NATIONAL, "emigrants", year=years, sex=SEXES, age=AGES)
    early = read(
        sources, "demography/components_national_1749_2024", "emigrants", year=range(START, FIRST_OBSERVED)
    )
    left, back = (
        np.concatenate([np.outer(early, x[:5].sum(axis=0) / everyone[:5].sum()), x]) for x in (left, back)
    )
    ages = np.concatenate([[everyone[:5].sum(axis=0)] * len(early), everyone])
    ages /= ages.sum(axis=-1, keepdims=True)
    emigrants = left[..., None] * ages
    profiles = back[..., None] * models.aged(models.aged(models.aged(ages)))
    dying = death_risks(sources, range(START, min(last_year, LAST_LIFE_TABLE) + 1))
    dying = dying[np.minimum(np.arange(len(ages)), len(dying) - 1)]

    stocks, returned = np.zeros((len(dying) + 1, *ages.shape[1:])), np.zeros(dying.shape)
    for t, risk in enumerate(dying):
        available = models.stock_abroad(stocks[t], emigrants[t], returned[t], risk)
        returned[t] = models.allocate_returns(back[t].sum(), profiles[t], available)
        stocks[t + 1] = available - returned[t]
    return Abroad(emigrants, returned, stocks, dying)
