"""The few lines that a finished run prints."""

import json
from pathlib import Path

import numpy as np
import pandas as pd

_ROWS = {
    "population": ("Population", ",.0f"),
    "foreign_born": ("  born abroad", ",.0f"),
    "households": ("Households", ",.0f"),
    "births": ("Births", ",.0f"),
    "deaths": ("Deaths", ",.0f"),
    "immigrants": ("Immigrants", ",.0f"),
    "emigrants": ("Emigrants", ",.0f"),
    "moves": ("Changed municipality", ",.0f"),
    "total_fertility_rate": ("Children per woman", ".2f"),
    "life_expectancy_female": ("Life expectancy, women", ".1f"),
    "life_expectancy_male": ("Life expectancy, men", ".1f"),
    "employment_rate": ("Employed at 20-64", ".1%"),
    "mean_family_earnings": ("Family earnings, SEK", ",.0f"),
}


def print_summary(folder: Path) -> None:
    facts = json.loads((folder / "run.json").read_text(encoding="utf-8"))
    national = pd.read_parquet(folder / "national.parquet").set_index("year")
    years = national.index[
        np.unique(np.minimum([0, 1, len(national) // 2, len(national)], len(national) - 1))
    ]
    scenario, seconds = facts["scenario"], sum(facts["seconds_per_module"].values())
    print(
        f"\nScenario {scenario['name']} on {scenario['pack']}, seed {facts['seed']}: "
        f"{national['population'].iloc[0] * facts['scale']:,.0f} simulated persons "
        f"({facts['scale'] * 100:g}% of Sweden) in {seconds:.0f} s\n"
    )
    print(f"{'':<24}" + "".join(f"{year:>13}" for year in years))
    for column, (label, style) in _ROWS.items():
        cells = ("" if np.isnan(value) else format(value, style) for value in national.loc[years, column])
        print(f"{label:<24}" + "".join(f"{cell:>13}" for cell in cells))
    _print_missed_targets(folder / "alignment.parquet")
    print(f"\nResults are in {folder}; start with national.csv.")


def _print_missed_targets(path: Path) -> None:
    if not path.exists():
        return
    cells = pd.read_parquet(path)
    missed = cells[~cells["feasible"]]
    if len(missed):
        worst = missed.loc[(missed["target"] - missed["achieved"]).abs().idxmax()]
        print(
            f"\n{len(missed):,} of {len(cells):,} alignment targets could not be met; see {path.name}. The furthest "
            f"off: {worst['event']} in {worst['year']}, {worst['cell']}, "
            f"{worst['achieved']:,.0f} against {worst['target']:,.0f}."
        )
