"""Calibrating migration by simulation: how often each age moves, and each municipality's pull and hold.

Moves come from partnering, divorce and leaving home as well as from the migration equation, so the only way to
know them is to run the model and count.
"""

import numpy as np

from sverige_estimation.calibration.draft import DraftPack
from sverige_estimation.flows.cohorts import projected_years
from sverige_estimation.smoothing import ratio, shares, smooth
from sverige_modules.destinations import LIFE_STAGE
from sverige_modules.migration import MOVE
from sverige_sim.engine.equations import Equation
from sverige_sim.engine.loop import Observer
from sverige_sim.engine.tables import Rows
from sverige_sim.pack.categories import AGES
from sverige_sim.population.flows import ENTRIES, EXITS
from sverige_sim.population.members import members
from sverige_sim.simulation import Simulation

_AGE_GROUP_STARTS = np.array([0, 3, 6, 13, 18, 20, 22, 25, 30, 35, 40, 45, 55, 65, 75])
_CHILD_BAND_STARTS = np.array([0, 3, 7, 13, 18])
_YOUNG_STAGES = slice(0, 3)
# Keeps stages whose movers are of the same ages from drifting apart to fit noise.
_RIDGE = 0.05
_LIMIT = 3.0
# Some moves come from other modules and do not respond, so the equation must move by more.
_YEAR_GAIN = 1.35


class MoveCounter(Observer):
    """Adds up a run's flows by municipality and age, and the ages that move in each life stage."""

    def __init__(self, municipalities: int) -> None:
        self.flows = {name: np.zeros((municipalities, len(AGES))) for name in (*ENTRIES, *EXITS, "exposed")}
        self.ages_by_stage = np.zeros((len(_AGE_GROUP_STARTS), len(LIFE_STAGE.levels)))
        self.move_rates: dict[int, float] = {}
        self.net_rates: list[np.ndarray] = []

    def after_events(self, simulation: Simulation, equation: Equation, rows: Rows) -> None:
        if equation is MOVE:
            movers, head = members(simulation.population, simulation.persons.household[rows])
            groups = np.digitize(simulation.persons.age[movers], _AGE_GROUP_STARTS[1:])
            np.add.at(self.ages_by_stage, (groups, simulation.cells([LIFE_STAGE.name], rows)[head]), 1)

    def after_year(self, simulation: Simulation) -> None:
        if simulation.year == simulation.pack.base_year:
            return
        year = {name: simulation.flows.persons[name].sum(axis=1) for name in (*ENTRIES, *EXITS)}
        end = simulation.census.persons.sum(axis=1)
        year["exposed"] = end + sum(year[name] for name in EXITS) - year["immigrants"] - year["moves_in"]
        for name, counts in year.items():
            self.flows[name] += counts
        self.move_rates[simulation.year] = year["moves_out"].sum() / end.sum()
        net = year["moves_in"] - year["moves_out"] + year["immigrants"] - year["emigrants"]
        self.net_rates.append(ratio(net.sum(axis=1), (year["exposed"] - year["births"]).sum(axis=1)))


def adjust_moves(draft: DraftPack, counter: MoveCounter, gain: float) -> None:
    level = np.mean([draft["moves"].in_year(year) for year in counter.move_rates])
    _adjust_ages(draft, counter, level, gain)
    _adjust_places(draft, counter, gain)


def adjust_years(draft: DraftPack, counter: MoveCounter) -> None:
    gaps = np.log(draft["moves"].values / list(counter.move_rates.values()))
    draft["move/year"].values += _YEAR_GAIN * gaps
    draft.describe("move/year", draft.estimates["moves"].source)


def adjust_period_levels(draft: DraftPack, counter: MoveCounter, gain: float) -> None:
    """Over decades the model's own feedbacks add up, so a whole run must give the period's mean net migration."""
    years = projected_years(draft["population"].values, draft.estimates, draft.base_year, draft.years[-1])
    gap = np.mean([net_rate for _, net_rate in years], axis=0) - np.mean(counter.net_rates, axis=0)
    size, inflow, outflow = (counter.flows[name].sum(axis=1) for name in ("exposed", "moves_in", "moves_out"))
    step = gain * np.clip((gap - np.average(gap, weights=size)) * size / (inflow + outflow + 2), -0.3, 0.3)
    draft["attraction"].values += step[:, None]
    draft["move/municipality:life_stage"].values -= step[:, None]


