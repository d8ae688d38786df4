"""Compare runs with published figures and with a survey that no parameter was fitted to.

sverige run trend --snapshot 2022 --snapshot 2050 --out out/trend
sverige run projection --out out/projection
python benchmarks/validate.py --shared ../shared out/trend out/projection
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

PUBLISHED_2022 = {
    "population": 10_521_556,
    "households": 4_883_816,
    "foreign_born": 2_145_674,
    "employment_rate": 0.814,
    "foreign_born_employment_rate": 0.699,
    "share_post_secondary": 0.462,
}
FLOWS_2022 = {
    "births": 104_734,
    "deaths": 94_737,
    "moves": 569_000,
    "marriages": 47_883,
    "divorces": 21_531,
    "total_fertility_rate": 1.52,
    "life_expectancy_male": 81.34,
    "life_expectancy_female": 84.73,
}
SURVEY_AGES = (15, 20, 25, 30, 35, 45, 55, 65, 75, 200)


def read(path: Path) -> pd.DataFrame:
    return pd.read_csv(path, dtype={"municipality_code": str})


def first_years(run: Path, data: Path) -> None:
    national = pd.read_parquet(run / "national.parquet").set_index("year")
    for year, published in ((2022, PUBLISHED_2022), (2023, FLOWS_2022)):
        for name, value in published.items():
            ours = national.loc[year, name]
            print(f"{name} in {year}: {ours:,.7g} against 2022's {value:,} ({ours / value - 1:+.2%})")
    places = pd.read_parquet(run / "municipalities.parquet")
    totals = read(data / "demography" / "population_municipality_1950_2022.csv").query("year == 2022")
    gaps = places.query("year == 2022").set_index("municipality_code")["population"]
    print(
        "Largest municipal gap in 2022:",
        (gaps - totals.set_index("municipality_code")["population"]).abs().max(),
    )


def regional_rates(run: Path, data: Path) -> None:
    """Births and deaths over those expected from national rates by age, so that age structure is taken out."""
    persons = pd.read_parquet(run / "population.parquet").query("year == 2022")
    persons = persons.assign(
        age=np.minimum(persons["age"] + 1, 100), county=persons["municipality_code"].str[:2]
    )
    accounts = read(data / "demography" / "components_national_age_sex_2000_2024.csv").query("year == 2022")
    accounts = accounts.set_index(["sex", "age"])
    births = read(data / "demography" / "births_national_mother_age_sex_1968_2024.csv").query("year == 2022")
    by_age = births.groupby("mother_age")["births"].sum()
    cells = pd.MultiIndex.from_frame(persons[["sex", "age"]])
    at_risk = (accounts["population"] + accounts["deaths"]).reindex(cells).to_numpy()
    national = {
        "births": persons["age"].map(by_age).fillna(0) * (persons["sex"] == "female"),
        "deaths": accounts["deaths"].reindex(cells).to_numpy(),
    }
    simulated = pd.read_parquet(run / "municipalities.parquet").query("2023 <= year <= 2025")
    observed = read(data / "demography" / "components_municipality_1998_2022.csv").query("year >= 2020")
    for event, counts in national.items():
        expected = (persons["population"] * counts / at_risk).groupby(persons["county"]).sum()
        ours, real = (
            table.groupby(table["municipality_code"].str[:2])[event].sum() / expected
            for table in (simulated, observed)
        )
        spreads = [f"{(ratio / ratio.mean()).std():.3f}" for ratio in (ours, real)]
        print(
            f"Counties' standardised {event}: correlation {ours.corr(real):.2f}, spread {' against '.join(spreads)}"
        )


def projection(run: Path, data: Path) -> None:
    tables = ("components_national_age_sex_2000_2024.csv", "projection_national_base2024_age_sex.csv")
    official = pd.concat(read(data / "demography" / name) for name in tables)
    ours, theirs = (
        table.groupby(["year", "sex", np.minimum(table["age"], 90) // 5 * 5])["population"].sum()
        for table in (pd.read_parquet(run / "population.parquet"), official)
    )
    theirs = theirs.reindex(ours.index)
    totals = ours.groupby("year").sum() / theirs.groupby("year").sum() - 1
    groups = (ours / theirs - 1).drop(90, level="age").abs()
    print(
        f"Projection: total off by at most {totals.abs().max():.3%}; {ours.loc[totals.index[-1]].sum():,.0f} at the end"
    )
    print(f"Five-year groups under 90: at most {groups.max():.2%}, in {groups.idxmax()}")


def survey(run: Path, check: Path) -> None:
    columns = ["person_id", "partner_id", "sex", "age", "marital_status", "role"]
    snapshots = {
        path.stem[-4:]: pd.read_parquet(path, columns=columns) for path in sorted(run.glob("persons-*"))
    }
    positions = read(check / "ess9_household_position_by_age_sex.csv")
    weights = positions.pivot_table("weighted", "age_group", "position", "sum", fill_value=0)
    table = {
        ("survey", status): weights[status] / weights.sum(axis=1) for status in ("cohabiting", "married")
    }
    gaps = read(check / "ess9_couple_age_gap.csv")
    print("Age gap, survey:", _describe(gaps["man_minus_woman_years"], gaps["weighted"]))
    events = read(check / "ess9_first_life_events.csv")
    events = events[events["event"].str.contains("home")]
    for (cohort, sex), rows in events.groupby(["birth_cohort", "sex"]):
        by_age = rows.pivot_table("weighted", "age", "occurred", "sum", fill_value=0)
        staying = (1 - by_age[1] / by_age.sum(axis=1)[::-1].cumsum()[::-1]).cumprod()
        print(f"Median age at leaving home, survey, born {cohort}, {sex}: {staying[staying <= 0.5].index[0]}")

    for year, persons in snapshots.items():
        group = pd.cut(persons["age"], SURVEY_AGES, right=False, labels=weights.index)
        for status in ("cohabiting", "married"):
            table[year, status] = (persons["marital_status"] == status).groupby(group).mean()
        women = persons[(persons["sex"] == "female") & persons["partner_id"].notna()]
        counts = (
            women["partner_id"].map(persons.set_index("person_id")["age"]) - women["age"]
        ).value_counts()
        print(f"Age gap, {year}:", _describe(counts.index.to_series(), counts))
        at_home = (
            persons["role"].isin(["child", "grown_child"]).groupby([persons["sex"], persons["age"]]).mean()
        )
        medians = {sex: int(at_home[sex][at_home[sex] <= 0.5].index[0]) for sex in ("female", "male")}
        print(f"Median age at leaving home, {year}: {medians}")
    print((pd.DataFrame(table) * 100).round().astype(int))


def _describe(years: pd.Series, weights: pd.Series) -> str:
    mean = np.average(years, weights=weights)
    spread = np.sqrt(np.average((years - mean) ** 2, weights=weights))
    return f"mean {mean:.1f}, sd {spread:.1f}, within two years {np.average(years.abs() <= 2, weights=weights):.0%}"


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--shared", type=Path, required=True, help="holds data/ and check-only/")
    parser.add_argument("trend", type=Path)
    parser.add_argument("projection", type=Path)
    args = parser.parse_args()
    first_years(args.trend, args.shared / "data")
    regional_rates(args.trend, args.shared / "data")
    projection(args.projection, args.shared / "data")
    survey(args.trend, args.shared / "check-only")


if __name__ == "__main__":
    main()
