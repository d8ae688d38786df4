"""Where homes stand: the pack's mixture of centres, drawn onto 100 m squares."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sverige_sim.engine.draws import Draws
from sverige_sim.engine.sorting import ranks_among, stable_order
from sverige_sim.engine.tables import NOBODY, Rows
from sverige_sim.pack.pack import Pack
from sverige_sim.population.population import Population

SQUARE_METRES = 100
_COORDINATE_BITS = 20

Sites = NDArray[np.int64]


def draw_sites(
    population: Population, pack: Pack, municipalities: NDArray[Any], draws: Draws, keys: Any, quantile: Any
) -> Sites:
    """A square for each key, as a code. A low `quantile` gives one of the municipality's densest centres."""
    centres = pack["settlement"]
    codes, names = pd.factorize(centres["municipality_code"])
    place = pd.Index(population.places.municipalities).get_indexer(names)[codes]
    x, y, spread, share = (centres[name].to_numpy(np.float64) for name in ("x", "y", "spread", "share"))
    order = np.lexsort((-share / np.maximum(spread, 1) ** 2, place))
    # Each municipality's centres fill the stretch from its own number to the next.
    reach = np.cumsum((share / np.bincount(place, share)[place])[order])
    found = np.searchsorted(reach, municipalities + quantile)
    first, last = (np.searchsorted(place[order], municipalities, side) for side in ("left", "right"))
    centre = order[np.clip(found, first, last - 1)]
    east, north = (
        middle[centre] + spread[centre] * draws.normal(keys, draw) for middle, draw in ((x, 11), (y, 12))
    )
    if "side" in centres:
        # The cells of a real grid are filled evenly.
        side = centres["side"].to_numpy(np.float64)[centre]
        east += side * (draws.uniform(keys, 15) - 0.5)
        north += side * (draws.uniform(keys, 16) - 0.5)
    return site_codes(municipalities, east, north)


def site_codes(municipalities: NDArray[Any], x: NDArray[Any], y: NDArray[Any]) -> Sites:
    east, north = (np.maximum(metres // SQUARE_METRES, 0).astype(np.int64) for metres in (x, y))
    return (((municipalities.astype(np.int64) << _COORDINATE_BITS) + east) << _COORDINATE_BITS) + north


def find_squares(population: Population, sites: Sites) -> Rows:
    """The row of each site's square, or NOBODY where no home stands yet."""
    squares = population.squares
    known = site_codes(squares.municipality, squares.x, squares.y)
    if len(known) == 0:
        return np.full(len(sites), NOBODY)
    # Squares are added in sorted runs, which a stable sort merges almost for free.
    order = np.argsort(known, kind="stable")
    by_site, rows = stable_order(sites), np.empty(len(sites), np.intp)
    rows[by_site] = order[np.minimum(ranks_among(known[order], sites[by_site]), len(known) - 1)]
    return np.where(known[rows] == sites, rows, NOBODY)


def add_squares(population: Population, sites: Sites, rows: Rows | None = None) -> Rows:
    """The row of each site's square, adding new ones. `rows` is `find_squares`, if already known."""
    rows = find_squares(population, sites) if rows is None else rows.copy()
    which, new = pd.factorize(sites[rows == NOBODY], sort=True)
    mask = 2**_COORDINATE_BITS - 1
    added = population.squares.append(
        len(new),
        municipality=new >> (2 * _COORDINATE_BITS),
        x=((new >> _COORDINATE_BITS) & mask) * SQUARE_METRES + SQUARE_METRES // 2,
        y=(new & mask) * SQUARE_METRES + SQUARE_METRES // 2,
    )
    rows[rows == NOBODY] = added[which]
    return rows
