"""Settlement models on counties: all immigrants, on the foreign-born stock."""

import numpy as np
import pandas as pd

from sverige_estimation.companions import settlement as models
from sverige_estimation.companions.measures import Array, relative_absolute_error
from sverige_estimation.companions.tables.reading import MIGRATION, Report, counties, cube, indicator, read
from sverige_estimation.sources import Sources

SHARES = "demography/foreign_born_share_municipality_sex_1997_2022"


def county_series(sources: Sources, years: list[int]) -> tuple[Array, Array, Array, Array]:
    """Immigrants by year and county; and from the year before, the foreign-born and moves in and out."""
    codes = counties(sources)
    before = [year - 1 for year in years]
    people = indicator(sources, "population", "municipality").rename(
        columns={"region_code": "municipality_code"}
    )
    table = sources.read(SHARES).merge(people, on=["year", "municipality_code", "sex"])
    table["county_code"] = table["municipality_code"].str[:2]
    table["stock"] = table["foreign_born_percent"] * table["value"] / 100
    stock = cube(table.dropna(subset="stock"), SHARES, "stock", year=before, county_code=codes)
    flow = read(sources, MIGRATION, "immigrants", year=years, county_code=codes)
    into, out, immigrants, emigrants = (
        read(sources, MIGRATION, name, year=before, county_code=codes)
        for name in ("in_total", "out_total", "immigrants", "emigrants")
    )
    return flow, stock, into - immigrants, out - emigrants


def report(sources: Sources, base: range = range(2012, 2013), test: range = range(2013, 2020)) -> Report:
    years, count = [*base, *test], len(base)
    flow, stock, into, out = county_series(sources, years)
    base_flow, base_stock = flow[:count].mean(axis=0), stock[:count].mean(axis=0)
    factors = models.fit_stock_factors(base_flow, base_stock)
    moving = models.moving_average_shares(flow[:count], test[-1] - base[-1])
    predicted = {
        "1": [models.historical_shares(base_flow)] * len(test),
        "1 moving average": list(moving[-len(test) :]),
        "2": [factors.shares(year) for year in stock[count:]],
    }
    fits = []
    for name, extra in {"3": [], "4.1": [into - out], "4.2": [out], "4.3": [np.log(out)]}.items():
        fit = models.fit_stock_power(base_flow, base_stock, *(x[:count].mean(axis=0) for x in extra))
        predicted[name] = [fit.shares(stock[t], *(x[t] for x in extra)) for t in range(count, len(years))]
        fits.append(
            {"model": name, "constant": fit.constant, "alpha": fit.alpha, "alpha_se": fit.standard_errors[1]}
            | ({"beta": fit.betas[0], "beta_z": fit.betas[0] / fit.standard_errors[2]} if extra else {})
            | {
                "log_likelihood": fit.log_likelihood,
                "null": fit.null_log_likelihood,
                "adjusted_r2": fit.adjusted_r2,
            }
        )
    errors = [
        {"model": name}
        | {
            f"rae_{year}": relative_absolute_error(seen, share * seen.sum())
            for year, seen, share in zip(test, flow[count:], shares, strict=True)
        }
        for name, shares in predicted.items()
    ]
    return Report({"Prediction": pd.DataFrame(errors), "Fit": pd.DataFrame(fits)})