def _adjust_ages(draft: DraftPack, counter: MoveCounter, level: float, gain: float) -> None:
    exposed, moved = counter.flows["exposed"].sum(axis=0), counter.flows["moves_out"].sum(axis=0)
    wanted = draft["move_rate"].values * exposed
    wanted *= level * exposed.sum() / wanted.sum()
    adults = draft["move/partnering_age"].values
    ages = np.arange(16, 16 + len(adults))
    by_age = np.where(
        ages < 26,
        *(np.log((smooth(wanted, width) + 5) / (smooth(moved, width) + 5))[ages] for width in (0.3, 2)),
    )
    # Few under 19 head a household, and their parents' moves are not theirs to make up.
    by_age[:3] = by_age[3]
    adults += gain * np.clip(by_age, -0.7, 0.7)
    children = np.log(
        np.add.reduceat(wanted, _CHILD_BAND_STARTS) / np.add.reduceat(moved, _CHILD_BAND_STARTS)
    )
    draft["move/youngest_child"].values[:-1] += gain * (children[:-1] - by_age[14:30].mean() * 0.7)
    for name in ("move/partnering_age", "move/youngest_child"):
        draft.describe(name, f"{draft.estimates['moves'].source}; {draft.estimates['move_rate'].source}")


def _adjust_places(draft: DraftPack, counter: MoveCounter, gain: float) -> None:
    """A Newton step for each municipality: raising a stage's pull lowers its outflow as much as it lifts its inflow."""
    flows = counter.flows
    wanted = draft["net_migration"].values * flows["exposed"]
    net = flows["moves_in"] - flows["moves_out"] + flows["immigrants"] - flows["emigrants"]
    # The nation's net immigration is not for internal moves to change.
    arrivals = shares(flows["immigrants"].sum(axis=1))
    wanted += np.outer(arrivals, (net - wanted).sum(axis=0))
    error, inflow, outflow = (
        np.add.reduceat(table, _AGE_GROUP_STARTS, axis=1)
        for table in (wanted - net, flows["moves_in"], flows["moves_out"])
    )
    gross, stage_shares = (
        inflow + outflow + 2,
        ratio(counter.ages_by_stage, counter.ages_by_stage.sum(axis=1, keepdims=True)),
    )
    response = gross[:, :, None] * stage_shares
    # The total counts for more than any one age group.
    response = np.concatenate([response, response.sum(axis=1, keepdims=True)], axis=1)
    error = np.column_stack([error, error.sum(axis=1)])
    weights = np.column_stack([1 / gross, 30 / gross.sum(axis=1)])
    normal = np.einsum("mag,ma,mah->mgh", response, weights, response)
    ridge = _RIDGE * response[:, :-1].sum(axis=1)[:, :, None] * np.eye(normal.shape[1]) + 1e-6 * np.eye(
        normal.shape[1]
    )
    pull = np.linalg.solve(normal + ridge, np.einsum("mag,ma,ma->mg", response, weights, error)[..., None])[
        ..., 0
    ]
    pull = np.clip(pull, -0.6, 0.6)

    leaving = (outflow * np.exp(-np.einsum("ag,mg->ma", stage_shares, pull))).sum(axis=1) + 2
    should_leave = draft["out_rate"].values * flows["exposed"].sum(axis=1)
    turnover = np.clip(np.log((should_leave * leaving.sum() / should_leave.sum() + 2) / leaving), -0.5, 0.5)[
        :, None
    ]
    attraction, departure = draft["attraction"].values, draft["move/municipality:life_stage"].values
    size = flows["exposed"].sum(axis=1)
    for table, step in ((attraction, turnover + pull), (departure, turnover - pull)):
        table += gain * step
        table[:] = np.clip(table - np.average(table, axis=0, weights=size), -_LIMIT, _LIMIT)
    # Where the young must leave in numbers, they also leave their parents sooner.
    draft["leaving_home/municipality"].values[:] = 0.3 * departure[:, _YOUNG_STAGES].mean(axis=1)
    target = f"{draft.estimates['net_migration'].source}; {draft.estimates['out_rate'].source}"
    for name in ("attraction", "move/municipality:life_stage", "leaving_home/municipality"):
        draft.describe(name, target)
