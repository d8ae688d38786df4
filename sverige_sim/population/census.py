"""The year-end count of persons and households by municipality."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sverige_sim.engine.compiling import kernel
from sverige_sim.pack import categories
from sverige_sim.pack.categories import SWEDEN, WORKING
from sverige_sim.population.population import Population
from sverige_sim.population.schema import ADULT_AGE

Counts = NDArray[np.int64]

# The age ranges of the official statistics that the results are compared with.
WORKING_AGES = (20, 64)
EDUCATED_AGES = (25, 64)
EARNINGS_STEP = 2**12
HOUSEHOLD_SIZES = ("1", "2", "3", "4", "5+")
# What makes households alike: the columns whose means describe a municipality's or a square's residents.
TRAITS = ("size", "earnings_class", "head_education", "head_age")

_PERSON_COLUMNS = (
    *("present", "municipality", "sex", "age", "origin"),
    *("labour_state", "education_level", "marital_status", "earnings"),
)
_HOUSEHOLD_COLUMNS = ("present", "municipality", "earnings", "children", *TRAITS)


class Census(NamedTuple):
    """Simulated counts and sums. The first axis is the municipality, except in `earners`."""

    persons: Counts  # by sex and age
    origins: Counts
    labour: Counts  # at working ages, by foreign birth and labour state
    education: Counts  # at educated ages, by level
    marital: Counts  # adults, by status
    earnings: Counts  # of those who work, at working ages
    earners: Counts  # the same persons, by step of earnings
    households: Counts  # by size
    families: Counts  # households with children
    household_earnings: Counts
    traits: Counts


def take_census(population: Population) -> Census:
    persons, households, count = population.persons, population.households, len(population.places)
    shapes = (
        (count, len(categories.SEXES), len(categories.AGES)),
        (count, len(categories.ORIGINS)),
        (count, 2, len(categories.LABOUR_STATES)),
        (count, len(categories.EDUCATION_LEVELS)),
        (count, len(categories.MARITAL_STATUSES)),
        *(count, 1024, (count, len(HOUSEHOLD_SIZES)), count, count, (count, len(TRAITS))),
    )

    def count_share(share: slice) -> Census:
        census = Census(*(np.zeros(shape, np.int64) for shape in shapes))
        _count_persons(census, *(persons[name][share] for name in _PERSON_COLUMNS))
        start, stop = (end * len(households) // max(len(persons), 1) for end in (share.start, share.stop))
        _count_households(census, *(households[name][start:stop] for name in _HOUSEHOLD_COLUMNS))
        return census

    shares = population.threads.shares(count_share, len(persons))
    return Census(*(np.sum(parts, axis=0) for parts in zip(*shares, strict=True)))


@kernel
def _count_persons(
    census: Census,
    present: NDArray[Any],
    municipality: NDArray[Any],
    sex: NDArray[Any],
    age: NDArray[Any],
    origin: NDArray[Any],
    labour_state: NDArray[Any],
    education_level: NDArray[Any],
    marital_status: NDArray[Any],
    earnings: NDArray[Any],
) -> None:
    oldest, top_step = np.uint8(census.persons.shape[2] - 1), len(census.earners) - 1
    for i in range(len(present)):
        # Adding 0 or 1 is quicker than branching on ages that come in no order.
        here, place, years = present[i], np.uint16(municipality[i]), age[i]
        of_working_age = here & (years >= WORKING_AGES[0]) & (years <= WORKING_AGES[1])
        works = of_working_age & (labour_state[i] == WORKING)
        census.persons[place, sex[i], min(years, oldest)] += here
        census.origins[place, origin[i]] += here
        census.labour[place, np.uint8(origin[i] != SWEDEN), labour_state[i]] += of_working_age
        census.education[place, education_level[i]] += (
            here & (years >= EDUCATED_AGES[0]) & (years <= EDUCATED_AGES[1])
        )
        census.marital[place, marital_status[i]] += here & (years >= ADULT_AGE)
        census.earnings[place] += earnings[i] * works
        census.earners[np.uint32(min(earnings[i] // EARNINGS_STEP, top_step))] += works


@kernel
def _count_households(
    census: Census,
    present: NDArray[Any],
    municipality: NDArray[Any],
    earnings: NDArray[Any],
    children: NDArray[Any],
    size: NDArray[Any],
    earnings_class: NDArray[Any],
    head_education: NDArray[Any],
    head_age: NDArray[Any],
) -> None:
    largest = census.households.shape[1]
    for i in range(len(present)):
        if present[i]:
            place = np.uint16(municipality[i])
            census.households[place, np.uint32(min(np.intp(size[i]), largest) - 1)] += 1
            census.families[place] += children[i] > 0
            census.household_earnings[place] += earnings[i]
            census.traits[place, 0] += size[i]
            census.traits[place, 1] += earnings_class[i]
            census.traits[place, 2] += head_education[i]
            census.traits[place, 3] += head_age[i]
