"""Plot a run's national indicators and its counties' shares, to see whether anything drifts without cause."""

import argparse
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

INDICATORS = (
    *("population", "mean_household_size", "share_in_couples", "total_fertility_rate", "employment_rate"),
    *(
        "unemployment_rate",
        "earnings_gini",
        "mean_earnings",
        "share_post_secondary",
        "migration_rate",
        "marriages",
    ),
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("run", type=Path)
    parser.add_argument("png", type=Path)
    args = parser.parse_args()
    national = pd.read_parquet(args.run / "national.parquet").set_index("year")
    places = pd.read_parquet(args.run / "municipalities.parquet")
    counties = places.groupby(["year", places["municipality_code"].str[:2]])["population"].sum().unstack()
    shares = counties.div(counties.sum(axis=1), axis=0)

    figure = Figure(figsize=(13, 7.5), layout="constrained")
    *panels, last = figure.subplots(3, 4).flat
    for axes, name in zip(panels, INDICATORS, strict=True):
        values = national[name].dropna()
        axes.plot(values)
        # One relative range for all, so that a flat line means a steady indicator.
        axes.set(title=name.replace("_", " "), ylim=(0.75 * values.iloc[0], 1.25 * values.iloc[0]))
    last.plot(shares / shares.iloc[0], linewidth=0.8)
    last.set(title="counties' shares, first year = 1", ylim=(0.75, 1.25))
    figure.savefig(args.png, dpi=80)


if __name__ == "__main__":
    main()
