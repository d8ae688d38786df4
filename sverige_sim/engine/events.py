"""Turning logits and keyed draws into events."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.special import logit

from sverige_sim.engine.compiling import kernel
from sverige_sim.engine.draws import random_uniform
from sverige_sim.engine.predictor import Effect
from sverige_sim.engine.tables import Rows

# logit(u) lies between two neighbouring edges, which nearly always settles the comparison with no logarithm.
_STEPS = 2048
_EDGES = logit(np.arange(_STEPS + 1) / _STEPS)
_ROUNDING_ALLOWANCE = 1e-3
_WORTH_SCREENING = logit(0.25)


def keep_events(rows: Rows, logits: NDArray[np.float32], ids: NDArray[np.int64], salt: np.uint64) -> Rows:
    """The rows whose draw u has logit(u) below their logit."""
    kept = np.empty(len(rows) + 1, np.intp)
    return kept[: _keep_below(rows, logits, ids, salt, kept)].copy()


def ceiling(effects: Sequence[Effect]) -> list[Effect] | None:
    """Cheap effects whose sum no person's logit exceeds, or None if they would rule out too few."""
    first, *others = effects
    slack = _ROUNDING_ALLOWANCE + sum(
        max(effect.table.max(), 0.0) if effect.terms else effect.table for effect in others
    )
    if len(others) < 2 or np.median(first.table) + slack > _WORTH_SCREENING:
        return None
    return [first, Effect((), np.asarray(slack))]


@kernel
def _keep_below(
    rows: Rows, logits: NDArray[np.float32], ids: NDArray[np.int64], salt: np.uint64, kept: Rows
) -> int:
    count = 0
    for i in range(len(rows)):
        u = random_uniform(salt, ids[np.uintp(rows[i])])
        step = np.uintp(np.intp(u * _STEPS))
        happens = logits[i] > _EDGES[step + np.uintp(1)]
        if (logits[i] > _EDGES[step]) != happens:
            happens = logits[i] > np.log(u / (1.0 - u))
        kept[np.uintp(count)] = rows[i]
        count += happens
    return count
