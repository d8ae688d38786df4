"""Core demography on sverige-sim's engine: three equations and a module, with keyed draws."""

import numpy as np
import workload as w
from scipy.special import logit

from sverige_sim import Column, Engine, Equation, Grid, Module, Table, Term, Threads

AGES, SEXES = range(w.AGES), range(2)
BIRTH = Equation(
    "birth",
    lambda persons, rules: (persons.sex == w.FEMALE) & (persons.age >= 15) & (persons.age <= 49),
    ("age",),
    coefficients={"age": Grid(logit(np.maximum(w.P_BIRTH, 1e-30)), age=AGES)},
)
DEATH = Equation(
    "death",
    lambda persons, rules: persons.present,
    ("age:sex",),
    coefficients={"age:sex": Grid(logit(w.P_DEATH), age=AGES, sex=SEXES)},
)
MOVE = Equation("move", DEATH.at_risk, ("age",), coefficients={"age": Grid(logit(w.P_MOVE), age=AGES)})


def step(sim):
    persons, draws = sim.persons, sim.draws("newborn")
    mothers, dead, movers = sim.events(BIRTH), sim.events(DEATH), sim.events(MOVE)
    keys, birthplaces = persons.id[mothers], persons.region[mothers]
    persons.present[dead] = False
    persons.region[movers] = sim.choose("destination", movers, (w.P_DEST, persons.region[movers]))
    persons.age += persons.age < w.MAX_AGE
    girl = draws.uniform(keys, draw=1) < w.P_GIRL
    persons.append(len(keys), id=persons.derive_ids(draws, keys), sex=girl, region=birthplaces)


DEMOGRAPHY = Module(
    "demography",
    step,
    equations=(BIRTH, DEATH, MOVE),
    streams=("newborn", "destination"),
    columns=(Column("age"), Column("sex"), Column("region")),
    terms=[
        Term.categories(name, name, range(size))
        for name, size in zip(("region", "age", "sex"), w.SHAPE, strict=True)
    ],
)


def build(n, years, seed, threads):
    persons = Table("persons", [Column("id", np.int64), Column("present", np.bool_, True)])
    sim = Engine({"persons": persons}, [DEMOGRAPHY], seed=seed, year=0, threads=Threads(threads))
    age, sex, region = w.start_population(n)
    persons.append(n, id=np.arange(n), age=age, sex=sex, region=region)

    def run():
        tables = []
        for _ in range(years):
            sim.year += 1
            sim.run_modules()
            tables.append(sim.count(["region", "age", "sex"]))
        return tables

    return run


if __name__ == "__main__":
    args = w.arguments()
    build(300_000, 2, 0, args.threads)()  # compile outside the timing
    w.measure("sverige-sim", args, build(args.n, args.years, args.seed, args.threads))
