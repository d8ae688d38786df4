"""A user's own persons, or a snapshot, as the population that a run starts from."""

from sverige_sim.population.importing.build import Imported, import_population
from sverige_sim.population.importing.heading import read_heading, scale_of

__all__ = ["Imported", "import_population", "read_heading", "scale_of"]
