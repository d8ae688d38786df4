import numpy as np
import pytest
from scipy import stats

from sverige_sim.engine.choice import quantile_choice, race
from sverige_sim.engine.draws import Draws
from sverige_sim.engine.threads import Threads

KEYS = np.arange(200_000)
DRAWS = Draws(1, "birth", 2030)


def splitmix64(state, count):
    """The generator as Steele, Lea and Flood define it, in Python's own integers."""
    for _ in range(count):
        state = (state + 0x9E3779B97F4A7C15) % 2**64
        z = (state ^ (state >> 30)) * 0xBF58476D1CE4E5B9 % 2**64
        z = (z ^ (z >> 27)) * 0x94D049BB133111EB % 2**64
        yield z ^ (z >> 31)


def test_bits_are_splitmix64():
    assert next(splitmix64(1234567, 1)) == 6457827717110365317
    assert DRAWS.bits(np.arange(1, 51)).tolist() == list(splitmix64(int(DRAWS.salt()), 50))


def test_draws_have_their_distributions():
    assert stats.kstest(DRAWS.uniform(KEYS), "uniform").pvalue > 0.001
    assert stats.kstest(DRAWS.normal(KEYS), "norm").pvalue > 0.001
    assert stats.kstest(DRAWS.gumbel(KEYS), "gumbel_r").pvalue > 0.001


@pytest.mark.parametrize(
    "neighbour",
    [
        lambda: DRAWS.uniform(KEYS + 1),
        lambda: DRAWS.uniform(KEYS, draw=1),
        lambda: Draws(2, "birth", 2030).uniform(KEYS),
        lambda: Draws(1, "birti", 2030).uniform(KEYS),
        lambda: Draws(1, "birth", 2031).uniform(KEYS),
        lambda: Draws(1, "birth", 2031).uniform(KEYS - 1),
    ],
)
def test_neighbouring_keys_years_streams_and_seeds_are_independent(neighbour):
    """Behaviour 5."""
    own, other = DRAWS.uniform(KEYS), neighbour()
    assert abs(np.corrcoef(own, other)[0, 1]) < 4 / np.sqrt(len(KEYS))
    assert stats.chisquare(np.histogram2d(own, other, 20)[0].ravel()).pvalue > 1e-4


def test_a_race_follows_the_product_of_its_weights():
    weights, times = np.array([[1, 2, 0, 5.0], [1, 1, 1, 1]]), np.array([2, 1, 1, 0.5])
    chosen = race(DRAWS, KEYS, (weights, KEYS % 2), (times, 0), threads=Threads(2, 999))
    for kind in (0, 1):
        counts, expected = np.bincount(chosen[kind::2]), weights[kind] * times
        assert not counts[expected == 0].any()
        possible = expected > 0
        assert (
            stats.chisquare(counts[possible], expected[possible] / expected.sum() * counts.sum()).pvalue
            > 0.001
        )


def test_a_race_agrees_with_plain_numpy():
    weights = np.random.default_rng(0).random(40) ** 4
    salts = DRAWS.bits(KEYS[:300])
    bits = np.array([list(splitmix64(int(salt) - 0x9E3779B97F4A7C15, 40)) for salt in salts], np.uint64)
    times = -np.log1p(-((bits >> np.uint64(12)) + 0.5) / 2**52) / weights
    assert np.array_equal(race(DRAWS, KEYS[:300], (weights, 0)), times.argmin(axis=1))


def test_a_race_with_no_possible_alternative_has_no_winner():
    assert (race(DRAWS, KEYS[:5], (np.zeros(3), 0)) == -1).all()


@pytest.mark.parametrize("width", [1, 2, 5, 64, 101])
def test_quantile_choice_agrees_with_searchsorted(width):
    weights = np.random.default_rng(width).integers(0, 3, width) + np.eye(width)[0]
    uniform = DRAWS.uniform(KEYS[:5000])
    expected = np.searchsorted(np.cumsum(weights), uniform * weights.sum(), side="right")
    assert np.array_equal(quantile_choice(uniform, (weights, 0)), expected)
