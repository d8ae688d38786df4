"""One run of a scenario, from the base year to a result folder."""

from collections.abc import Callable, Sequence
from pathlib import Path

from sverige_scenarios.building import build_simulation, last_year
from sverige_scenarios.schema import Scenario
from sverige_sim.engine.threads import Threads
from sverige_sim.errors import InputError
from sverige_sim.folders import staged_folder
from sverige_sim.pack.storage import load_pack
from sverige_sim.results.snapshot import write_snapshot
from sverige_sim.results.writing import RUN_FILE, write_provenance, write_tables
from sverige_sim.simulation import InvariantChecks, Simulation

SMALLEST_SCALE = 0.0001

# Called with what is being done, the years done, and the years in all.
Progress = Callable[[str, int, int], None]


def run_scenario(
    scenario: Scenario,
    out: Path,
    *,
    scale: float = 1.0,
    seed: int = 1,
    threads: int | None = None,
    snapshots: Sequence[int] = (),
    check: bool = False,
    overwrite: bool = False,
    progress: Progress = lambda doing, done, total: None,
) -> Simulation:
    pack = load_pack(scenario.pack)
    until = last_year(scenario, pack)
    if not SMALLEST_SCALE <= scale < float("inf"):
        raise InputError(f"--scale {scale}: give a share of the population of at least {SMALLEST_SCALE}")
    for year in snapshots:
        if not pack.base_year <= year <= until:
            raise InputError(f"--snapshot {year}: the run covers {pack.base_year} to {until}")

    with staged_folder(out, RUN_FILE, overwrite) as folder:
        progress("Building the population", 0, until - pack.base_year)
        simulation = build_simulation(scenario, pack, scale, seed, Threads(threads))
        if check:
            simulation.observers.append(InvariantChecks())
        for year in range(pack.base_year, until + 1):
            if year > pack.base_year:
                progress(f"Simulating {year}", year - pack.base_year - 1, until - pack.base_year)
                simulation.step()
            if year in snapshots:
                with simulation.timing("snapshots"):
                    write_snapshot(simulation.population, year, folder / f"persons-{year}.parquet")
        progress("Writing the results", until - pack.base_year, until - pack.base_year)
        with simulation.timing("writing"):
            write_tables(simulation.history, simulation, folder)
        facts = {
            "scenario": scenario.model_copy(update={"until": until}).model_dump(mode="json"),
            "pack_hash": pack.digest,
            "base_year": pack.base_year,
            "seed": seed,
            "scale": scale,
            "threads": simulation.threads.count,
            "seconds_per_module": {name: round(seconds, 3) for name, seconds in simulation.seconds.items()},
        }
        write_provenance(folder / RUN_FILE, facts)
    return simulation
