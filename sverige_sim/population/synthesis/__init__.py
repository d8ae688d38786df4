"""A synthetic population, built from a pack's margins."""

from sverige_sim.population.synthesis.build import synthesise

__all__ = ["synthesise"]
