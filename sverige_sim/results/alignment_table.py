"""The record of a run's alignment, as a table."""

import itertools

import numpy as np
import pandas as pd

from sverige_sim.engine.loop import Engine

_COLUMNS = ("event", "year", "cell", "target", "unaligned", "expected", "achieved", "shift", "feasible")


def alignment_frame(engine: Engine) -> pd.DataFrame:
    """One row for each cell that had a target. `unaligned` is what the model expected before its shift."""
    frames = []
    for (name, year), outcome in engine.aligner.outcomes.items():
        alignment = engine.aligner.alignments[name]
        axes = [[f"{term}={level}" for level in engine.term(term).levels] for term in alignment.by]
        if alignment.outcomes:
            axes.append([f"outcome={label}" for label in alignment.outcomes])
        cells = [", ".join(labels) or "all" for labels in itertools.product(*axes)]
        counts = (outcome.target, outcome.unaligned, outcome.expected, outcome.achieved)
        values = (name, year, cells, *counts, outcome.shifts.by_cell, outcome.feasible)
        frames.append(pd.DataFrame(dict(zip(_COLUMNS, values, strict=True)))[~np.isnan(outcome.target)])
    return pd.concat(frames, ignore_index=True) if frames else pd.DataFrame(columns=_COLUMNS)
