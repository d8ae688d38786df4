"""Who lives with a partner, and everyone's marital status."""

import numpy as np
from numpy.typing import NDArray

from sverige_sim.engine.choice import quantile_choice
from sverige_sim.engine.tables import NOBODY, Rows
from sverige_sim.pack.categories import COHABITING, DIVORCED, FEMALE, MALE, MARRIED, SINGLE, WIDOWED
from sverige_sim.population.age_gaps import blurred_age
from sverige_sim.population.schema import ADULT_AGE
from sverige_sim.population.synthesis.draft import Draft
from sverige_sim.population.synthesis.ranking import by_cell_and_score, highest, lottery


def form_couples(draft: Draft, independent: NDArray[np.bool_]) -> None:
    persons, age, pack = draft.persons, draft.age, draft.pack
    status = pack["status_by_age"].values
    coupled = (status[..., COHABITING] + status[..., MARRIED]) / np.maximum(
        1 - pack["living_with_parents"].values, 1e-6
    )
    wanted = draft.scaled("couples", pack["households"].at(measure="couples"))
    adults = [
        np.flatnonzero(independent & (age >= ADULT_AGE) & (persons.sex == sex)) for sex in (FEMALE, MALE)
    ]
    for rows in adults:
        wanted = np.minimum(wanted, np.bincount(persons.municipality[rows], minlength=len(wanted)))
    chosen = []
    for rows in adults:
        shares = np.minimum(coupled[persons.sex[rows], age[rows]], 0.95)
        chosen.append(
            rows[highest(persons.municipality[rows], lottery(shares, draft.uniform("couples", rows)), wanted)]
        )
    women, men = pair_by_age(draft, *chosen)
    persons.partner[women], persons.partner[men] = men, women

    county = draft.population.places.county_of[persons.municipality[women]]
    odds = status[FEMALE, :, MARRIED] / np.maximum(status[FEMALE, :, COHABITING], 1e-9)
    married = (odds / (1 + odds))[age[women]] * pack["married_by_county"].values[county]
    persons.marital_status[women] = persons.marital_status[men] = np.where(
        draft.uniform("marriages", women) < married, MARRIED, COHABITING
    )
    alone = np.flatnonzero((persons.partner == NOBODY) & independent)
    options = np.array([SINGLE, WIDOWED, DIVORCED])
    weights = (status[..., options] + [1e-9, 0, 0], persons.sex[alone] * status.shape[1] + age[alone])
    persons.marital_status[alone] = options[quantile_choice(draft.uniform("marital status", alone), weights)]


def pair_by_age(draft: Draft, women: Rows, men: Rows) -> tuple[Rows, Rows]:
    """Pair as many women as men in each municipality, in the order of a blurred age."""
    persons = draft.persons

    def in_order(rows: Rows) -> Rows:
        blurred = blurred_age(persons.age[rows], draft.uniform("age gaps", rows), draft.rules)
        return rows[by_cell_and_score(persons.municipality[rows], blurred)]

    women, men = in_order(women), in_order(men)
    plausible = np.abs(persons.age[men].astype(int) - persons.age[women]) <= draft.rules.largest_age_gap
    return women[plausible], men[plausible]
