"""Measures of fit, and the checks that every companion model makes of its arrays."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sverige_sim.errors import InputError

Array = NDArray[np.float64]


def non_negative(values: ArrayLike, name: str) -> Array:
    array = np.asarray(values, dtype=float)
    bad = ~np.isfinite(array) | (array < 0)
    if bad.any():
        raise InputError(f"{name}: the value at {np.argwhere(bad)[0].tolist()} is missing or negative")
    return array


def shares(values: ArrayLike, name: str) -> Array:
    array = non_negative(values, name)
    if array.sum() == 0:
        raise InputError(f"{name}: all values are zero, so there are no shares")
    return array / array.sum()


def ratio(top: Array, bottom: Array) -> Array:
    """Zero where the denominator is."""
    return np.divide(top, bottom, out=np.zeros(np.broadcast(top, bottom).shape), where=bottom != 0)


def relative_absolute_error(observed: ArrayLike, expected: ArrayLike) -> float:
    seen = np.asarray(observed, dtype=float)
    return float(np.abs(seen - np.asarray(expected)).sum() / seen.sum())


def prediction_line(observed: ArrayLike, predicted: ArrayLike) -> dict[str, float]:
    """Predicted regressed on observed: a slope below 1 underpredicts the high values."""
    x, y = np.asarray(observed, dtype=float), np.asarray(predicted, dtype=float)
    slope, intercept = np.polyfit(x, y, 1)
    return {"r2": float(np.corrcoef(x, y)[0, 1] ** 2), "slope": float(slope), "intercept": float(intercept)}
