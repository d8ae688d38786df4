"""Holm and Nygren's three methods on counties, with the rates of the five years up to the base year."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from sverige_estimation.companions import planning, rogers
from sverige_estimation.companions.measures import Array, ratio, relative_absolute_error
from sverige_estimation.companions.tables import reading
from sverige_estimation.companions.tables.reading import AGES, SEXES, Report, cube, indicator, read
from sverige_estimation.sources import Sources
from sverige_sim.errors import InputError

_GROUPS = np.arange(0, 91, 5)
_AGE_NOTE = "Assumed: moves between counties have the national age pattern of 1996, the last published."


@dataclass(frozen=True)
class _Events:
    """Yearly means by county, sex and age; `flows` is by sex, origin and destination."""

    exposure: Array
    deaths: Array
    births: Array
    movers: Array
    emigrants: Array
    immigrants: Array
    flows: Array
    sex_at_birth: Array


def _events(sources: Sources, base_year: int) -> _Events:
    years, codes = range(base_year - 4, base_year + 1), reading.counties(sources)
    people = reading.county_population(sources, range(base_year - 5, base_year + 1))
    exposure = (people[1:] + people[:-1]).mean(axis=0) / 2
    deaths = read(
        sources,
        "demography/deaths_county_age_sex_1968_2019",
        "deaths",
        year=years,
        county_code=codes,
        sex=SEXES,
        age=AGES,
    )
    name = "demography/births_county_mother_age_sex_1968_2015"
    born = read(
        sources, name, "births", year=years, county_code=codes, sex=SEXES, mother_age=range(15, 50)
    ).mean(axis=0)
    births = np.zeros(exposure.shape)
    births[:, 0, 15:50] = born.sum(axis=1)
    flows = reading.county_flows(sources, years).mean(axis=0)
    moved = read(sources, reading.AGE_MIGRATION, "out_internal", year=[1996], age_from=range(0, 101, 5))[0]
    then = np.add.reduceat(
        reading.county_population(sources, [1996]).sum(axis=(0, 1, 2)), np.arange(0, 101, 5)
    )
    movers = exposure * (moved / then)[np.array(AGES) // 5]
    movers *= (flows.sum(axis=-1).T / movers.sum(axis=-1))[..., None]

    def international(column: str) -> Array:
        pattern = read(sources, reading.NATIONAL, column, year=years, sex=SEXES, age=AGES).sum(axis=0)
        totals = read(sources, reading.MIGRATION, column, year=years, county_code=codes).mean(axis=0)
        return np.multiply.outer(totals, pattern / pattern.sum())

    return _Events(
        exposure,
        deaths.mean(axis=0),
        births,
        movers,
        international("emigrants"),
        international("immigrants"),
        flows,
        born.sum(axis=(0, 2)) / born.sum(),
    )


def labour_demand(
    sources: Sources, base_year: int = 2014, job_change: dict[str, float] | None = None
) -> Report:
    """The year after `base_year`, given its observed employment plus `job_change` by county."""
    events, codes, years = _events(sources, base_year), reading.counties(sources), [base_year, base_year + 1]
    people = reading.county_population(sources, years)
    name = "employment_rate_20_64_rams"
    employed = np.zeros(people.shape)
    employed[..., 20:65] = (
        cube(indicator(sources, name), name, "value", year=years, region_code=codes, sex=SEXES)[..., None]
        / 100
    )
    jobs = (people[1] * employed[1]).sum(axis=(1, 2)) + [(job_change or {}).get(code, 0) for code in codes]
    for code in sorted(set(job_change or ()) - set(codes)):
        raise InputError(f"jobs: {code!r} is not a county code, such as 14")
    for index in np.flatnonzero(jobs < 0):
        raise InputError(f"jobs: county {codes[index]} would lose more jobs than it has")
    moved_in = events.flows.sum(axis=(0, 1))
    rates = planning.PlanningRates(
        death_risks=1 - np.exp(-ratio(events.deaths, events.exposure)),
        out_migration=ratio(events.movers + events.emigrants, events.exposure),
        participation=employed[0],
        in_migrant_profile=events.immigrants
        + np.multiply.outer(moved_in, events.movers.sum(axis=0) / events.movers.sum()),
        fertility=ratio(events.births, events.exposure),
        sex_at_birth=events.sex_at_birth,
    )
    balances = {
        "county_planning": planning.county_planning(people[0], rates, jobs),
        "medium_term_survey": planning.medium_term_survey(people[0], rates, jobs, people[1].sum(axis=0)),
    }
    seen = read(sources, reading.MIGRATION, "in_total", year=years[1:], county_code=codes)[0]
    table = pd.DataFrame({"county_code": codes, "jobs": jobs, "observed_in": seen})
    history = events.flows.sum(axis=0)
    rows = []
    for method, balance in balances.items():
        table[f"{method}_in"] = balance.in_migrants
        rows.append(
            {
                "model": method,
                "in_migration_rae": relative_absolute_error(seen, balance.in_migrants),
                "population_rae": relative_absolute_error(
                    people[1].sum(axis=(1, 2)), balance.population.sum(axis=(1, 2))
                ),
            }
        )
    survey = balances["medium_term_survey"]
    out = survey.out_migrants * history.sum(axis=1) / (events.movers + events.emigrants).sum(axis=(1, 2))
    into = survey.in_migrants * moved_in / rates.in_migrant_profile.sum(axis=(1, 2))
    flows = planning.proportional_fit(history, out, into * out.sum() / into.sum())
    rows[-1]["flow_rae"] = relative_absolute_error(
        reading.county_flows(sources, years[1:]).sum(axis=(0, 1)), flows
    )
    table["surplus_labour"] = survey.surplus_labour
    notes = (_AGE_NOTE, "Jobs are employed residents aged 20-64, so commuting is already netted out.")
    return Report({"In-migration": table, "Scores": pd.DataFrame(rows)}, notes)


def housing_study(sources: Sources, base_year: int = 2014, steps: int = 1, demolition: float = 0.0) -> Report:
    """`steps` of five years. `demolition` is the share of dwellings lost each year."""
    events, codes, end = _events(sources, base_year), reading.counties(sources), base_year + 5 * steps
    exposure = _grouped(events.exposure)
    choice = ratio(events.flows, events.flows.sum(axis=-1, keepdims=True))
    rates = rogers.MultiregionalRates(
        exits=ratio(_grouped(events.deaths + events.emigrants), exposure),
        migration=ratio(_grouped(events.movers), exposure)[..., None] * choice[:, None],
        fertility=ratio(_grouped(events.births), exposure),
        sex_at_birth=events.sex_at_birth,
    )
    start = people = _grouped(reading.county_population(sources, [base_year])[0])
    for _ in range(steps):
        people = rogers.project(people, rates, _grouped(events.immigrants))

    def municipal(name: str) -> pd.Series:
        rows = indicator(sources, name, "municipality").query("sex == 'total'")
        values = cube(rows, name, "value", year=[base_year], region_code=places)[0]
        return pd.Series(values, index=[code[:2] for code in places])

    places = sorted(sources.read("society/municipalities")["municipality_code"])
    households = municipal("households").groupby(level=0).sum().to_numpy()
    dwellings = (
        (municipal("dwellings_per_1000") * municipal("population") / 1000).groupby(level=0).sum().to_numpy()
    )
    future = households * people[:, 4:].sum(axis=(0, 1)) / start[:, 4:].sum(axis=(0, 1))
    survival = np.array([(1 - demolition) ** (5 * steps)])
    need = rogers.housing_need(future, dwellings[:, None], survival, dwellings.sum() / households.sum() - 1)
    table = pd.DataFrame(
        {
            "county_code": codes,
            "year": end,
            "population": people.sum(axis=(0, 1)),
            "households": future,
            "housing_need": need,
        }
    )
    negative = [
        (SEXES[s], _GROUPS[a], codes[o], codes[d], p)
        for s, a, o, d, p in rogers.negative_probabilities(rates)
    ]
    notes = [
        _AGE_NOTE,
        "Assumed: households per adult, and the nation's dwellings per household, stay as they are.",
        f"Negative transition probabilities: {len(negative)}.",
    ]
    if end <= sources.read(reading.POPULATION)["year"].max():
        seen = _grouped(reading.county_population(sources, [end])[0])
        table["observed_population"] = seen.sum(axis=(0, 1))
        by_county = relative_absolute_error(table["observed_population"], table["population"])
        notes.append(f"RAE: {by_county:.4f} by county, {relative_absolute_error(seen, people):.4f} by cell.")
    columns = ["sex", "age_from", "origin", "destination", "probability"]
    return Report(
        {"Projection": table, "Negative probabilities": pd.DataFrame(negative, columns=columns)}, tuple(notes)
    )


def _grouped(values: Array) -> Array:
    """From county, sex and age to sex, age group and county."""
    return np.add.reduceat(values, _GROUPS, axis=-1).transpose(1, 2, 0)
