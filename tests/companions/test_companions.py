import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from scipy.linalg import expm
from typer.testing import CliRunner

from sverige_estimation.companions import loglinear, planning, returns, rogers, settlement
from sverige_estimation.companions.tables import migration
from sverige_estimation.companions.tables.settlement import report as settlement_report
from sverige_estimation.sources import Sources
from sverige_sim.cli.estimate import app
from sverige_sim.errors import InputError


def grid(**axes):
    return pd.MultiIndex.from_product(axes.values(), names=list(axes)).to_frame(index=False)


def test_settlement_on_counties(shared):
    tables = settlement_report(Sources(shared / "data")).tables
    fit = tables["Fit"].iloc[0]
    assert [fit["alpha"], fit["alpha_se"]] == pytest.approx([0.950, 0.029], abs=5e-4)
    errors = tables["Prediction"].set_index("model")["rae_2013"]
    assert errors[["1", "2", "3"]].tolist() == pytest.approx([0.117, 0.118, 0.107], abs=5e-4)


def test_historical_destination_shares(shared):
    table = migration.destinations(Sources(shared / "data")).tables["Destination choice"]
    assert table["rae"].iloc[-1] == pytest.approx(0.087, abs=5e-4)


def test_moving_average_feeds_on_its_forecasts():
    assert settlement.moving_average_shares([[1, 0], [0, 1]], 2).tolist() == [[0.5, 0.5], [0.25, 0.75]]


def test_out_migration_agrees_with_statsmodels_and_has_the_papers_degrees_of_freedom():
    random = np.random.default_rng(1)
    table = grid(origin=range(8), age=range(6), sex=["f", "m"], year=range(5))
    for name in ("LPOP", "GDPLAG", "UNEMPLAG", "DENS"):
        table[name] = random.normal(size=len(table))
    table["population"] = random.integers(1000, 5000, len(table))
    table["moves"] = random.poisson(table["population"] * 0.03)
    assert loglinear.fit_out_migration(table, "LPOP+OAS+T").degrees_of_freedom == 380
    model = loglinear.fit_out_migration(table, loglinear.MIXED_OUT_MIGRATION)
    assert model.degrees_of_freedom == 438
    formula = "moves ~ C(origin) + C(age)*sex + C(year) + LPOP + C(age):(GDPLAG + UNEMPLAG + DENS)"
    reference = smf.glm(formula, table, family=sm.families.Poisson(), exposure=table["population"]).fit()
    assert model.deviance == pytest.approx(reference.deviance)
    assert model.terms[3].standard_errors[0] == pytest.approx(reference.bse["LPOP"], rel=1e-3)
    assert np.allclose(loglinear.out_migration_rates(model, table) * table["population"], reference.mu)
    with pytest.raises(InputError, match="WAGE"):
        loglinear.fit_out_migration(table, "O+WAGE")


def test_destination_choice_recovers_distance_decay_by_age():
    table = grid(origin=range(5), destination=range(5), age=[0, 1]).query("origin != destination")
    table = table.assign(W=(table["origin"] - table["destination"]).abs())
    table["moves"] = 500 * np.exp(0.1 * table["destination"] - (0.3 + 0.4 * table["age"]) * table["W"])
    model = loglinear.fit_destinations(table, "OAST+DAS+A*W")
    assert model.terms[1].coefficients == pytest.approx([-0.3, -0.7])
    truth = table["moves"] / table.groupby(["origin", "age"])["moves"].transform("sum")
    assert np.allclose(loglinear.destination_probabilities(model, table), truth)


def test_stock_abroad_and_returns():
    stock = returns.stock_abroad(np.array([10.0, 20, 30]), np.array([1.0, 2, 3]), np.array([0.0, 1, 1]), 0.1)
    assert stock == pytest.approx([1, 10, 47])
    assert returns.PUBLISHED.returns(10_000, 20_000) == pytest.approx(11_462.5)
    assert returns.allocate_returns(10, np.ones(2), np.array([2.0, 50])) == pytest.approx([2, 8])
    risks = returns.return_risks(np.arange(78.0)[None], np.full((1, 78), 100.0))
    assert risks[74:] == pytest.approx([0.74, 0.76, 0.76, 0.76])


