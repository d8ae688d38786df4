"""Matching those who seek a partner, by compatibility, in near-linear time.

Seekers meet in ever wider circles. In each they line up by age, and a woman considers only the few men nearest
to her in the line, so one more seeker changes only a few couples.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sverige_sim.engine.compiling import helper, kernel
from sverige_sim.engine.draws import random_bits, random_uniform
from sverige_sim.engine.rings import Ring, ring
from sverige_sim.engine.sorting import ranks_among
from sverige_sim.engine.tables import NOBODY, Rows
from sverige_sim.pack.categories import FEMALE, ORIGINS, SWEDEN
from sverige_sim.population.age_gaps import blurred_age
from sverige_sim.population.terms import BROAD_LEVEL
from sverige_sim.simulation import Simulation

_CANDIDATES = 12
_PROPOSAL_ROUNDS = 6
_OLDEST = 160.0


class Seekers(NamedTuple):
    row: Rows
    id: NDArray[np.int64]
    age: Rows
    blurred_age: NDArray[np.float64]
    education: Rows
    origin: Rows
    municipality: Rows
    mother: Rows
    father: Rows
    household: Rows

    def only(self, which: Any) -> "Seekers":
        return Seekers(*(values[which] for values in self))


class Preferences(NamedTuple):
    """The compatibility index, and the limits on who may be matched."""

    per_year_of_age: float
    per_education_level: float
    same_origin: float
    by_municipalities: NDArray[np.float64]
    usual_age_gap: float
    largest_age_gap: float
    reach_in_years: float


def match(sim: Simulation, women: Rows, men: Rows) -> tuple[Rows, Rows]:
    """New couples, as two lists of equal length. Those who find nobody stay single this year."""
    draws, rules, index = sim.draws("matching"), sim.rules, sim.pack["compatibility"]
    preferences = Preferences(
        per_year_of_age=float(index.at(trait="age_gap")),
        per_education_level=float(index.at(trait="education_gap")),
        same_origin=float(index.at(trait="same_origin")),
        by_municipalities=index.at(trait="log_distance") * np.log(sim.places.distance_km),
        usual_age_gap=float(rules.partner_age_gap),
        largest_age_gap=float(rules.largest_age_gap),
        reach_in_years=float(rules.partner_age_reach),
    )

    def own_group(seekers: Seekers) -> Rows:
        looks = (seekers.origin != SWEDEN) & (draws.uniform(seekers.id, 1) < rules.seek_within_origin)
        return np.where(
            looks, sim.places.region_of[seekers.municipality] * len(ORIGINS) + seekers.origin, NOBODY
        )

    def own_municipality(seekers: Seekers) -> Rows:
        return np.where(
            draws.uniform(seekers.id, 2) < rules.seek_within_municipality, seekers.municipality, NOBODY
        )

    def own_region(seekers: Seekers) -> Rows:
        return sim.places.region_of[seekers.municipality]

    sides = sim.threads.each(lambda rows: _describe(sim, rows), (women, men))
    couples = []
    for circle in (own_group, own_municipality, own_region, own_region, lambda seekers: seekers.origin * 0):
        lines = [_line_up(side, circle(side)) for side in sides]
        paired = _pair(sim, sides, lines, preferences)
        couples.append([side.row[taken] for side, taken in zip(sides, paired, strict=True)])
        left = [np.delete(np.arange(len(side.row)), taken) for side, taken in zip(sides, paired, strict=True)]
        sides = [side.only(rest) for side, rest in zip(sides, left, strict=True)]
    women, men = np.concatenate(couples, axis=1)
    return women, men


def _describe(sim: Simulation, rows: Rows) -> Seekers:
    persons = sim.persons.window(rows)
    ids, age = persons.id, persons.age
    blurred = blurred_age(age, sim.draws("matching").uniform(ids), sim.rules)
    blurred += sim.rules.partner_age_gap * (persons.sex == FEMALE)
    others = (persons.origin, persons.municipality, persons.mother, persons.father, persons.household)
    education = BROAD_LEVEL[persons.education_level]
    return Seekers(
        rows, ids, age.astype(np.intp), blurred, education, *(each.astype(np.intp) for each in others)
    )


def _line_up(seekers: Seekers, circles: Rows) -> Ring:
    present = np.flatnonzero(circles != NOBODY)
    # Folding the rare outlier back, where clipping would make a tie.
    line = ring(circles[present], np.abs(seekers.blurred_age[present]) % _OLDEST / _OLDEST)
    return Ring(present[line.order], line.positions)


def _pair(
    sim: Simulation, sides: list[Seekers], lines: list[Ring], preferences: Preferences
) -> tuple[Rows, Rows]:
    """Positions in each side of those who were matched."""
    hers, his = lines
    women, men = sim.threads.each(lambda i: sides[i].only(lines[i].order), range(2))
    circles = hers.groups()
    bounds = his.bounds(int(circles.max(initial=0)) + 1)
    first, end = bounds[circles], bounds[circles + 1]
    first = np.maximum(
        np.minimum(ranks_among(his.positions, hers.positions) - _CANDIDATES // 2, end - _CANDIDATES),
        first,
    )
    scores, salt = np.empty((len(circles), _CANDIDATES)), sim.draws("matching").salt(3)
    sim.threads.chunks(
        lambda part: _score(women.only(part), men, first[part], end[part], preferences, salt, scores[part]),
        len(circles),
        cost=_CANDIDATES,
    )
    husband, wife = np.full(len(circles), NOBODY), np.full(len(his.order), NOBODY)
    _propose(scores, first, husband, wife, np.full(len(wife), NOBODY), np.zeros(len(wife)))
    return hers.order[husband != NOBODY], his.order[husband[husband != NOBODY]]


@helper
def _are_family(women: Seekers, w: int, men: Seekers, m: int) -> bool:
    return (
        women.household[w] == men.household[m]
        or (women.mother[w] == men.mother[m] and women.mother[w] != NOBODY)
        or (women.father[w] == men.father[m] and women.father[w] != NOBODY)
        or women.father[w] == men.row[m]
        or men.mother[m] == women.row[w]
    )


@kernel
def _score(
    women: Seekers,
    men: Seekers,
    first: Rows,
    end: Rows,
    likes: Preferences,
    salt: np.uint64,
    scores: NDArray[Any],
) -> None:
    for w in range(len(first)):
        her_salt = random_bits(salt, women.id[w])
        for k in range(_CANDIDATES):
            m, scores[w, k] = first[w] + k, -np.inf
            if m >= end[w] or abs(men.blurred_age[m] - women.blurred_age[w]) > likes.reach_in_years:
                continue
            gap = men.age[m] - women.age[w]
            if abs(gap) <= likes.largest_age_gap and not _are_family(women, w, men, m):
                scores[w, k] = (
                    likes.per_year_of_age * abs(gap - likes.usual_age_gap)
                    + likes.per_education_level * abs(men.education[m] - women.education[w])
                    + likes.same_origin * (men.origin[m] == women.origin[w])
                    + likes.by_municipalities[women.municipality[w], men.municipality[m]]
                    - np.log(-np.log(random_uniform(her_salt, men.id[m])))
                )


@kernel
def _propose(
    scores: NDArray[Any], first: Rows, husband: Rows, wife: Rows, suitor: Rows, best: NDArray[Any]
) -> None:
    """Each round, every single woman proposes to the best man left, who takes his best proposal."""
    for _ in range(_PROPOSAL_ROUNDS):
        for w in range(len(first)):
            if husband[w] == NOBODY:
                choice, score = NOBODY, -np.inf
                for k in range(_CANDIDATES):
                    if scores[w, k] > score and wife[first[w] + k] == NOBODY:
                        choice, score = first[w] + k, scores[w, k]
                if choice != NOBODY and (suitor[choice] == NOBODY or score > best[choice]):
                    suitor[choice], best[choice] = w, score
        for m in range(len(wife)):
            if wife[m] == NOBODY and suitor[m] != NOBODY:
                wife[m], husband[suitor[m]] = suitor[m], m
