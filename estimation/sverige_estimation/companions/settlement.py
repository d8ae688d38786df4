"""Regional shares of immigration (van der Gaag and van Wissen 2002). The last axis is the region."""

from dataclasses import dataclass

import numpy as np
import statsmodels.api as sm
from numpy.typing import ArrayLike
from scipy.special import softmax, xlogy

from sverige_estimation.companions.measures import Array, non_negative, shares
from sverige_sim.errors import InputError


def historical_shares(immigrants: ArrayLike) -> Array:
    """Model 1, from one year or the mean flows of several."""
    return shares(np.atleast_2d(non_negative(immigrants, "immigrants")).sum(axis=0), "immigrants")


def moving_average_shares(immigrants: ArrayLike, horizon: int) -> Array:
    """Model 1 for each year ahead, where every forecast joins the window of base years."""
    window = [shares(year, "immigrants") for year in np.atleast_2d(np.asarray(immigrants))]
    width = len(window)
    for _ in range(horizon):
        window.append(np.mean(window[-width:], axis=0))
    return np.array(window[width:])


@dataclass(frozen=True)
class StockFactors:
    """Model 2: each region's share of immigrants over its share of the stock."""

    factors: tuple[float, ...]

    def shares(self, stock: ArrayLike) -> Array:
        # Equation 2a sums to one only for the base stock, so it is rescaled.
        return shares(non_negative(stock, "stock") * self.factors, "stock")


@dataclass(frozen=True)
class StockPower:
    """Models 3 and 4. Standard errors (constant, alpha, betas) are corrected for overdispersion."""

    constant: float
    alpha: float
    betas: tuple[float, ...] = ()
    standard_errors: tuple[float, ...] = ()
    dispersion: float = 1.0
    log_likelihood: float = 0.0
    null_log_likelihood: float = 0.0
    adjusted_r2: float = 0.0

    def shares(self, stock: ArrayLike, *covariates: ArrayLike) -> Array:
        if len(covariates) != len(self.betas):
            raise InputError(f"the model has {len(self.betas)} covariates, and got {len(covariates)}")
        score = xlogy(self.alpha, shares(stock, "stock"))
        for beta, values in zip(self.betas, covariates, strict=True):
            score = score + beta * np.asarray(values)
        return np.asarray(softmax(score))


def fit_stock_factors(immigrants: ArrayLike, stock: ArrayLike) -> StockFactors:
    return StockFactors(tuple((historical_shares(immigrants) / shares(_positive(stock), "stock")).tolist()))


def fit_stock_power(immigrants: ArrayLike, stock: ArrayLike, *covariates: ArrayLike) -> StockPower:
    """Covariates are net migration (model 4.1), out-migration (4.2), its log (4.3) or any others."""
    flow = non_negative(immigrants, "immigrants")
    design = np.column_stack([np.ones(len(flow)), np.log(_positive(stock)), *covariates])
    regions, terms = design.shape
    if regions <= terms or not np.isfinite(design).all() or np.linalg.matrix_rank(design) < terms:
        raise InputError("settlement: needs more regions than terms, and finite, independent covariates")
    family = sm.families.Poisson()
    fit = sm.GLM(flow, design, family=family).fit()
    dispersion = float(fit.pearson_chi2 / fit.df_resid)
    return StockPower(
        constant=float(fit.params[0]),
        alpha=float(fit.params[1]),
        betas=tuple(fit.params[2:].tolist()),
        standard_errors=tuple((fit.bse * dispersion**0.5).tolist()),
        dispersion=dispersion,
        log_likelihood=float(fit.llf),
        null_log_likelihood=float(family.loglike(flow, np.full(regions, flow.mean()))),
        adjusted_r2=float(1 - ((flow - fit.mu) ** 2).sum() / fit.df_resid / flow.var(ddof=1)),
    )


def _positive(stock: ArrayLike) -> Array:
    array = non_negative(stock, "stock")
    if not array.all():
        raise InputError(f"stock: region {array.argmin()} has none; merge it with another before fitting")
    return array
