"""What a person keeps of their parents, so that it outlives the links to them."""

from sverige_sim.engine.tables import NOBODY, Rows, Table


def copy_parents_education(persons: Table, rows: Rows) -> None:
    for parent, copy in (
        (persons.mother, persons.mother_education),
        (persons.father, persons.father_education),
    ):
        linked = rows[parent[rows] != NOBODY]
        copy[linked] = persons.education_level[parent[linked]]
