import numpy as np
import pytest

from cadenza_kernels import max_lyapunov
from cadenza_kernels.dynamics.lyapunov import divergence
from cadenza_kernels.dynamics.neighbours import nearest_passes
from tests.kernels.dynamics import plain, systems


@pytest.mark.parametrize("count", [1000, 3000, 20_000])
@pytest.mark.parametrize("start", [0.1, 0.3])
@pytest.mark.parametrize(("system", "true"), [(systems.logistic, 0.693), (systems.henon, 0.419)])
def test_maps_are_within_a_tenth(system, true, start, count):
    assert max_lyapunov(system(count, start)).exponent == pytest.approx(true, rel=0.1)


@pytest.mark.parametrize(("count", "step"), [(20_000, 0.01), (10_000, 0.02), (5000, 0.1)])
@pytest.mark.parametrize(("dimension", "delay_time"), [(2, 0), (3, 0.1), (5, 0.16)])
def test_lorenz_is_within_a_fifth(count, step, dimension, delay_time):
    series = systems.lorenz(count, step)[:, 0]
    found = max_lyapunov(series, dimension, max(1, round(delay_time / step)))
    assert found.exponent / step == pytest.approx(0.906, rel=0.2)


@pytest.mark.parametrize(("scale", "offset"), [(1e-200, 0), (1e200, 0), (-3, 1e4)])
def test_units_do_not_matter(scale, offset):
    series = systems.henon(2000)
    expected = max_lyapunov(series).exponent
    assert max_lyapunov(scale * series + offset).exponent == pytest.approx(expected, rel=0.01)


def test_the_exponent_is_the_slope_of_the_curve_over_the_fitted_range():
    found = max_lyapunov(systems.henon(5000).tolist())
    fitted = (found.lags >= found.fit_range[0]) & (found.lags <= found.fit_range[1])
    assert np.polyfit(found.lags[fitted], found.curve[fitted], 1)[0] == pytest.approx(
        found.exponent
    )
    assert 0 < found.uncertainty < 0.05
    assert (found.dimensions, found.delay, found.reason) == ((2, 3, 4), 1, None)


NO_EXPONENT = {
    "white noise": lambda rng: rng.normal(size=5000),
    "coloured noise": lambda rng: systems.coloured_noise(8000, rng),
    "random walk": lambda rng: rng.normal(size=5000).cumsum(),
    "coin tosses": lambda rng: rng.integers(2, size=5000),
    "sine": lambda rng: np.sin(np.arange(5000) * np.pi / 25),
    "rounded sine": lambda rng: np.round(20 * np.sin(np.arange(5000) / 7)),
    "two tones": lambda rng: np.sin(np.arange(8000) / 7) + np.sin(np.arange(8000) / 50**0.4),
    "chirp": lambda rng: np.sin(np.arange(8000) / 7 + (np.arange(8000) / 500) ** 2),
    "period four": lambda rng: systems.logistic(2000, growth=3.5),
    "one spike": lambda rng: np.arange(1000) == 500,
    "short": lambda rng: systems.logistic(50),
    "constant": lambda rng: np.ones(1000),
    "empty": lambda rng: [],
}


@pytest.mark.parametrize("name", NO_EXPONENT)
def test_cannot_tell_without_a_scaling_region(name):
    found = max_lyapunov(NO_EXPONENT[name](np.random.default_rng(1)))
    assert found.exponent is None and found.fit_range is None
    assert found.reason


def test_noisy_and_wandering_rhythms_are_not_called_chaotic():
    rng = np.random.default_rng(2)
    assert [max_lyapunov(systems.random_rhythm(rng)).exponent for _ in range(30)] == [None] * 30


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1.0, np.nan] * 500,), "NaN"),
        ((np.ones((500, 3)),), "one channel"),
        ((np.ones(500), 0), "dimension"),
        ((np.ones(500), 2, 1.5), "delay"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        max_lyapunov(*arguments)


def test_tree_search_and_curve_match_the_plain_versions():
    points = np.array(systems.lorenz(600, 0.02))
    centres = np.arange(0, 600, 7)
    found, _ = nearest_passes(points, centres, 3, 20)
    assert found.tolist() == [plain.nearest_passes(points, centre, 3, 20) for centre in centres]
    found[::2, 2] = -1
    lags = np.array([0, 5, 200])
    expected = [plain.divergence(points, centres, found, lag) for lag in lags]
    assert divergence(points, centres, found, lags) == pytest.approx(expected)
