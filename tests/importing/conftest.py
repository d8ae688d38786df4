import pytest

from sverige_scenarios.api import Run


@pytest.fixture(scope="session")
def persons():
    """A small synthetic Sweden in its base year, in a snapshot's columns. Copy it before changing it."""
    return Run("trend", scale=0.001, threads=1).persons()


@pytest.fixture
def start(tmp_path):
    """Starts a run from a data frame or from CSV text."""

    def started(content, scale=None, **settings):
        path = tmp_path / "own"
        path.write_text(content) if isinstance(content, str) else content.to_parquet(path)
        return Run("trend", scale=scale, threads=1, settings={"population": str(path), **settings})

    return started
