"""Turning logits and keyed draws into events."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sverige_sim.engine.compiling import helper, kernel
from sverige_sim.engine.draws import random_uniform
from sverige_sim.engine.predictor import DENSE_SHARE, UNIT, Predictor
from sverige_sim.engine.tables import Rows

Mask = NDArray[np.bool_]
Scope = Rows | slice
_SAMPLE = 2**13


class Selection(NamedTuple):
    """Some of a range or a list of rows."""

    scope: Scope
    mask: Mask

    def rows(self) -> Rows:
        found = np.flatnonzero(self.mask)
        if not isinstance(self.scope, slice):
            return self.scope.take(found)
        found += self.scope.start
        return found

    def narrowed(self) -> "Selection":
        """The same persons, as a list if they are too few to be worth reading the whole range for."""
        count = np.count_nonzero(self.mask)
        if isinstance(self.scope, slice) and count > DENSE_SHARE * len(self.mask):
            return self
        return Selection(self.rows(), np.ones(count, np.bool_))

    def where(
        self,
        logits: NDArray[np.int32],
        shifts: NDArray[np.float64] | float,
        ids: NDArray[np.int64],
        salt: np.uint64,
    ) -> "Selection":
        """Those whose draw is below the probability that their fixed-point logit, shifted, gives."""
        happens = np.empty(len(self.mask), np.bool_)
        compare = _compare_each if isinstance(shifts, np.ndarray) else _compare
        compare(logits, shifts, ids[self.scope], salt, self.mask, happens)
        return Selection(self.scope, happens)

    def set(self, column: NDArray[Any], value: int) -> None:
        if isinstance(self.scope, slice):
            _set_where(column[self.scope], self.mask, column.dtype.type(value))
        else:
            column[self.rows()] = value


class Decider:
    """Decides an equation's events. For a rare one, a cheap ceiling first rules out nearly everyone."""

    def __init__(self, logits: Predictor, ids: NDArray[np.int64], salt: np.uint64, margin: float = 0) -> None:
        self._logits, self._ids, self._salt, self._margin = logits, ids, salt, float(margin)
        self._ceiling = logits.ceiling() if len(ids) > 16 * _SAMPLE else None

    def __call__(self, at_risk: Selection) -> Selection:
        if self._ceiling is not None and self._rules_out_most(self._ceiling, at_risk):
            at_risk = self._test(self._ceiling, at_risk)
        return self._test(self._logits, at_risk)

    def _rules_out_most(self, ceiling: Predictor, at_risk: Selection) -> bool:
        if not isinstance(at_risk.scope, slice):
            return False
        mask = at_risk.mask[: _SAMPLE // 8]
        sample = Selection(slice(at_risk.scope.start, at_risk.scope.start + len(mask)), mask)
        passed = np.count_nonzero(self._test(ceiling, sample).mask)
        # The ceiling costs about two tables' look-ups, and each who passes it four times the usual.
        return int(passed) < min(len(mask) / 4, int(np.count_nonzero(mask))) * (
            1 - 2 / self._logits.table_count
        )

    def _test(self, predictor: Predictor, selection: Selection) -> Selection:
        selection = selection.narrowed()
        return selection.where(predictor.whole_numbers(selection.scope), self._margin, self._ids, self._salt)


@helper
def _exp(x: float) -> float:
    """Good to ten digits for logits within 10. Unlike the library's, it vectorises and is the same on every machine."""
    y = min(max(x, -64.0), 64.0) * 2.0**-8
    power = 1 + y * (
        1 + y * (1 / 2 + y * (1 / 6 + y * (1 / 24 + y * (1 / 120 + y * (1 / 720 + y * (1 / 5040))))))
    )
    for _ in range(8):
        power *= power
    return power


@helper
def _happens(logit: int, shift: float, key: int, salt: np.uint64) -> bool:
    u = random_uniform(salt, key)
    return u < (1.0 - u) * _exp(logit * (1 / UNIT) + shift)


@kernel
def _compare(
    logits: NDArray[Any], shift: float, ids: NDArray[Any], salt: np.uint64, among: Mask, out: Mask
) -> None:
    for i in range(len(logits)):
        out[i] = _happens(logits[i], shift, ids[i], salt) & among[i]


@kernel
def _compare_each(
    logits: NDArray[Any], shifts: NDArray[Any], ids: NDArray[Any], salt: np.uint64, among: Mask, out: Mask
) -> None:
    for i in range(len(logits)):
        out[i] = _happens(logits[i], shifts[i], ids[i], salt) & among[i]


@kernel
def tally(cells: NDArray[np.int32], mask: Mask, counts: NDArray[np.int64]) -> None:
    """Counts for cell -1 come first."""
    for i in range(len(cells)):
        counts[np.uint32(cells[i] + 1)] += mask[i]


@kernel
def _set_where(column: NDArray[Any], mask: Mask, value: Any) -> None:
    for i in range(len(column)):
        old = column[i]
        column[i] = value if mask[i] else old
