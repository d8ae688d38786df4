"""A back-test's errors as figures."""

from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from sverige_estimation.backtest.scores import ALL, MODEL, ONE_SEED, SIZES, Scores
from sverige_sim.results.palette import PALETTE

_COLOURS = {
    MODEL: PALETTE["blue"],
    ONE_SEED: PALETTE["sky"],
    "no change": "#999999",
    "linear trend": PALETTE["orange"],
    "cohort-change ratios": PALETTE["pink"],
}


def plot_scores(scores: Scores, title: str, path: Path) -> None:
    summary = scores.summary[scores.summary["level"] == "municipality"]
    measures = {"median_error": "Total population", "median_age_structure_error": "Age structure"}
    measures = {column: label for column, label in measures.items() if summary[column].notna().any()}
    figure = Figure(figsize=(11, 0.5 + 3.6 * len(measures)), layout="constrained")
    for (by_horizon, by_size), (column, label) in zip(
        figure.subplots(len(measures), 2, squeeze=False), measures.items(), strict=True
    ):
        known = summary.dropna(subset=column)
        last = known[known["year"] == known["year"].max()]
        methods = list(dict.fromkeys(known["method"]))
        for number, method in enumerate(methods):
            line = known[(known["method"] == method) & (known["size"] == ALL)]
            by_horizon.plot(
                line["horizon"], line[column], marker="o", markersize=3, color=_COLOURS[method], label=method
            )
            bars = last[last["method"] == method].set_index("size")[column].reindex(SIZES)
            offsets = [size + 0.8 * ((number + 0.5) / len(methods) - 0.5) for size in range(len(SIZES))]
            by_size.bar(offsets, bars, 0.8 / len(methods), color=_COLOURS[method])
        by_horizon.set(
            title=f"{label}, by horizon", xlabel="Years ahead", ylabel="Median municipal error, %", ylim=0
        )
        by_horizon.xaxis.set_major_locator(MaxNLocator(integer=True))
        by_horizon.legend(frameon=False)
        by_size.set(
            title=f"{label} in {last['year'].max()}, by size", xticks=range(len(SIZES)), xticklabels=SIZES
        )
        for axes in (by_horizon, by_size):
            axes.spines[["top", "right"]].set_visible(False)
    figure.suptitle(title, parse_math=False)
    figure.savefig(path, dpi=100)
