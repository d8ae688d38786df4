"""What the data cannot tell is named, and a finite value is stored all the same."""

import numpy as np
import pandas as pd
import pytest

from sverige_estimation.panel import estimate_panel
from sverige_sim.pack.storage import load_pack, save_pack


def found(estimates, kind, name="taking_lodger"):
    return [each for each in estimates.fits[name].findings if each.kind == kind]


def test_empty_cells_keep_the_base_value_and_impossible_ones_are_not_named(estimate_hosts, pack, hosts):
    estimates = estimate_hosts(hosts, pack)
    (finding,) = estimates.fits["taking_lodger"].findings
    assert (finding.kind, finding.effect) == ("empty", "age_group")
    assert "40-44" in finding.levels and "5-9" not in finding.levels
    assert estimates.pack["taking_lodger/age_group"].at(age_group="40-44") == pytest.approx(
        pack["taking_lodger/age_group"].at(age_group="40-44")
    )
    assert estimates.pack["standard_error.taking_lodger.age_group"].at(age_group="40-44") == 0
    assert "death" in estimates.unchanged
    assert estimates.pack["death/sex:death_age"] is pack["death/sex:death_age"]


@pytest.mark.parametrize("ridge", [0, 1])
@pytest.mark.parametrize(("outcome", "words"), [(0, "no events"), (1, "nothing but events")])
def test_separation_names_the_level(estimate_hosts, pack, hosts, outcome, words, ridge):
    hosts.loc[hosts.household_size == 3, "taking_lodger"] = outcome
    estimates = estimate_hosts(hosts, pack, ridge=ridge)
    (finding,) = found(estimates, "separation")
    assert str(finding).startswith(f"separation: household_size at 3: {words}")
    sizes = estimates.pack["taking_lodger/household_size"].values
    assert 3 < (sizes[2] - sizes[1]) * (2 * outcome - 1) < 12


def test_separation_by_two_terms_together(estimate_hosts, pack, hosts):
    hosts["household_size"] = 1 + hosts.household_size % 2
    foreign, large = hosts.birth_region == "asia", hosts.household_size == 2
    hosts.loc[foreign == large, "taking_lodger"] = foreign.astype(int)
    estimates = estimate_hosts(hosts, pack)
    assert {each.effect for each in found(estimates, "separation")} & {"foreign_born", "household_size"}
    for grid in estimates.pack.coefficients["taking_lodger"].values():
        assert np.abs(grid.values).max() < 12


def test_an_outcome_that_never_happens(estimate_hosts, pack, hosts):
    estimates = estimate_hosts(hosts.assign(taking_lodger=0), pack)
    assert len(found(estimates, "separation")) == 3
    assert np.isfinite(list(estimates.fits["taking_lodger"].measures.values())).all()


def test_collinear_terms_are_both_named(estimate_hosts, pack, hosts):
    hosts["birth_region"] = np.where(hosts.household_size == 5, "asia", "sweden")
    (finding,) = found(estimate_hosts(hosts, pack), "collinear")
    assert str(finding).startswith("collinear: household_size at 5+: cannot be told from foreign_born")


def test_one_year_cannot_tell_regional_unemployment_from_the_municipality(pack, simulated):
    estimates = estimate_panel(simulated[simulated.year == 2024], pack, only=["work"])
    (finding,) = found(estimates, "collinear", "work")
    assert finding.effect == "regional_unemployment" and "municipality" in finding.text
    name = "work/regional_unemployment"
    assert estimates.pack.parameters[name] is pack.parameters[name]


def test_movers_who_all_choose_alike(pack, simulated):
    frame = simulated.copy()
    origin = frame.get("region_choice.municipality_code", frame.municipality_code).astype(str)
    frame["region_choice"] = np.where(frame.region_choice.notna() & (origin == "2480"), "0180", None)
    fit = estimate_panel(frame, pack, only=["region_choice"]).fits["region_choice"]
    assert ("24",) in [each.levels for each in fit.findings if each.kind == "separation"]
    assert np.isfinite(fit.errors["region_choice"].values).all()


def test_rows_not_at_risk_are_left_out(estimate_hosts, pack, hosts):
    children = hosts.head(500).assign(age=9, taking_lodger=0)
    estimates = estimate_hosts(pd.concat([hosts, children]), pack)
    assert "500 rows" in str(*found(estimates, "left_out"))
    assert (
        estimates.fits["taking_lodger"].measures == estimate_hosts(hosts, pack).fits["taking_lodger"].measures
    )


def test_an_estimated_pack_can_be_the_base_of_another(estimate_hosts, pack, hosts, tmp_path):
    separated = hosts.assign(taking_lodger=hosts.taking_lodger * (hosts.household_size != 3))
    save_pack(estimate_hosts(separated, pack).pack, tmp_path / "first")
    first = load_pack(tmp_path / "first")
    assert ["separation", "household_size", "3"] in first["findings.taking_lodger"].to_numpy().tolist()
    second = estimate_hosts(hosts, first, without=["foreign_born"]).pack
    assert "separation" not in set(second["findings.taking_lodger"].kind_name)
    assert "standard_error.taking_lodger.foreign_born" not in second
    assert not second["taking_lodger/foreign_born"].values.any()
    assert second.parameters["taking_lodger/foreign_born"].origin == "assumed"
