"""The margins from which the synthetic population of a base year is built."""

from sverige_estimation.sources import Sources
from sverige_estimation.stocks.base import BaseYear
from sverige_estimation.stocks.earnings import estimate_earnings
from sverige_estimation.stocks.education import estimate_education
from sverige_estimation.stocks.foreign_born import estimate_foreign_born
from sverige_estimation.stocks.homes import estimate_homes
from sverige_estimation.stocks.households import estimate_households
from sverige_estimation.stocks.marital_status import estimate_marital_status
from sverige_estimation.stocks.population import estimate_population
from sverige_estimation.stocks.settlement import estimate_settlement
from sverige_estimation.stocks.work import estimate_work
from sverige_sim.pack.parameter import Parameter

__all__ = ["estimate_stocks"]


def estimate_stocks(sources: Sources, base_year: int) -> dict[str, Parameter]:
    """Sweden on 31 December of `base_year`. docs/data.md lists the margins and their methods."""
    base = BaseYear(sources, base_year)
    # Each step is made consistent with the margins before it.
    for step in (
        estimate_population,
        estimate_settlement,
        estimate_marital_status,
        estimate_households,
        estimate_foreign_born,
        estimate_education,
        estimate_work,
        estimate_earnings,
        estimate_homes,
    ):
        step(base)
    return base.margins
