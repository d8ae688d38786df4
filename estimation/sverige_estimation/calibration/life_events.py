"""The margins that births, deaths, marriages, divorces and emigration must meet."""

import numpy as np

from sverige_estimation.calibration.draft import at_every_age
from sverige_estimation.calibration.margins import Fit, Margin, totals
from sverige_estimation.calibration.rules import SEPARATION_RATE
from sverige_sim.pack.categories import AGES, CHILD, MARRIED
from sverige_sim.population.members import families

_HIGHEST_MARRIAGE_RATE = 0.35


def ages_of(fit: Fit, rows: np.ndarray | None = None) -> np.ndarray:
    return np.minimum(fit.sim.persons.age[fit.rows if rows is None else rows], AGES[-1])


def source(fit: Fit, estimate: str) -> str:
    return fit.draft.estimates[estimate].source


def fit_births(fit: Fit, period: bool) -> None:
    draft, sim = fit.draft, fit.sim
    rates = at_every_age(draft["birth_rate"], sim.year)[ages_of(fit)]
    if period:
        return fit.meet([Margin("year:mother_age_group", rates, source(fit, "birth_rate"))])
    local = rates * draft["fertility_by_municipality"].values[sim.persons.municipality[fit.rows]]
    timing = draft["fertility_timing"].values.ravel()[fit.cells("county:mother_age_group")]
    fit.meet(
        [
            Margin("mother_age", rates, source(fit, "birth_rate")),
            Margin("county:mother_age_group", local * timing, source(fit, "fertility_timing"), relative=True),
            Margin("municipality", local, source(fit, "fertility_by_municipality"), relative=True),
        ]
    )


def fit_deaths(fit: Fit, period: bool) -> None:
    draft, sim = fit.draft, fit.sim
    rates = draft["death_rate"].in_year(sim.year)[sim.persons.sex[fit.rows], ages_of(fit)]
    if period:
        return fit.meet([Margin("year:sex:death_age_group", rates, source(fit, "death_rate"))])
    local = rates * draft["mortality_by_municipality"].values.ravel()[fit.cells("municipality:sex")]
    fit.meet(
        [
            Margin("sex:death_age", rates, source(fit, "death_rate")),
            Margin("municipality:sex", local, source(fit, "mortality_by_municipality"), relative=True),
        ]
    )


def fit_marriages(fit: Fit, period: bool) -> None:
    draft, sim = fit.draft, fit.sim
    total = float(draft["marriages"].in_year(sim.year)) / sim.weight
    if period:
        return fit.meet(
            [Margin("year", np.full(len(fit.rows), total / len(fit.rows)), source(fit, "marriages"))]
        )
    age = ages_of(fit)
    # A few cohabitants more or less at the oldest ages must not decide a rate.
    at_risk = np.convolve(np.bincount(age, minlength=len(AGES)), [0.25, 0.5, 0.25], "same") + 1
    rates = np.minimum(draft["marriage_age"].values * total / at_risk, _HIGHEST_MARRIAGE_RATE)[age]
    target = f"{source(fit, 'marriages')}; {source(fit, 'marriage_age')}"
    fit.meet([Margin("partnering_age", rates * total / rates.sum(), target)])


def fit_divorces(fit: Fit, period: bool) -> None:
    draft, sim, age = fit.draft, fit.sim, ages_of(fit)
    married = sim.persons.marital_status[fit.rows] == MARRIED
    risks = draft["divorce_age"].values[age] * married
    risks *= float(draft["divorces"].in_year(sim.year)) / sim.weight / risks.sum()
    if period:
        return fit.meet([Margin("year:married", risks, source(fit, "divorces"), among=married)])
    separation = np.interp(age, list(SEPARATION_RATE), list(SEPARATION_RATE.values()))
    target = f"{source(fit, 'divorces')}; {source(fit, 'divorce_age')}; the rates of cohabiting couples are assumed"
    fit.meet([Margin("married:partnering_age", np.where(married, risks, separation), target)])


def fit_emigration(fit: Fit, period: bool) -> None:
    """Targets count persons while families decide, so each effect moves by how far its persons are off."""
    draft, sim, persons = fit.draft, fit.sim, fit.sim.persons
    members, family = families(sim.population, fit.rows)
    age, is_child = ages_of(fit, members), persons.role[members] == CHILD
    by_age = draft["emigration_rate"].in_year(sim.year)[persons.sex[members], age]

    def pattern(estimate: str, column: str) -> np.ndarray:
        rates = draft[estimate].values[persons[column][members]]
        return rates * by_age.sum() / rates.sum()

    margins = [("year", fit.cells("year", members), by_age, "emigration_rate")]
    if not period:
        child_band = np.where(is_child, np.digitize(age, (3, 7, 13)), -1)
        margins = [
            (
                "origin",
                persons.origin[members].astype(int),
                pattern("emigration_by_origin", "origin"),
                "emigration_by_origin",
            ),
            (
                "municipality",
                persons.municipality[members],
                pattern("emigration_by_municipality", "municipality"),
                "emigration_by_municipality",
            ),
            ("youngest_child", child_band, by_age, "emigration_rate"),
            (
                "sex:partnering_age",
                np.where(is_child, -1, fit.cells("sex:partnering_age", members)),
                by_age,
                "emigration_rate",
            ),
        ]
    prepared = [
        (effect, fit.cells(effect), cells, totals(cells, rates, fit.size(effect)), name)
        for effect, cells, rates, name in margins
    ]
    for _ in range(2 if period else 4):
        for effect, deciders, cells, wanted, estimate in prepared:
            expected = totals(cells, (fit.odds / (1 + fit.odds))[family], len(wanted))
            step = np.clip(np.log((wanted + 0.01) / (expected + 0.01)), -1, 1)
            fit.shift(effect, deciders, step, source(fit, estimate))
