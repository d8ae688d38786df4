import runpy
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from sverige_estimation.panel import estimate_panel
from sverige_sim.pack.storage import load_pack


@pytest.fixture(scope="package")
def recovery():
    """The benchmark's own way to simulate a panel, disturb a pack and compare with the truth."""
    return SimpleNamespace(**runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "estimation.py")))


@pytest.fixture(scope="package")
def pack():
    return load_pack("sweden-2022")


@pytest.fixture(scope="package")
def recorder(recovery, pack):
    return recovery.record(pack, scale=0.004, years=4)


@pytest.fixture(scope="package")
def simulated(recorder):
    return recorder.frame()


@pytest.fixture
def hosts():
    """A hand-made panel for `taking_lodger`: age_group, foreign_born and household_size."""
    random, count = np.random.default_rng(1), 4000
    frame = pd.DataFrame(
        {
            "year": 2023,
            "age": random.integers(20, 40, count),
            "birth_region": random.choice(["sweden", "asia"], count),
            "household_size": random.integers(1, 6, count),
        }
    )
    logit = -1 + 0.7 * (frame.birth_region == "asia") - 0.2 * frame.household_size + (frame.age > 29)
    return frame.assign(taking_lodger=(random.logistic(size=count) < logit).astype(int))


@pytest.fixture(scope="package")
def other_effects(pack):
    """Those of `taking_lodger` that `hosts` has no columns for."""
    own = ("age_group", "foreign_born", "household_size")
    return [f"taking_lodger/{effect}" for effect in pack.coefficients["taking_lodger"] if effect not in own]


@pytest.fixture(scope="package")
def estimate_hosts(other_effects):
    def estimate(panel, base, without=(), **options):
        return estimate_panel(panel, base, without=[*other_effects, *without], **options)

    return estimate
