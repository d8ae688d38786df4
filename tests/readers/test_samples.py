"""The publishers' own files, against the same tables prepared independently."""

import pandas as pd
import pytest

from sverige_estimation.sources import Sources, known_tables
from sverige_sim.readers import read_table


def prepared(shared, name):
    (path,) = (shared / "data").glob(f"{name}.csv*")
    return pd.read_csv(path, dtype={c: str for c in pd.read_csv(path, nrows=0) if "_code" in c})


def assert_same(found, expected):
    columns = list(expected)
    found, expected = (t[columns].sort_values(columns, ignore_index=True) for t in (found, expected))
    pd.testing.assert_frame_equal(found, expected, check_dtype=False)


@pytest.mark.parametrize(
    ("sample", "name"),
    [
        ("BE0101N1_20210513-223812.csv", "population_county_marital_age_sex_2020"),
        ("BE0101E2_20260309-172943.csv", "births_national_mother_age_sex_1968_2024"),
        ("population_by_country_of_birth.csv", "population_country_of_birth_2000_2022"),
        ("flyttningar_kommuner_1968_1996.csv", "migration_municipality_1968_1996"),
    ],
)
def test_a_download_equals_the_prepared_table(shared, sample, name):
    expected = prepared(shared, f"demography/{name}").drop(columns="municipality_code_1996", errors="ignore")
    assert_same(read_table(shared / "samples" / sample), expected)


def test_moves_between_counties(shared):
    moves = read_table(shared / "samples/000000OW_20210301-163253.csv").rename(columns={"value": "moves"})
    moves = moves.query("origin_county_code != destination_county_code")
    assert_same(moves, prepared(shared, "demography/migration_county_od_sex_2000_2019"))


def test_eurostat_deaths(shared):
    deaths = read_table(shared / "samples/estat_demo_r_magec3.tsv.gz")
    swedish = deaths[deaths["geo"].str.startswith("SE")].groupby(["year", "sex", "age_from"])["value"].sum()
    expected = prepared(shared, "demography/deaths_county_agegroup_sex_2013_2021")
    assert swedish.to_dict() == expected.groupby(["year", "sex", "age_from"])["deaths"].sum().to_dict()


@pytest.mark.parametrize(
    ("sample", "name", "measure", "rows"),
    [
        ("UF0506A1_2.csv", "society/education_by_sex_county", "persons", "year <= 2018"),
        ("AM0112C1.csv", "society/salary_by_education_sex", "mean_monthly_salary_sek", "year <= 2013"),
        ("BE0101N1.csv", "demography/components_national_1749_2024", "population", "1972 <= year <= 2015"),
        (
            "csfvi---inkomstklasser-2020.xlsx",
            "society/earned_income_distribution_by_age_sex",
            "persons",
            "sex != 'total'",
        ),
    ],
)
def test_the_values_agree_where_the_labels_differ(shared, sample, name, measure, rows):
    found, expected = read_table(shared / "samples" / sample).query(rows), prepared(shared, name).query(rows)
    if "age_group" in expected:
        expected = expected[expected["age_group"] != "20-64"]
    assert sorted(found["value"].dropna()) == sorted(expected[measure].dropna())


@pytest.mark.parametrize(
    ("sample", "rows", "first"),
    [
        ("00000031.csv", 750, {"year": 2014, "sex": "total"}),
        ("00000863_20260309-172822.csv", 74, {"year": 2025, "mother_age": 14, "births": 0}),
        ("BE0101N1.px", 32, {"municipality_code": "0114", "age_to": 54, "population": 1054}),
        ("TAB2936.px", 72, {"year": 2025, "month": 11, "1000s": 456.8}),
        ("TAB6471_data.json", 21 * 11 * 2 * 4, {"county_code": "01", "month": 1, "population": 125373}),
        ("deso_income.csv", 13452, {"year": 2020, "medelvärde_för_samtliga_tkr": 438.3}),
        ("estat_lfsa_ergan_filtered.tsv", 2100, {"geo": "AT", "sex": "female", "value": 69.3}),
        ("la.xlsx", 4 * 290, {"year": 2020, "kod": "LA2001", "till": "0180"}),
    ],
)
def test_the_other_samples(shared, sample, rows, first):
    table = read_table(shared / "samples" / sample)
    assert len(table) == rows
    assert table.iloc[0][list(first)].to_dict() == first


def test_sources_leave_prepared_tables_as_they_are(shared):
    sources = Sources(shared / "data")
    for name in known_tables():
        pd.testing.assert_frame_equal(sources.read(name), prepared(shared, name), obj=name)
