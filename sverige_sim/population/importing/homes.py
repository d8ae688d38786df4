"""Homes for imported households: where the file puts them, or else where the pack would."""

import numpy as np

from sverige_sim.pack.categories import HOME_TYPES
from sverige_sim.population import operations
from sverige_sim.population.building import draw_home_types, draw_rooms
from sverige_sim.population.importing.person_file import PersonFile
from sverige_sim.population.settlement import SQUARE_METRES, add_squares, draw_sites, site_codes
from sverige_sim.population.synthesis.draft import Draft
from sverige_sim.population.synthesis.ranking import by_cell_and_score, ranks

_IS_HOUSE = np.array([name.startswith("house") for name in HOME_TYPES])


def house_households(draft: Draft, file: PersonFile) -> int:
    """Vacant homes stand beside occupied ones. Returns how many homes had more rooms than the pack counts."""
    population, pack, draws = draft.population, draft.pack, draft.draws("homes")
    households = population.households
    vacancy = pack["vacancy"].values[households.municipality]
    twins = np.flatnonzero(draws.uniform(households.id) < vacancy / (1 - vacancy))
    built_for = np.concatenate([np.arange(len(households)), twins])
    keys = np.arange(1, len(built_for) + 1)
    place, sizes = households.municipality[built_for], households.size[built_for]
    drawn = {
        "home_type": draw_home_types(pack, place, sizes, draws, keys),
        "rooms": draw_rooms(pack, sizes, draws, keys),
    }
    given = {
        name: file.of_households(name).take(built_for) for name in (*drawn, "x", "y") if name in file.given
    }
    for name in drawn.keys() & given.keys():
        given[name].write_over(drawn[name])
    most_rooms = pack["rooms_by_household"].values.shape[1]
    capped = int(np.count_nonzero(drawn["rooms"][: len(households)] > most_rooms))
    np.minimum(drawn["rooms"], most_rooms, out=drawn["rooms"])

    sites, placed = np.zeros(len(keys), np.int64), np.zeros(len(keys), np.bool_)
    if "x" in given and "y" in given:
        placed, sites = given["x"].known, site_codes(place, given["x"].values, given["y"].values)
        for offset, axis in (("east", "x"), ("north", "y")):
            drawn[offset] = np.where(placed, given[axis].values % SQUARE_METRES, SQUARE_METRES // 2)
    if not placed.all():
        outlying = _IS_HOUSE[drawn["home_type"]] * draft.rules.houses_outlying + draws.normal(keys, draw=1)
        quantile = (ranks(place, outlying) + draws.uniform(keys, draw=2)) / np.bincount(place)[place]
        sites = np.where(placed, sites, draw_sites(population, pack, place, draws, keys, quantile))
    square = add_squares(population, sites)
    order = by_cell_and_score(square, np.zeros(len(square)))
    columns = drawn | {"id": keys, "municipality": place, "square": square, "last_size": sizes}
    homes = population.homes.append(len(order), **{name: values[order] for name, values in columns.items()})
    occupied = order < len(households)
    operations.occupy(population, order[occupied], homes[occupied])
    return capped
