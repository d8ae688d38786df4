"""Part-time workers' weeks: each row of the transition matrix is a set of weighted shares."""

import numpy as np
from scipy.special import xlogy

from sverige_estimation.panel.layout import term_levels
from sverige_estimation.panel.measures import likelihood_measures
from sverige_estimation.panel.model import TABLES
from sverige_estimation.panel.panel import Panel
from sverige_estimation.panel.records import EMPTY
from sverige_estimation.panel.results import Finding, Fit
from sverige_modules.employment import FULL_YEAR, LAST_WEEKS
from sverige_sim.engine.grid import Grid


def fit_weeks(panel: Panel, name: str, ridge: float) -> Fit:
    weeks = panel.records.whole(name, FULL_YEAR - 1, lowest=1)
    rows, weights = panel.weighted(np.flatnonzero(weeks != EMPTY), name)
    if len(rows) == 0:
        return Fit(name)
    grid: Grid = panel.model.pack[name]
    *margin, classes = grid.axes.values()
    base = grid.values.reshape(-1, len(classes))
    base = base / base.sum(axis=1, keepdims=True)
    # This year's classes are last year's, without the first (no weeks) and the last (full time).
    cell = LAST_WEEKS.level_of(weeks[rows]) - 1
    if TABLES[name][0]:
        cell += len(classes) * term_levels(LAST_WEEKS, [panel.values(LAST_WEEKS.sources[0], rows, name)])
    counts, squares = (np.bincount(cell, w, base.size).reshape(base.shape) for w in (weights, weights**2))

    met = counts.sum(axis=1, keepdims=True) > 0
    imagined = np.maximum(ridge, (counts == 0).any(axis=1, keepdims=True))
    totals = counts.sum(axis=1, keepdims=True) + imagined
    shares = (counts + imagined * base) / totals
    squares = squares + imagined * base
    elsewhere = squares.sum(axis=1, keepdims=True) - squares
    errors = met * np.sqrt(squares * (1 - shares) ** 2 + elsewhere * shares**2) / totals

    starts = [f"{label}:" for label in margin[0]] if margin else [""]
    unmet = tuple(start.rstrip(":") for start, seen in zip(starts, met[:, 0], strict=True) if not seen)
    zeros = tuple(starts[i] + classes[j] for i, j in np.argwhere(met & (counts == 0)))
    findings = [
        Finding("empty", next(iter(grid.axes)), unmet, "no rows; the base pack's shares stay"),
        Finding("empty", ":".join(grid.axes), zeros, "no rows; one person is shared out as in the base pack"),
    ]
    fitted, before, null = (
        float(xlogy(counts, np.maximum(table, 1e-300)).sum())
        for table in (shares, base, counts.sum(axis=0) / counts.sum())
    )
    return Fit(
        name,
        {name: Grid(shares.reshape(grid.values.shape), **grid.axes)},
        {name: Grid(errors.reshape(grid.values.shape), **grid.axes)},
        {"rows": len(rows), **likelihood_measures(fitted, before, null, int(met.sum()) * (len(classes) - 1))},
        findings=[finding for finding in findings if finding.levels],
    )
