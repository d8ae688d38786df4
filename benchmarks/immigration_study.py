"""Judge the eleven findings of Rephann's immigration paper by a finished study, and print Markdown.

    sverige study base imm1 imm2 imm3 imm4 imm5 imm6 imm7 imm8 --seeds 10 --scale 0.1 --out STUDY
    python benchmarks/immigration_study.py STUDY

The rules follow from the paper's words, and not from any result:

- A finding is a list of claims. A claim is a range for a difference between two scenarios within a seed.
- It is confirmed if the 95% interval over seeds lies inside the range, and contradicted if wholly outside.
- A finding is contradicted if any claim is, confirmed if all are, and otherwise not distinguishable.
- Flows are summed, and rates and earnings averaged, over 1998-2015. Population is that of 2015.
- "Nearly 10%" is read as 8-10%, and "about 500,000" as 400,000-600,000.
"""

import argparse
import json
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from sverige_scenarios.study.intervals import Estimate, estimate
from sverige_sim.errors import InputError
from sverige_sim.pack.storage import load_pack

FIRST, LAST = 1998, 2015
CONFIRMED, CONTRADICTED, UNCLEAR = "confirmed", "contradicted", "not distinguishable"
AFRICAN = "imm2 imm3 imm4 imm5"
INFLUXES = f"imm1 {AFRICAN} imm7"


class Measure(NamedTuple):
    """`of` takes an indicator with a row for each seed and a column for each year."""

    label: str
    indicator: str
    of: Callable[[pd.DataFrame], pd.Series]
    style: str = "+,.0f"
    relative: bool = False


def total(first: int = FIRST, last: int = LAST) -> Callable[[pd.DataFrame], pd.Series]:
    return lambda table: table.loc[:, first:last].sum(axis=1)


def mean(times: float = 1) -> Callable[[pd.DataFrame], pd.Series]:
    return lambda table: times * table.loc[:, FIRST:LAST].mean(axis=1)


def peak_over(first: int) -> Measure:
    return Measure(
        f"emigrants, 2001-2002 less {first}-{first + 1}",
        "emigrants",
        lambda table: total(2001, 2002)(table) - total(first, first + 1)(table),
    )


EMIGRANTS = Measure("emigrants", "emigrants", total())
BIRTHS = Measure("births", "births", total())
MOVES = Measure("moves per 1,000", "migration_rate", mean(1000), "+.2f")
POPULATION = Measure("population", "population", lambda table: table[LAST])
POPULATION_SHARE = POPULATION._replace(label="population, %", style="+.1f", relative=True)
EARNINGS = Measure("family earnings, SEK", "mean_family_earnings", mean())
PARTICIPATION = Measure("participation, points", "participation_rate", mean(100), "+.2f")


class Claim(NamedTuple):
    """Each of `these` less each of `those` lies between `above` and `below`."""

    measure: Measure
    these: str
    those: str
    above: float = 0
    below: float = np.inf


class Finding(NamedTuple):
    text: str
    equations: tuple[str, ...]
    claims: tuple[Claim, ...]


FINDINGS = (
    Finding(
        "An influx raises emigration, most visibly 3-4 years later",
        ("emigration",),
        (
            Claim(EMIGRANTS, INFLUXES, "base"),
            Claim(peak_over(1999), "imm1", "base"),
            Claim(peak_over(2003), "imm1", "base"),
        ),
    ),
    Finding(
        "A Nordic influx raises it most, an African one least",
        ("emigration",),
        (Claim(EMIGRANTS, "imm7", f"imm1 {AFRICAN}"), Claim(EMIGRANTS, "imm1", AFRICAN)),
    ),
    Finding(
        "Of the settlement patterns, the even spread raises it most",
        ("emigration", "move"),
        (Claim(EMIGRANTS, "imm5", "imm2 imm3 imm4"),),
    ),
    Finding(
        "IMM3, IMM4 and IMM5 cause more internal migration than IMM2",
        ("move",),
        tuple(Claim(MOVES, name, "imm2") for name in ("imm3", "imm4", "imm5")),
    ),
    Finding(
        "An African influx causes more internal migration than a Nordic one; stopping immigration lowers it",
        ("move",),
        (Claim(MOVES, "imm2 imm5", "imm7"), Claim(MOVES, "base", "imm6")),
    ),
    Finding(
        "An influx raises births: the mixed stream most, the Nordic least",
        ("birth",),
        (
            Claim(BIRTHS, INFLUXES, "base"),
            Claim(BIRTHS, "imm1", f"{AFRICAN} imm7"),
            Claim(BIRTHS, AFRICAN, "imm7"),
        ),
    ),
    Finding(
        "IMM4 and IMM5 give fewer births than the other African scenarios",
        ("birth",),
        (Claim(BIRTHS, "imm2 imm3", "imm4"), Claim(BIRTHS, "imm2 imm3", "imm5")),
    ),
    Finding(
        "By 2015 IMM6 has lost nearly 10% of the population, and IMM8 under 100,000",
        ("birth", "emigration"),
        (Claim(POPULATION_SHARE, "imm6", "base", -10, -8), Claim(POPULATION, "imm8", "base", -100_000, 0)),
    ),
    Finding(
        "The influx scenarios end about 500,000 higher, the Nordic one lowest",
        ("birth", "emigration"),
        (
            Claim(POPULATION, "imm1", "base", 400_000, 600_000),
            Claim(POPULATION, AFRICAN, "base", 400_000, 600_000),
            Claim(POPULATION, f"imm1 {AFRICAN}", "imm7"),
        ),
    ),
    Finding(
        "Little or no immigration gives the highest family earnings and participation",
        ("work", "wage", "unemployment"),
        tuple(
            Claim(measure, name, f"base {INFLUXES}")
            for measure in (EARNINGS, PARTICIPATION)
            for name in ("imm6", "imm8")
        ),
    ),
    Finding(
        "The Nordic influx gives higher earnings than the other influxes",
        ("work", "wage"),
        (Claim(EARNINGS, "imm7", f"imm1 {AFRICAN}"),),
    ),
)


