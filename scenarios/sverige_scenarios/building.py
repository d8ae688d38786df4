"""From a scenario to a simulation in its base year."""

import time

from sverige_modules import MODULES
from sverige_scenarios.schema import Scenario
from sverige_scenarios.targets import make_alignment
from sverige_sim.engine.equations import YEAR
from sverige_sim.engine.threads import Threads
from sverige_sim.errors import InputError
from sverige_sim.pack.pack import Pack
from sverige_sim.population.population import Population
from sverige_sim.population.synthesis import synthesise
from sverige_sim.simulation import Simulation

USUAL_LAST_YEAR = 2050


def last_year(scenario: Scenario, pack: Pack) -> int:
    period = [int(year) for year in pack["immigration"].axes[YEAR]]
    until = (
        scenario.until if scenario.until is not None else period[-1] if len(period) > 1 else USUAL_LAST_YEAR
    )
    if until < pack.base_year:
        raise InputError(f"the run cannot end in {until}: pack {pack.name} starts in {pack.base_year}")
    return until


def configure(scenario: Scenario, pack: Pack, population: Population, seed: int) -> Simulation:
    """The scenario's modules and targets on a population, which may be empty or part-way through a run."""
    simulation = Simulation(pack, population, MODULES, seed)
    for name, section in scenario.align.items():
        try:
            simulation.aligner.alignments[name] = make_alignment(name, section, simulation)
        except InputError as error:
            raise InputError(f"scenario {scenario.name}, align.{name}: {error}") from error
    return simulation


def build_simulation(scenario: Scenario, pack: Pack, scale: float, seed: int, threads: Threads) -> Simulation:
    # On nobody first, so that a mistake in the scenario or the pack shows before the long part.
    configure(scenario, pack, Population(pack, scale, threads), seed)
    start = time.perf_counter()
    simulation = configure(scenario, pack, synthesise(pack, scale, seed, threads), seed)
    simulation.seconds["synthesis"] = time.perf_counter() - start
    simulation.start()
    return simulation
