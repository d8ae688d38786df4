"""Each municipality's attraction and hold by life stage, solved so that a run follows the cohort projection.

A stage's pull lifts its attraction and lowers its odds of leaving alike. A place's turnover lifts both.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sverige_estimation.calibration.draft import DraftPack
from sverige_estimation.calibration.expected_flows import STAGES, Floats, YearFlows
from sverige_estimation.calibration.expected_path import ExpectedYear, expected_path
from sverige_estimation.calibration.local_births import fertility_gap
from sverige_estimation.flows.cohorts import projected_years
from sverige_estimation.flows.tables import a_year_older
from sverige_estimation.smoothing import ratio

_YOUNG_STAGES = slice(0, 3)
# Where the young must leave in numbers, they also leave their parents sooner.
_LEAVING_HOME = 0.3
_STEPS = 12
# Neighbours take their steps at once and draw on the same movers, so full steps would overshoot.
_DAMPING = 0.8
_LONGEST_STEP = 0.5
# A replay holds only near the run that it was recorded from.
_LARGEST_CHANGE = 1.5
_LIMIT = 3.0
# The total counts for more than any one cohort.
_TOTAL_WEIGHT = 30
# Keeps stages whose movers are of the same ages from drifting apart.
_RIDGE = 0.01


class Goal(NamedTuple):
    population: Floats  # in the base year, by municipality and age
    path: Sequence[Floats]  # the same at the end of each later year
    out_rate: Floats
    size_elasticity: float


def adjust_places(draft: DraftPack, years: Sequence[YearFlows], gain: float) -> None:
    # Births come first, or migration would be bent to make up for them.
    fertility = fertility_gap(draft, years)
    draft["birth/municipality"].values += gain * fertility
    years = [replace(flows, birth_rate=flows.birth_rate * np.exp(fertility)[:, None]) for flows in years]

    population = draft["population"].values
    projection = projected_years(population, draft.estimates, draft.base_year, draft.base_year + len(years))
    path = [persons.sum(axis=1) for persons, _ in projection]
    goal = Goal(population.sum(axis=1), path, draft["out_rate"].values, draft["size_elasticity"])
    attraction, departure = draft["attraction"].values, draft["move/municipality:life_stage"].values
    changes = solve_changes(goal, years, (attraction - departure).T / 2)
    for table, change in zip((attraction, departure), changes, strict=True):
        table += gain * change.T
        table -= np.average(table, axis=0, weights=goal.population.sum(axis=1))
        table[:] = np.clip(table, -_LIMIT, _LIMIT)
    draft["leaving_home/municipality"].values[:] = _LEAVING_HOME * departure[:, _YOUNG_STAGES].mean(axis=1)
    target = f"{draft.estimates['net_migration'].source}; {draft.estimates['out_rate'].source}"
    for name in ("attraction", "move/municipality:life_stage", "leaving_home/municipality"):
        draft.describe(name, target)


def solve_changes(goal: Goal, years: Sequence[YearFlows], pull_so_far: Floats) -> tuple[Floats, Floats]:
    """What to add to the logits of attraction and of departure, by life stage and municipality."""
    pull, turnover = np.zeros(pull_so_far.shape), np.zeros(len(goal.population))
    for _ in range(_STEPS):
        path = list(
            expected_path(goal.population, years, goal.size_elasticity, turnover + pull, turnover - pull)
        )
        step = _newton_step(path, goal.path, (pull_so_far + pull).T).T
        pull += _DAMPING * np.clip(step, -_LONGEST_STEP, _LONGEST_STEP)
        turnover += _DAMPING * _turnover_gap(path, goal.out_rate)
        pull, turnover = (np.clip(each, -_LARGEST_CHANGE, _LARGEST_CHANGE) for each in (pull, turnover))
    return turnover + pull, turnover - pull


def _newton_step(path: Sequence[ExpectedYear], targets: Sequence[Floats], pull: Floats) -> Floats:
    """Least squares for each municipality on its own, over every year's cohorts and total."""
    response = np.zeros(path[0].left.shape)
    normal, gradient = np.zeros((len(pull), STAGES, STAGES)), np.zeros(pull.shape)
    for year, target in zip(path, targets, strict=True):
        flows = year.flows
        response = a_year_older(response)
        response[..., 0] = (response * flows.birth_rate).sum(axis=2)
        response *= (1 - flows.emigration_rate) * (1 - flows.move_rate.sum(axis=0))
        response += year.arrived + year.left * (1 - flows.saturation[..., None])
        response *= 1 - flows.death_rate
        # The nation's size at each age is not for internal moves to change.
        wanted = target * ratio(year.closing.sum(axis=0), target.sum(axis=0))
        slopes, errors, sizes = (
            np.concatenate([each, each.sum(axis=-1, keepdims=True)], axis=-1)
            for each in (response.swapaxes(0, 1), wanted - year.closing, wanted)
        )
        weights = 1 / (sizes + 1e-3 * sizes[:, -1:])
        weights[:, -1] *= _TOTAL_WEIGHT
        weighted = slopes * weights[:, None]
        normal += weighted @ slopes.swapaxes(1, 2)
        gradient += (weighted @ errors[..., None])[..., 0]
    ridge = _RIDGE * sum(year.left.sum(axis=(0, 2)) for year in path)[:, None] / STAGES
    gradient -= ridge * (pull - pull.mean(axis=1, keepdims=True))
    return np.linalg.solve(normal + ridge[..., None] * np.eye(STAGES), gradient[..., None])[..., 0]


def _turnover_gap(path: Sequence[ExpectedYear], out_rate: Floats) -> Floats:
    left = sum(year.left.sum(axis=(0, 2)) + year.flows.left_with_partners.sum(axis=1) for year in path)
    wanted = out_rate * sum(year.cohorts.sum(axis=1) for year in path)
    return np.log(wanted / wanted.sum() / (left / left.sum()))