def test_emigration_rates_follow_recent_level_and_parentage():
    emigrants = np.ones((10, 2, 90))
    emigrants[-3:] = 2
    assert np.allclose(returns.emigration_rates(emigrants, np.full(emigrants.shape, 100.0)), 0.02)
    mix = np.array([[0.9, 0.1], [0.8, 0.2]])[..., None, None]
    trend = returns.parentage_trend(np.array([1.0, 6.0])[:, None, None], mix, 2)
    assert trend.ravel() == pytest.approx([1.25, 1.5])


def test_planning_balances():
    people = np.full((2, 1, 3), 100.0)
    rates = planning.PlanningRates(0.0, 0.1, 0.5, np.array([[0.0, 1, 1]]), 0.01, np.ones(1))
    balance = planning.county_planning(people, rates, np.array([160.0, 100]), np.array([10.0, 0]))
    assert balance.in_migrants == pytest.approx([30, 0])
    assert balance.surplus_labour == pytest.approx([0, 35])
    national = np.array([[8.0, 170, 400]])
    survey = planning.medium_term_survey(people, rates, np.array([160.0, 150]), national)
    assert np.allclose(survey.population.sum(axis=0), national)
    assert (survey.births + survey.in_migrants - survey.out_migrants).sum() == pytest.approx(578 - 600)


def test_proportional_fit_keeps_odds_and_refuses_impossible_margins():
    table = planning.proportional_fit(np.array([[1.0, 2], [3, 4]]), np.array([5.0, 5]), np.array([3.0, 7]))
    assert table[0, 0] * table[1, 1] / table[0, 1] / table[1, 0] == pytest.approx(4 / 6)
    with pytest.raises(InputError):
        planning.proportional_fit(np.eye(2), np.array([1.0, 2]), np.array([2.0, 1]))


def two_regions(rate, exits):
    moves = np.broadcast_to([[0, rate], [rate / 10, 0]], (1, 3, 2, 2))
    return rogers.MultiregionalRates(np.full((1, 3, 2), exits), moves, np.zeros((1, 3, 2)), np.ones(1))


def test_rogers_approximates_the_markov_process_and_reports_negatives():
    rates = two_regions(0.02, 0.01)
    exact = expm(5 * np.array([[-0.03, 0.002], [0.02, -0.012]]))
    assert np.allclose(rogers.transition_probabilities(rates), exact, atol=5e-4)
    people = np.arange(6.0).reshape(1, 3, 2)
    assert rogers.project(people, rates).sum(axis=(0, 1)) == pytest.approx(exact @ [6, 9], rel=1e-3)
    assert not rogers.negative_probabilities(rates)
    assert rogers.negative_probabilities(two_regions(0.9, 0.0))[0][:4] == (0, 0, 0, 0)


def test_households_and_housing_need():
    flows = np.array([[60.0, 30, 10], [20, 170, 10], [20, 0, 0]])
    households = rogers.households_from_flows(
        flows, 2 * flows.sum(axis=1), np.array([40.0]), np.array([1, 2])
    )
    assert households == pytest.approx([200, 200])
    assert rogers.housing_need(
        np.array([100.0]), np.array([[50, 50]]), np.array([1, 0.8]), 0.02
    ) == pytest.approx(12)


@pytest.mark.parametrize("command", ["out-migration", "returns", "labour-demand", "rogers"])
def test_commands_write_a_table_and_never_overwrite_it(command, shared, tmp_path):
    out = tmp_path / "table.csv"
    arguments = [command, "--data", str(shared / "data"), "--out", str(out)]
    assert CliRunner().invoke(app, arguments).exit_code == 0
    assert pd.read_csv(out).notna().all(axis=None)
    out.write_text("mine")
    assert isinstance(CliRunner().invoke(app, arguments).exception, InputError)
    assert out.read_text() == "mine"