class Comparison(NamedTuple):
    pair: str
    value: Estimate
    verdict: str


def verdict_of(low: float, high: float, above: float, below: float) -> str:
    if above < low and high < below:
        return CONFIRMED
    return CONTRADICTED if high < above or low > below else UNCLEAR


def overall(verdicts: list[str]) -> str:
    return CONTRADICTED if CONTRADICTED in verdicts else UNCLEAR if UNCLEAR in verdicts else CONFIRMED


def compare(by_seed: pd.DataFrame, claim: Claim) -> list[Comparison]:
    """Every pair of the claim, the least favourable to the paper first."""
    table = by_seed.pivot(index=["scenario", "seed"], columns="year", values=claim.measure.indicator)
    values = claim.measure.of(table)
    found = []
    for this in claim.these.split():
        for that in claim.those.split():
            difference = values[this] - values[that]
            value = estimate(
                (100 * difference / values[that] if claim.measure.relative else difference).to_numpy()
            )
            verdict = verdict_of(float(value.low), float(value.high), claim.above, claim.below)
            found.append(Comparison(f"{this} - {that}".upper(), value, verdict))
    order = (CONTRADICTED, UNCLEAR, CONFIRMED)
    return sorted(
        found,
        key=lambda each: (
            order.index(each.verdict),
            min(each.value.mean - claim.above, claim.below - each.value.mean),
        ),
    )


def row(number: int, claim: Claim, comparison: Comparison, tally: str) -> str:
    style, value = claim.measure.style, comparison.value
    paper = "above 0" if claim.below == np.inf else f"{claim.above:{style}} to {claim.below:{style}}"
    return (
        f"| {number} | {claim.measure.label} | {comparison.pair} | {paper} | {value.mean:{style}} "
        f"| {value.low:{style}} to {value.high:{style}} | {comparison.verdict} | {tally} |"
    )


def assumed_effects(facts: dict, equations: tuple[str, ...]) -> str:
    """Those that an immigrant's origin, time in Sweden or moves act through."""
    pack = load_pack(facts["scenarios"][0]["pack"])
    if pack.digest != facts["pack_hash"]:
        return "(the pack has changed since the study)"
    words = ("origin", "residence", "foreign_born", "arrival", "moves", "regional_unemployment")
    names = [
        name
        for name, parameter in pack.parameters.items()
        if parameter.origin == "assumed"
        and name.partition("/")[0] in equations
        and any(word in name.partition("/")[2] for word in words)
    ]
    return ", ".join(f"`{name}`" for name in names) or "none"


def report(folder: Path, every_pair: bool) -> str:
    facts = json.loads((folder / "study.json").read_text(encoding="utf-8"))
    by_seed = pd.read_parquet(folder / "national_by_seed.parquet")
    if missing := {"base", "imm6", "imm8", *INFLUXES.split()} - set(by_seed["scenario"]):
        raise InputError(f"{folder}: the study lacks {', '.join(sorted(missing))}")
    if facts["until"] < LAST or len(facts["seeds"]) < 2 or facts["scenarios"][0]["policy_year"] != FIRST:
        raise InputError(
            f"{folder}: the findings need two seeds or more, policies in {FIRST} and a run to {LAST}"
        )
    summary, details = [], []
    for number, finding in enumerate(FINDINGS, start=1):
        verdicts = []
        for claim in finding.claims:
            found = compare(by_seed, claim)
            verdicts += [each.verdict for each in found]
            tally = f"{sum(each.verdict == CONFIRMED for each in found)} of {len(found)}"
            details += [row(number, claim, each, tally) for each in (found if every_pair else found[:1])]
        assumed = assumed_effects(facts, finding.equations)
        summary.append(f"| {number} | {finding.text} | **{overall(verdicts)}** | {assumed} |")
    return "\n".join(
        [
            f"{len(facts['seeds'])} seeds at {facts['scale'] * 100:g}% of the population, "
            f"pack {facts['pack']} ({facts['pack_hash'][:12]}).",
            "",
            "| | The paper's finding | Verdict | Assumed effects of origin, residence, moves or place |",
            "|---|---|---|---|",
            *summary,
            "",
            *([] if every_pair else ["Each claim is shown by the pair least favourable to the paper.", ""]),
            "| | Measure | Pair | Paper | Estimate | 95% interval | Verdict | Pairs confirmed |",
            "|---|---|---|---|---:|---:|---|---|",
            *details,
        ]
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("study", type=Path, help="a finished study of base and imm1 to imm8")
    parser.add_argument("--every-pair", action="store_true", help="print every comparison")
    options = parser.parse_args()
    try:
        print(report(options.study, options.every_pair))
    except (InputError, OSError) as error:
        parser.exit(2, f"Error: {error}\n")
