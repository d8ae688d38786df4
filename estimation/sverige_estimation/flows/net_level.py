"""Each municipality's net migration over the coming years, all ages together, relative to the nation's."""

import numpy as np
import pandas as pd
from sklearn.linear_model import Ridge

from sverige_estimation.flows.history import History
from sverige_estimation.flows.setting import Setting
from sverige_estimation.flows.tables import Array

HORIZON = 5
FIRST_ORIGIN = 1997  # housing completions start in 1994
LAGS = ((0, 2), (2, 5), (5, 10), (10, 20))  # years before the origin, from and up to
NEIGHBOURHOOD_KM = 30
PEERS = 15
RIDGE = 0.1


def relative_net_rate(setting: Setting, history: History) -> Array:
    """A ridge regression of the next five years on the past, fitted on every earlier window."""
    net = history.net_internal + history.net_international
    if setting.hindcast:
        return _centred(history.mean(net, setting.years), setting.residents)
    completions = (
        history.indicator("houses_completed_per_1000"),
        history.indicator("flats_completed_per_1000"),
    )
    predictors, outcomes, weights = [], [], []
    for origin in range(FIRST_ORIGIN, setting.base_year - HORIZON + 1):
        residents = history.residents.loc[origin + 1].to_numpy()
        predictors.append(_predictors(setting, history, completions, origin, residents))
        outcomes.append(_centred(history.mean(net, list(range(origin + 1, origin + HORIZON + 1))), residents))
        weights.append(residents / (residents + 10_000))  # small places' rates are mostly noise
    design, weight = np.vstack(predictors), np.concatenate(weights)
    scale = design.std(0)
    model = Ridge(alpha=RIDGE * weight.sum()).fit(design / scale, np.concatenate(outcomes), weight)
    latest = _predictors(setting, history, completions, setting.base_year, setting.residents)
    return _centred(model.predict(latest / scale), setting.residents)


def _centred(values: Array, residents: Array) -> Array:
    return values - np.average(values, axis=0, weights=residents)


def _predictors(
    setting: Setting, history: History, completions: tuple[pd.DataFrame, ...], origin: int, residents: Array
) -> Array:
    def past(rates: pd.DataFrame, start: int, stop: int) -> Array:
        return rates.loc[origin - stop + 1 : origin - start].to_numpy().mean(0)

    own = [past(rates, *lag) for rates in (history.net_internal, history.net_international) for lag in LAGS]
    net = past(history.net_internal + history.net_international, 0, 5)
    nearness = np.exp(-setting.distances / NEIGHBOURHOOD_KM) * residents
    traits = np.log([residents, residents / setting.places["land_area_km2"].to_numpy(), nearness.sum(1)]).T
    standard = traits / traits.std(0)
    peers = np.argsort(((standard[:, None] - standard) ** 2).sum(-1), axis=1, kind="stable")[:, 1 : PEERS + 1]
    around = [nearness @ net / nearness.sum(1), net[peers].mean(1)]
    building = [past(rates, 0, 3) for rates in completions]
    return _centred(np.column_stack([*own, *around, traits, *building]), residents)
