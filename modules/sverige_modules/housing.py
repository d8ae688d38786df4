"""Finding each seeking household a home in its municipality, among neighbours like itself.

A household views the few vacancies that follow it on a keyed ring, and takes the free one that is large enough
and most alike. If there is none, a home is built. The work is linear however many come to one place.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sverige_sim.engine.compiling import ahead, helper, kernel, prefetch
from sverige_sim.engine.rings import Ring, ring
from sverige_sim.engine.sorting import ranks_among
from sverige_sim.engine.tables import NOBODY, Rows
from sverige_sim.population import operations
from sverige_sim.population.building import draw_home_types, draw_rooms, rooms_needed
from sverige_sim.population.census import TRAITS
from sverige_sim.population.settlement import add_squares, draw_sites, find_squares
from sverige_sim.simulation import Simulation

_SITES_VIEWED = 3
_TRAIT_COUNT = len(TRAITS)


class Traits(NamedTuple):
    size: NDArray[np.uint8]
    earnings_class: NDArray[np.uint8]
    head_education: NDArray[np.uint8]
    head_age: NDArray[np.uint8]


class Vacancies(NamedTuple):
    square: NDArray[np.int32]
    municipality: NDArray[np.int16]
    rooms: NDArray[np.uint8]
    last_size: NDArray[np.uint8]
    last_earnings_class: NDArray[np.uint8]


def find_homes(sim: Simulation, seekers: Rows) -> None:
    homes, households, draws = sim.population.homes, sim.households, sim.draws("housing")
    vacant = np.flatnonzero(homes.occupant == NOBODY)
    likeness = sim.pack["likeness"].values

    def line_up(table: Any, rows: Rows, draw: int, columns: Any) -> tuple[Ring, Any]:
        line = ring(table.municipality[rows], draws.uniform(table.id[rows], draw))
        rows = rows[line.order]
        return Ring(rows, line.positions), columns(*(table[name][rows] for name in columns._fields))

    (offers, vacancies), residents, (queue, traits) = sim.threads.together(
        lambda: line_up(homes, vacant, 1, Vacancies),
        lambda: _residents(sim),
        lambda: line_up(households, seekers, 0, Traits),
    )
    seekers, needed = queue.order, rooms_needed(sim.pack, traits.size)
    queue_bounds, offer_bounds = queue.bounds(len(sim.places)), offers.bounds(len(sim.places))
    found = np.full(len(seekers), NOBODY)

    def serve(places: Rows) -> None:
        for_rent = slice(offer_bounds[places[0]], offer_bounds[places[-1] + 1])
        waiting = slice(queue_bounds[places[0]], queue_bounds[places[-1] + 1])
        own = Vacancies(*(column[for_rent] for column in vacancies))
        neighbours = np.empty((len(own.square), _TRAIT_COUNT), np.float32)
        _neighbours(residents, own.square, own.municipality, sim.conditions.traits, neighbours)
        start = ranks_among(offers.positions[for_rent], queue.positions[waiting])
        place = queue.groups(waiting)
        bounds = (offer_bounds[place] - for_rent.start, offer_bounds[place + 1] - for_rent.start)
        who = Traits(*(column[waiting] for column in traits))
        viewed, taken = int(sim.rules.vacancies_viewed), np.zeros(len(own.square), np.bool_)
        _take_vacancies(
            who, needed[waiting], start, *bounds, own, neighbours, likeness, viewed, taken, found[waiting]
        )
        found[waiting] += for_rent.start * (found[waiting] != NOBODY)

    batches = min(len(seekers) // 2**15 + 1, len(sim.places))
    sim.threads.each(serve, np.array_split(np.arange(len(sim.places)), batches))
    housed = found != NOBODY
    operations.occupy(sim.population, seekers[housed], offers.order[found[housed]])
    _build(sim, seekers[~housed], residents)


def _residents(sim: Simulation) -> NDArray[np.int32]:
    """By square: the sum of each trait over its households, and their number. A last row stays empty."""
    households, homes = sim.households, sim.population.homes
    sums = np.zeros((len(sim.population.squares) + 1, _TRAIT_COUNT + 1), np.int32)
    # Homes lie in the order of their squares, so only the occupant is read out of order: make that one read.
    packed = np.zeros(len(households) + 1, np.uint32)
    _pack(Traits(*(households[name] for name in TRAITS)), packed[1:])
    _add_residents(homes.occupant, homes.square, packed, sums)
    return sums


def _build(sim: Simulation, households: Rows, residents: NDArray[np.int32]) -> None:
    population, pack, draws = sim.population, sim.pack, sim.draws("housing")
    table = sim.households.window(households)
    ids, place, sizes = table.id, table.municipality, table.size
    views = np.concatenate([draws.bits(ids, 2 + view).view(np.int64) for view in range(_SITES_VIEWED)])
    places = np.tile(place, _SITES_VIEWED)
    sites = draw_sites(population, pack, places, draws, views, draws.uniform(views, 10))
    squares = find_squares(population, sites)
    neighbours = np.empty((len(sites), _TRAIT_COUNT), np.float32)
    _neighbours(residents, squares.astype(np.int32), places, sim.conditions.traits, neighbours)
    own = np.stack([getattr(table, name) for name in TRAITS], axis=1)
    gaps = (
        np.abs(neighbours.reshape(_SITES_VIEWED, len(ids), _TRAIT_COUNT) - own)
        * pack["likeness"].values[:_TRAIT_COUNT]
    )
    best = gaps.sum(axis=2).argmin(axis=0) * len(ids) + np.arange(len(ids))
    homes = population.homes.append(
        len(ids),
        id=population.homes.derive_ids(draws, ids, draw=9),
        municipality=place,
        square=add_squares(population, sites[best], squares[best]),
        home_type=draw_home_types(pack, place, sizes, draws, ids),
        rooms=draw_rooms(pack, sizes, draws, ids),
    )
    operations.occupy(population, households, homes)
    sim.flows.events["homes_built"] += len(homes)


@kernel
def _pack(traits: Traits, packed: NDArray[np.uint32]) -> None:
    size, earnings, education, age = traits
    for i in range(len(packed)):
        packed[i] = size[i] | earnings[i] << 8 | education[i] << 16 | age[i] << 24


@kernel
def _add_residents(
    occupant: NDArray[np.int32],
    square: NDArray[np.int32],
    packed: NDArray[np.uint32],
    sums: NDArray[np.int32],
) -> None:
    for i in range(len(occupant)):
        prefetch(packed, ahead(occupant, i) + 1)
        prefetch(sums, ahead(square, i) * (_TRAIT_COUNT + 1))
        row, traits = np.uint32(square[i]), packed[np.uint32(occupant[i] + 1)]
        for k in range(_TRAIT_COUNT):
            sums[row, k] += (traits >> (8 * k)) & 255
        sums[row, _TRAIT_COUNT] += traits != 0


@kernel
def _neighbours(
    residents: NDArray[np.int32],
    square: NDArray[np.int32],
    place: NDArray[np.int16],
    usual: NDArray[Any],
    out: NDArray[Any],
) -> None:
    """Each square's mean traits, with one household like the municipality's so that an empty square has some."""
    for i in range(len(square)):
        prefetch(residents, ahead(square, i) * (_TRAIT_COUNT + 1))
        row = len(residents) - 1 if square[i] == NOBODY else square[i]
        share = 1.0 / (residents[row, _TRAIT_COUNT] + 1)
        for k in range(_TRAIT_COUNT):
            out[i, k] = (residents[row, k] + usual[place[i], k]) * share


@helper
def _unlikeness(
    who: Traits, i: int, homes: Vacancies, j: Any, neighbours: NDArray[Any], weights: NDArray[Any]
) -> float:
    size = np.float64(who.size[i])
    total = (
        weights[_TRAIT_COUNT] * abs(size - homes.last_size[j])
        + weights[_TRAIT_COUNT + 1] * abs(np.float64(who.earnings_class[i]) - homes.last_earnings_class[j])
        + weights[_TRAIT_COUNT + 2] * abs(size + 1 - homes.rooms[j])
    )
    for k in range(_TRAIT_COUNT):
        total += weights[k] * abs(np.float64(who[k][i]) - neighbours[j, k])
    return total


@kernel
def _take_vacancies(
    who: Traits,
    rooms_needed: Rows,
    start: Rows,
    first: Rows,
    end: Rows,
    homes: Vacancies,
    neighbours: NDArray[np.float32],
    weights: NDArray[np.float64],
    viewed: int,
    taken: NDArray[np.bool_],
    found: Rows,
) -> None:
    for i in range(len(start)):
        best, least, at = NOBODY, np.inf, start[i]
        for _ in range(min(viewed, end[i] - first[i])):
            at = first[i] if at == end[i] else at
            j = np.uintp(at)
            if not taken[j] and homes.rooms[j] >= rooms_needed[i]:
                unlikeness = _unlikeness(who, i, homes, j, neighbours, weights)
                if unlikeness < least:
                    best, least = at, unlikeness
            at += 1
        found[i] = best
        if best != NOBODY:
            taken[best] = True
