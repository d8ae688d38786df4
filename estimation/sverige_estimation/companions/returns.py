"""Emigration and return of the Swedish-born (SCB 2010). The last axes are sex and age at year's end."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from sverige_estimation.companions.measures import Array, non_negative, ratio
from sverige_sim.errors import InputError

LAG = 3
POOLED_RISK_AGE = 75
SMOOTHED_RATE_AGE, POOLED_RATE_AGE = 36, 80


@dataclass(frozen=True)
class ReturnRegression:
    constant: float
    risk_based: float
    earlier_emigration: float
    r2: float

    def returns(self, risk_based: float, emigrants_three_years_before: float) -> float:
        total = self.risk_based * risk_based + self.earlier_emigration * emigrants_three_years_before
        return max(self.constant + total, 0.0)


PUBLISHED = ReturnRegression(-5059, 0.90683, 0.37266, r2=0.71)


def aged(stock: Array) -> Array:
    """A year older; the last age is open-ended."""
    older = np.zeros(stock.shape)
    older[..., 1:] = stock[..., :-1]
    older[..., -1] += stock[..., -1]
    return older


def stock_abroad(previous: Array, emigrants: Array, returns: Array, death_risks: Array) -> Array:
    """B(t) = E - I + B(t-1)(1 - q), along cohorts."""
    return non_negative(emigrants, "emigrants") - returns + aged(previous) * (1 - death_risks)


def return_risks(returns: Array, mean_stock: Array) -> Array:
    """Pools the years on the first axis (five in the paper), and the ages from 75."""
    events = non_negative(returns, "returns").sum(axis=0)
    return _pooled(events, non_negative(mean_stock, "stock abroad").sum(axis=0), POOLED_RISK_AGE)


def risk_based_returns(risks: Array, previous_stock: Array) -> float:
    return float((risks * aged(previous_stock)).sum())


def fit_regression(returns: ArrayLike, risk_based: ArrayLike, earlier: ArrayLike) -> ReturnRegression:
    seen = non_negative(returns, "returns")
    design = np.column_stack([np.ones(len(seen)), risk_based, earlier])
    beta, residual, _, _ = np.linalg.lstsq(design, seen)
    if not residual.size:
        raise InputError("returns: the regression needs four years or more, with predictors that vary")
    r2 = 1 - residual[0] / (seen.var() * len(seen))
    return ReturnRegression(float(beta[0]), float(beta[1]), float(beta[2]), float(r2))


def allocate_returns(total: float, profile: Array, available: Array) -> Array:
    """Spreads returns by `profile`, passing on whatever would take a cell of the stock below zero."""
    taken = np.zeros(available.shape)
    for _ in range(available.size):
        weight = profile * (taken < available)
        if total - taken.sum() < 1e-6 or not weight.any():
            break
        taken = np.minimum(taken + (total - taken.sum()) * weight / weight.sum(), available)
    return taken


def forecast_returns(
    model: ReturnRegression, stock: Array, risks: Array, profile: Array, emigrants: Array, death_risks: Array
) -> tuple[Array, Array]:
    """Yearly returns and stocks. `emigrants` starts three years before the first forecast year."""
    totals, stocks = [], []
    for earlier, leaving in zip(emigrants, emigrants[LAG:], strict=False):
        total = model.returns(risk_based_returns(risks, stock), earlier.sum())
        available = stock_abroad(stock, leaving, np.zeros(stock.shape), death_risks)
        back = allocate_returns(total, profile, available)
        stock = available - back
        totals.append(back.sum())
        stocks.append(stock)
    return np.array(totals), np.array(stocks)


def emigration_rates(emigrants: Array, population: Array) -> Array:
    """Mean rates of the years on the first axis (ten in the paper), lifted to the last three's level.

    An axis of parents' birthplace may stand between year and sex.
    """
    events, exposure = non_negative(emigrants, "emigrants"), non_negative(population, "population")
    raw = ratio(events.sum(axis=0), exposure.sum(axis=0))
    rates = _pooled(events.sum(axis=0), exposure.sum(axis=0), POOLED_RATE_AGE)
    ages = np.arange(SMOOTHED_RATE_AGE, min(POOLED_RATE_AGE, raw.shape[-1] - 1))
    rates[..., ages] = (raw[..., ages - 1] + raw[..., ages] + raw[..., ages + 1]) / 3
    recent = events[-3:].sum(axis=(0, -1))
    return rates * ratio(recent, (rates * exposure[-3:]).sum(axis=(0, -1)))[..., None]


def parentage_trend(group_rates: Array, group_shares: Array, horizon: int) -> Array:
    """The multiplier of emigration rates, by year ahead and sex, as parents' birthplaces shift linearly.

    `group_rates` is by group, sex and age; `group_shares` has the observed years in front of those.
    """
    if len(group_shares) < 2:
        raise InputError("shares by parents' birthplace: a trend needs two years or more")
    step = (group_shares[-1] - group_shares[0]) / (len(group_shares) - 1)
    mix = np.maximum(group_shares[-1] + np.multiply.outer(np.arange(horizon + 1), step), 0)
    total_rate = (ratio(mix, mix.sum(axis=1, keepdims=True)) * group_rates).sum(axis=(1, -1))
    return ratio(total_rate[1:], total_rate[0])


def _pooled(events: Array, exposure: Array, age: int) -> Array:
    rates = ratio(events, exposure)
    rates[..., age:] = ratio(events[..., age:].sum(axis=-1), exposure[..., age:].sum(axis=-1))[..., None]
    return rates
