"""Poisson models of out-migration and destination choice (van Wissen et al. 2005), in their shorthand.

A table has a row for each cell, with `moves`, a column for each factor and one for each covariate.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.special import xlogy

from sverige_estimation.companions.measures import Array, non_negative, ratio
from sverige_sim.errors import InputError

FACTORS = {"O": "origin", "R": "origin", "D": "destination", "A": "age", "S": "sex", "T": "year"}
DEMOGRAPHIC_OUT_MIGRATION = "OAS+T"
EXPLANATORY_OUT_MIGRATION = "AS+LPOP+A*GDPLAG+A*UNEMPLAG+A*DENS"
MIXED_OUT_MIGRATION = "O+AS+T+LPOP+A*GDPLAG+A*UNEMPLAG+A*DENS"
DESTINATION_MODELS = (
    "OAST+DAS+{OD}",
    "OAST+DA+A*GDPLAG+LMASS+{OD}",
    "OAST+DA+A*GDPLAG+LMASS+O*W+O*Cont",
)
_ROUNDS = 100


@dataclass(frozen=True)
class Term:
    """One coefficient for each combination of the factors' levels, times the product of the covariates."""

    factors: tuple[str, ...]
    covariates: tuple[str, ...]
    levels: tuple[tuple[str, ...], ...] = ()
    coefficients: tuple[float, ...] = ()
    # Poisson errors; NaN for a coefficient that only means something together with others.
    standard_errors: tuple[float, ...] = ()


@dataclass(frozen=True)
class LogLinear:
    formula: str
    terms: tuple[Term, ...]
    offset: str | None
    deviance: float
    degrees_of_freedom: int
    last_year: int | None


def fit_out_migration(table: pd.DataFrame, formula: str = DEMOGRAPHIC_OUT_MIGRATION) -> LogLinear:
    """`population` is always the offset. A leading LPOP names it; a later LPOP is a covariate."""
    return _fit(table, formula, _parse(formula.replace(" ", "").removeprefix("LPOP+"), table), "population")


def out_migration_rates(model: LogLinear, table: pd.DataFrame) -> Array:
    """Time effects stay at their last fitted value."""
    if model.last_year is not None:
        table = table.assign(year=table["year"].clip(upper=model.last_year))
    return np.exp(_score(model.terms, table))


def fit_destinations(table: pd.DataFrame, formula: str = DESTINATION_MODELS[0]) -> LogLinear:
    """{OD} takes the column `historical` as the offset. Outflows are always fitted exactly."""
    parts = formula.replace(" ", "").split("+")
    terms = _parse("+".join(["OAST", *(part for part in parts if part != "{OD}")]), table)
    model = _fit(table, formula, terms, "historical" if "{OD}" in parts else None)
    return replace(model, terms=model.terms[1:])  # The outflow term cancels out of the probabilities.


def destination_probabilities(model: LogLinear, table: pd.DataFrame) -> Array:
    groups = [table[name].to_numpy() for name in ("origin", "age", "sex", "year") if name in table]
    if model.last_year is not None:
        table = table.assign(year=table["year"].clip(upper=model.last_year))
    score = pd.Series(_score(model.terms, table))
    weight = np.exp((score - score.groupby(groups).transform("max")).to_numpy())
    if model.offset:
        weight = weight * _column(table, model.offset)
    return ratio(weight, pd.Series(weight).groupby(groups).transform("sum").to_numpy())


def _parse(formula: str, table: pd.DataFrame) -> list[Term]:
    """Age, sex and time drop out of a term where the table lacks them, as in the paper's UK models."""
    terms = []
    for part in formula.split("+"):
        factors, covariates = set(), []
        for word in part.split("*"):
            if word in table and word != "moves":
                covariates.append(word)
            elif word and set(word) <= set(FACTORS):
                factors |= {FACTORS[letter] for letter in word}
            else:
                raise InputError(f"formula: {word!r} is neither letters of ODAST nor a column of the table")
        for name in sorted(factors & {"origin", "destination"} - set(table)):
            raise InputError(f"formula: {part} needs the column {name}")
        terms.append(Term(tuple(sorted(factors & set(table))), tuple(covariates)))
    return list(dict.fromkeys([*terms, Term((), ())]))


