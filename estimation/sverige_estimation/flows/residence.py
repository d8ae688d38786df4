"""How the risk of emigrating falls with years in Sweden, read from the echo of each country's arrivals."""

import numpy as np
from scipy.optimize import minimize

from sverige_estimation.flows.international import COUNTRY_FLOWS, COUNTRY_STOCKS
from sverige_estimation.flows.setting import Setting
from sverige_estimation.flows.tables import Array, cube, span, years_held
from sverige_sim.pack.grid import Grid
from sverige_sim.pack.parameter import Parameter

RESIDENCE_BANDS = ("1", "2", "3-4", "5-9", "10+")
BAND_OF_DURATION = np.array([0, 1, 2, 2, 3, 3, 3, 3, 3])  # 1 to 9 years since arrival
SMALLEST_GROUP = 1000


def estimate_residence(setting: Setting) -> dict[str, Parameter]:
    """A country's emigrants = its own level x the sum over durations of relative risk x those still here."""
    flows, stocks = setting.sources.read(COUNTRY_FLOWS), setting.sources.read(COUNTRY_STOCKS)
    years = years_held(stocks, range(setting.last_year + 1))
    sizes = stocks[stocks["year"].isin(years)].groupby("country_of_birth")["population"].min()
    countries = sizes.index[sizes >= SMALLEST_GROUP].drop("Sweden")
    arrived, left, stock = (
        cube(table, column, year=years, country_of_birth=countries)
        for table, column in ((flows, "immigrants"), (flows, "emigrants"), (stocks, "population"))
    )
    durations = len(BAND_OF_DURATION)
    # Arrivals before the table starts are taken to be like its first years; they matter little after five.
    arrived = np.vstack([np.tile(arrived[:3].mean(0), (durations, 1)), arrived])
    fitted = np.arange(5, len(years))
    cohorts = np.stack([arrived[fitted + durations - lag] for lag in range(1, durations + 1)], axis=-1)
    left, stock = left[fitted], stock[fitted - 1]

    def expected(log_risk: Array) -> Array:
        risk = np.exp(log_risk)[BAND_OF_DURATION]
        level = left.sum(0) / stock.sum(0) / 3
        for _ in range(15):
            hazard = np.outer(level, risk)
            recent = cohorts * np.exp(hazard - hazard.cumsum(1))
            weighted = recent @ risk + np.maximum(stock - recent.sum(-1), 0.05 * stock)
            level = left.sum(0) / weighted.sum(0)
        return level * weighted

    def loss(log_risk: Array) -> float:
        # Counts are overdispersed in proportion to their size, so large countries are weighted down.
        deviance = -(left * np.log(expected(log_risk))).sum(0) / np.sqrt(left.mean(0))
        return float(deviance.sum() + 3 * (np.diff(log_risk) ** 2).sum())

    log_risk = minimize(loss, np.ones(len(RESIDENCE_BANDS) - 1), method="L-BFGS-B", tol=1e-12).x
    return {
        "emigration_by_residence": setting.parameter(
            Grid(np.exp([*log_risk, 0.0]).round(3), years=RESIDENCE_BANDS),
            f"SCB, migration and population by country of birth, {span(years)}; distributed-lag Poisson fit",
        )
    }
