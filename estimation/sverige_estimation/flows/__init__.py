"""The demographic rates to which the simulation's equations are calibrated. See docs/rates.md."""

from collections.abc import Mapping

from sverige_estimation.flows.cohorts import project_cohorts
from sverige_estimation.flows.destinations import estimate_destinations
from sverige_estimation.flows.fertility import estimate_fertility
from sverige_estimation.flows.history import History
from sverige_estimation.flows.international import estimate_international
from sverige_estimation.flows.marriage import estimate_marriage
from sverige_estimation.flows.mortality import estimate_mortality
from sverige_estimation.flows.moves import estimate_moves
from sverige_estimation.flows.net_ages import estimate_net_migration
from sverige_estimation.flows.residence import estimate_residence
from sverige_estimation.flows.setting import Setting
from sverige_estimation.flows.targets import estimate_projection
from sverige_estimation.sources import Sources
from sverige_sim.pack.parameter import Parameter

__all__ = ["estimate_flows", "estimate_projection", "project_cohorts"]


def estimate_flows(sources: Sources, base_year: int, stocks: Mapping[str, Parameter]) -> dict[str, Parameter]:
    """Rates of birth, death, marriage and migration for a pack whose base population is `stocks`."""
    setting = Setting(sources, base_year, stocks)
    history = History(setting)
    rates = estimate_fertility(setting, history) | estimate_mortality(setting) | estimate_marriage(setting)
    rates |= estimate_international(setting, history) | estimate_residence(setting)
    emigration = rates["emigration_by_municipality"].value.values
    rates |= estimate_moves(setting, history, emigration) | estimate_destinations(
        setting, history, emigration
    )
    return rates | estimate_net_migration(setting, history, rates)