def _column(table: pd.DataFrame, name: str) -> Array:
    if name not in table:
        raise InputError(f"the table has no column {name}")
    values = pd.to_numeric(table[name], errors="coerce").to_numpy(dtype=float)
    bad = ~np.isfinite(values)
    if bad.any():
        year = f" (year {table['year'].to_numpy()[bad][0]})" if "year" in table else ""
        raise InputError(f"{name}: no number in row {bad.argmax() + 1}{year}")
    return values


def _cells(term: Term, table: pd.DataFrame) -> list[tuple[str, ...]]:
    columns = [table[name].astype(str).tolist() for name in term.factors]
    return list(zip(*columns, strict=True)) if columns else [()] * len(table)


def _design(term: Term, table: pd.DataFrame) -> sparse.csr_array:
    position = {level: index for index, level in enumerate(term.levels)}
    try:
        columns = [position[cell] for cell in _cells(term, table)]
    except KeyError as error:
        raise InputError(f"{' x '.join(term.factors)}: {error} was not in the fitted table") from error
    values = np.ones(len(table))
    for name in term.covariates:
        values = values * _column(table, name)
    return sparse.csr_array((values, (np.arange(len(table)), columns)), shape=(len(table), len(position)))


def _score(terms: tuple[Term, ...], table: pd.DataFrame) -> Array:
    return sum((_design(term, table) @ np.array(term.coefficients) for term in terms), np.zeros(len(table)))


def _fit(table: pd.DataFrame, formula: str, terms: list[Term], offset: str | None) -> LogLinear:
    """Reweighted least squares on sparse, redundant dummies: a dense design would not fit age by pair."""
    moves = non_negative(_column(table, "moves"), "moves")
    exposure = non_negative(_column(table, offset), offset) if offset else np.ones(len(table))
    kept = exposure > 0
    if moves[~kept].any() or not moves.any():
        raise InputError(f"moves: there are none, or there are some where {offset} is zero")
    terms = [replace(term, levels=tuple(sorted(set(_cells(term, table))))) for term in terms]
    design = sparse.hstack([_design(term, table[kept]) for term in terms], format="csr")
    moves, base = moves[kept], np.log(exposure[kept])
    scale = ratio(np.ones(1), np.sqrt(design.multiply(design).sum(axis=0)))
    design = design @ sparse.diags_array(scale)
    spread, axes = np.linalg.eigh((design.T @ design).toarray())
    basis = axes[:, spread > spread.max() * 1e-12]
    mean, deviance = moves + 0.5, np.inf
    for _ in range(_ROUNDS):
        information = basis.T @ (design.T @ sparse.diags_array(mean) @ design @ basis)
        target = design.T @ (mean * (np.log(mean) - base) + moves - mean)
        beta = basis @ np.linalg.solve(information, basis.T @ target)
        mean = np.maximum(np.exp(base + design @ beta), 1e-9)
        before, deviance = deviance, float(2 * (xlogy(moves, moves / mean) - moves + mean).sum())
        if abs(before - deviance) < 1e-8 * (abs(deviance) + 1):
            break
    else:
        raise InputError(f"{formula}: the fit does not converge; simplify it or merge empty cells")
    errors = np.sqrt(np.abs((basis @ np.linalg.inv(information) * basis).sum(axis=1))) * scale
    errors[(basis**2).sum(axis=1) < 1 - 1e-6] = np.nan
    cuts = np.cumsum([len(term.levels) for term in terms])[:-1]
    fitted = tuple(
        replace(term, coefficients=tuple(values.tolist()), standard_errors=tuple(error.tolist()))
        for term, values, error in zip(
            terms, np.split(beta * scale, cuts), np.split(errors, cuts), strict=True
        )
    )
    last_year = int(table["year"].max()) if "year" in table else None
    return LogLinear(formula, fitted, offset, deviance, len(moves) - basis.shape[1], last_year)
