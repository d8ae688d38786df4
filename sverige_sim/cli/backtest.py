"""sverige backtest"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sverige_sim.cli.options import Data, ThreadCount

if TYPE_CHECKING:
    import pandas as pd


def backtest(
    data: Data,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the tables and the plot.")],
    until: Annotated[int, typer.Option(metavar="YEAR", help="The last year to compare.")],
    base_year: Annotated[
        int | None,
        typer.Option(metavar="YEAR", help="Calibrate on the data up to this year, and start there."),
    ] = None,
    pack: Annotated[str | None, typer.Option(metavar="NAME|DIR", help="Use this pack instead.")] = None,
    seeds: Annotated[
        int, typer.Option(min=1, help="The model's projection is the mean of this many runs.")
    ] = 3,
    scale: Annotated[float, typer.Option(min=0.02, max=1, help="A sample adds noise to every error.")] = 1.0,
    threads: ThreadCount = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace an earlier back-test.")] = False,
) -> None:
    """Score a projection from an earlier year against what happened, beside three simple methods."""
    from sverige_estimation.backtest import run

    title, scores = run.backtest(
        data,
        out,
        until,
        base_year=base_year,
        pack=pack,
        seeds=seeds,
        scale=scale,
        threads=threads,
        overwrite=overwrite,
        progress=lambda step: typer.echo(step, err=True),
    )
    nation = scores.national.iloc[-1]
    print(f"\n{title}")
    print(f"Nation: {nation['projected']:,.0f} against {nation['observed']:,.0f} ({nation['error']:+.2f}%)")
    print(
        f"\nMedian absolute error in {until}, per cent, "
        "with each method scaled to the observed national total:\n"
    )
    print(_median_errors(scores.summary, until).to_string(float_format="%.2f", na_rep=""))
    print(f"\nTables and errors.png are in {out}.")


def _median_errors(summary: "pd.DataFrame", year: int) -> "pd.DataFrame":
    """A column for each method."""
    from sverige_estimation.backtest.scores import ALL, SIZES

    last = summary[summary["year"] == year]
    municipal = last[last["level"] == "municipality"]
    table = municipal.pivot(index="size", columns="method", values="median_error")
    table = table.reindex([ALL, *SIZES])[list(dict.fromkeys(last["method"]))]
    table.index = [f"municipalities, {size}" for size in table.index]
    table.loc["counties"] = last[last["level"] == "county"].set_index("method")["median_error"]
    all_sizes = municipal[municipal["size"] == ALL].set_index("method")
    table.loc["age structure"] = all_sizes["median_age_structure_error"]
    return table.dropna(how="all").rename_axis(columns=None)
