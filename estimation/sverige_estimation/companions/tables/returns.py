"""SCB's return model against the returns of the Swedish-born since 2009."""

import numpy as np
import pandas as pd

from sverige_estimation.companions import returns as models
from sverige_estimation.companions.measures import relative_absolute_error
from sverige_estimation.companions.tables.reading import (
    AGES,
    NATIONAL,
    SEXES,
    Report,
    cube,
    death_risks,
    read,
)
from sverige_estimation.sources import Sources

BY_BIRTH = "demography/migration_country_of_birth_sex_2000_2024"
START, FIRST_OBSERVED, LAST_FITTED = 1960, 2000, 2008
RISK_YEARS = (2002, 2003, 2004, 2005, 2007)
PROFILE_YEARS = (2003, 2004, 2005, 2007, 2008)
_NOTES = (
    "Forecasts run on observed emigration, with 2008's death risks. The refit uses 2003-2008.",
    "Assumed: nobody is abroad before 1960; until 1999 the Swedish-born leave and return in the proportions",
    "to all emigration of 2000-2004; they leave at the ages of all emigrants, and return three years older.",
)


def report(sources: Sources) -> Report:
    table = sources.read(BY_BIRTH)
    table = table[table["country_of_birth"] == "Sweden"]
    years = range(FIRST_OBSERVED, max([LAST_FITTED + 1, *table["year"]]) + 1)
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
    dying = death_risks(sources, range(START, LAST_FITTED + 1))

    stocks, returned = np.zeros((len(dying) + 1, *ages.shape[1:])), np.zeros(dying.shape)
    for t, risk in enumerate(dying):
        available = models.stock_abroad(stocks[t], emigrants[t], returned[t], risk)
        returned[t] = models.allocate_returns(back[t].sum(), profiles[t], available)
        stocks[t + 1] = available - returned[t]
    used = np.array(RISK_YEARS) - START
    risks = models.return_risks(returned[used], (models.aged(stocks[used]) + stocks[used + 1]) / 2)
    fitted = np.arange(FIRST_OBSERVED + models.LAG, LAST_FITTED + 1) - START
    risk_based = [models.risk_based_returns(risks, stock) for stock in stocks[fitted]]
    variants = {
        "published": models.PUBLISHED,
        "refitted": models.fit_regression(
            back[fitted].sum(axis=1), risk_based, left[fitted - models.LAG].sum(axis=1)
        ),
        "risks_alone": models.ReturnRegression(0, 1, 0, np.nan),
    }
    profile = returned[np.array(PROFILE_YEARS) - START].sum(axis=0)
    observed = back[len(dying) :].sum(axis=1)
    yearly = pd.DataFrame({"year": range(LAST_FITTED + 1, years.stop), "observed": observed})
    rows = []
    for name, model in variants.items():
        totals, _ = models.forecast_returns(
            model, stocks[-1], risks, profile, emigrants[len(dying) - models.LAG :], dying[-1]
        )
        yearly[name] = totals
        scores = {"rae": relative_absolute_error(observed, totals), "bias": totals.sum() / observed.sum() - 1}
        rows.append({"model": name, **vars(model), **scores})
    return Report({"Returns": yearly, "Models": pd.DataFrame(rows)}, _NOTES)
