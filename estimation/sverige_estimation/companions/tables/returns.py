"""SCB's return model against the returns of the Swedish-born since 2009."""

import numpy as np
import pandas as pd

from sverige_estimation.companions import returns as models
from sverige_estimation.companions.measures import relative_absolute_error
from sverige_estimation.companions.tables.abroad import BY_BIRTH, START, rebuild
from sverige_estimation.companions.tables.reading import Report
from sverige_estimation.sources import Sources

LAST_FITTED = 2008
RISK_YEARS = (2002, 2003, 2004, 2005, 2007)
PROFILE_YEARS = (2003, 2004, 2005, 2007, 2008)
_NOTES = (
    "Forecasts run on observed emigration, with 2008's death risks. The refit uses 2003-2008.",
    "Assumed: nobody is abroad before 1960; until 1999 the Swedish-born leave and return in the proportions",
    "to all emigration of 2000-2004; they leave at the ages of all emigrants, and return three years older.",
)


def report(sources: Sources) -> Report:
    years = range(LAST_FITTED + 1, max([LAST_FITTED + 1, *sources.read(BY_BIRTH)["year"]]) + 1)
    past, first = rebuild(sources, years[-1]), years[0] - START
    risks = past.risks(np.array(RISK_YEARS))
    variants = {
        "published": models.PUBLISHED,
        "refitted": past.regression(risks, LAST_FITTED),
        "risks_alone": models.ReturnRegression(0, 1, 0, np.nan),
    }
    profile = past.returned[np.array(PROFILE_YEARS) - START].sum(axis=0)
    observed = past.returned[first:].sum(axis=(1, 2))
    yearly = pd.DataFrame({"year": years, "observed": observed})
    rows = []
    for name, model in variants.items():
        totals, _ = models.forecast_returns(
            model,
            past.stocks[first],
            risks,
            profile,
            past.emigrants[first - models.LAG :],
            past.death_risks[first - 1],
        )
        yearly[name] = totals
        scores = {"rae": relative_absolute_error(observed, totals), "bias": totals.sum() / observed.sum() - 1}
        rows.append({"model": name, **vars(model), **scores})
    return Report({"Returns": yearly, "Models": pd.DataFrame(rows)}, _NOTES)
