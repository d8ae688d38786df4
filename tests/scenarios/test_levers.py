import numpy as np
import pandas as pd
import pytest

from sverige_sim.pack.categories import AFRICAN_ORIGINS, FEMALE, MALE, ORIGINS, POSTGRADUATE
from sverige_sim.population.invariants import check_invariants

SIXTY_THOUSAND = pytest.approx(60_000, abs=500)


def national(simulation):
    return simulation.history.national().set_index("year")


def foreign_newcomers(simulation):
    persons = simulation.persons
    return np.flatnonzero(persons.present & (persons.origin > 0) & (persons.years_in_sweden == 0))


@pytest.fixture(scope="module")
def trend(simulate):
    return simulate("trend", years=2)


def test_levers_that_change_nothing_change_exactly_nothing(simulate, scenario_file):
    path = scenario_file(
        """
        extends = "projection"
        immigration.a.factor = 1
        shift.a = {equation = "move", odds = 1, where = {county = "01", age = "20-29"}}
        parameters.a = {parameter = "birth/origin", factor = 1}
        targets.a = {event = "death", factor = 1}
        base_population.a = {share = 0, set.moves = 3}
        """
    )
    same, plain = simulate(path, years=2), simulate("projection", years=2)
    pd.testing.assert_frame_equal(
        same.history.municipalities(), plain.history.municipalities(), check_exact=True
    )


def test_kiruna_houses_its_influx_on_todays_sweden(simulate):
    simulation = simulate("imm4", "policy_year=2023", pack="sweden-2022")
    figures = national(simulation)
    assert figures.immigrants[2023] == pytest.approx(0.05 * figures.population[2022], abs=500)
    arrived = simulation.history.regions().set_index(["year", "region_name"]).immigrants
    assert arrived[2023, "Kiruna"] == figures.immigrants[2023]
    assert {ORIGINS[code] for code in simulation.persons.origin[foreign_newcomers(simulation)]} == set(
        AFRICAN_ORIGINS
    )
    check_invariants(simulation.population, simulation.rules, "after the influx", year_end=True)


def test_a_stop_lasts_one_year_in_imm8_and_for_good_in_imm6(simulate):
    once, always = (national(simulate(name, "policy_year=1986", years=2)) for name in ("imm8", "imm6"))
    assert list(once.immigrants[1:]) == [0, SIXTY_THOUSAND]
    assert list(always.immigrants[1:]) == [0, 0]


def test_origins_ages_sex_education_and_places_follow_the_lever(simulate, scenario_file):
    path = scenario_file(
        """
        [immigration.workers]
        count = 500_000
        origins = {asia = 3, nordic = 1}
        ages = "30-44"
        men = 0.8
        education = "postgraduate"
        settlement.municipality = {"Malmö" = 1, "0180" = 1}
        """
    )
    simulation = simulate(path)
    persons, rows = simulation.persons, foreign_newcomers(simulation)
    assert np.mean(persons.origin[rows] == ORIGINS.index("asia")) == pytest.approx(0.75, abs=0.02)
    assert np.mean((persons.age[rows] >= 30) & (persons.age[rows] <= 44)) > 0.95
    assert np.mean(persons.sex[rows] == MALE) == pytest.approx(0.8, abs=0.05)
    assert np.mean(persons.education_level[rows] == POSTGRADUATE) > 0.95
    arrived = simulation.history.municipalities().set_index(["year", "municipality_code"]).immigrants[2023]
    assert arrived[["1280", "0180"]].to_numpy() == pytest.approx(250_000, rel=0.15)


def test_a_group_is_stopped_and_the_others_come_as_before(simulate, trend):
    simulation = simulate("trend", "immigration.a={group='asia', factor=0}", years=2)
    before, after = (
        np.bincount(each.persons.origin[foreign_newcomers(each)]) for each in (trend, simulation)
    )
    asia = ORIGINS.index("asia")
    assert after[asia] == 0 < before[asia]
    assert np.abs(np.delete(after - before, asia)).max() <= 1


def test_a_shift_acts_only_in_its_years_and_place(simulate, trend):
    lever = "shift.a={equation='birth', odds=1e-8, years=2024, where.county='Stockholms län'}"
    before, after = (each.history.municipalities() for each in (trend, simulate("trend", lever, years=2)))
    inside = (before.year == 2024) & before.municipality_code.str.startswith("01")
    assert after.births[inside].sum() == 0 < before.births[inside].sum()
    pd.testing.assert_series_equal(after.births[~inside], before.births[~inside])


def test_a_rule_returns_to_its_value_when_the_lever_ends(simulate):
    simulation = simulate("trend", "parameters.a={parameter='share_of_boys', value=0, years=2023}", years=2)
    persons = simulation.persons
    born_here = persons.present & (persons.origin == 0)
    assert np.mean(persons.sex[born_here & (persons.age == 1)] == FEMALE) > 0.95
    assert np.mean(persons.sex[born_here & (persons.age == 0)] == FEMALE) == pytest.approx(0.49, abs=0.12)


def test_the_base_population_changes_by_margin_and_by_person(simulate, trend):
    simulation = simulate(
        "trend",
        "parameters.a={parameter='population', factor=2, where.county='01'}",
        "base_population.a={where={sex='female', age='30-59'}, set.education_level='postgraduate'}",
        years=0,
    )
    persons = simulation.persons
    chosen = (persons.sex == FEMALE) & (persons.age >= 30) & (persons.age <= 59)
    assert (persons.education_level[chosen] == POSTGRADUATE).all()
    assert np.mean(persons.education_level[~chosen] == POSTGRADUATE) < 0.05
    places = trend.history.municipalities().query("year == 2022")
    added = places.population[places.municipality_code.str.startswith("01")].sum()
    assert national(simulation).population[2022] - places.population.sum() == pytest.approx(added, rel=0.02)


def test_higher_mortality_under_the_baselines_alignment_gives_more_deaths(simulate):
    lever = "shift.a={equation='death', odds=2}"
    plain, higher, held = (
        national(simulate("projection", *settings, scale=0.005)).deaths[2023]
        for settings in ((), (lever,), (lever, "align.death.hold=true"))
    )
    assert higher > 1.6 * plain
    assert held == pytest.approx(plain, rel=0.1)


def test_a_changed_target_is_solved_again_and_the_others_are_not(simulate):
    simulation = simulate("projection", "targets.a={event='birth', factor=1.5, years=2024}", years=2)
    outcome = simulation.aligner.outcomes["birth", 2024]
    published = simulation.pack["target_births"].at(year=2024).sum()
    assert outcome.expected.sum() == pytest.approx(1.5 * published, rel=0.01)
    assert list(simulation.aligner.alignments["birth"].shifts) == [2023]
    assert list(simulation.aligner.alignments["death"].shifts) == [2023, 2024]


def test_an_own_module_runs_where_it_is_placed(simulate, scenario_file, tmp_path, trend):
    (tmp_path / "clock.py").write_text(
        "from sverige_sim.engine.loop import Module\n"
        "CLOCK = Module('clock', lambda sim: None, outputs={'clock': lambda sim: sim.year})\n"
    )
    simulation = simulate(scenario_file('modules = [{use = "clock.py:CLOCK", after = "fertility"}]'), years=2)
    assert [module.name for module in simulation.modules][:2] == ["fertility", "clock"]
    figures = national(simulation)
    assert list(figures.pop("clock")) == [2022, 2023, 2024]
    pd.testing.assert_frame_equal(figures, national(trend))
