import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cadenza_kernels.dynamics.correlation import correlation_dimension, correlation_sum
from cadenza_kernels.dynamics.denoising import schreiber_filter
from cadenza_kernels.dynamics.embedding import choose_delay, choose_dimension, mutual_information
from cadenza_kernels.dynamics.lyapunov import max_lyapunov
from cadenza_kernels.dynamics.recurrence import count_returns, rpde
from tests.kernels.dynamics import plain, systems


@pytest.fixture
def rng():
    return np.random.default_rng(3)


def test_delay_is_a_quarter_period_for_a_sine_and_one_for_a_map():
    assert choose_delay(np.sin(np.arange(6000) * 2 * np.pi / 80.3)).delay == pytest.approx(
        20, abs=2
    )
    assert choose_delay(systems.henon(2000)).delay == 1


def test_delay_for_lorenz_is_near_the_published_sixth_of_a_time_unit():
    assert choose_delay(systems.lorenz(20_000)[:, 0]).delay == pytest.approx(17, abs=4)


def test_information_matches_the_closed_form_for_gaussian_noise(rng):
    found = mutual_information(systems.coloured_noise(50_000, rng, pole=0.8), 4, bins=48)
    assert found[1:] == pytest.approx(-np.log2(1 - 0.8 ** (2 * np.arange(1, 5))) / 2, rel=0.12)


def test_false_neighbours_vanish_for_chaos_but_not_for_noise(rng):
    assert choose_dimension(systems.logistic(3000), 1).dimension == 1
    assert choose_dimension(systems.henon(3000), 1).dimension == 2
    assert choose_dimension(systems.lorenz(20_000)[:, 0], 17).dimension in (3, 4)
    noise = choose_dimension(rng.normal(size=3000), 1)
    assert noise.dimension is None and "noise" in noise.reason


def test_correlation_dimension_of_known_attractors():
    assert correlation_dimension(systems.henon(5000)).dimension == pytest.approx(1.22, rel=0.1)
    lorenz = systems.lorenz(10_000, 0.02)[:, 0]
    assert correlation_dimension(lorenz).dimension == pytest.approx(2.05, rel=0.1)
    assert correlation_dimension(np.sin(np.arange(5000) / 7)).dimension == pytest.approx(1, rel=0.1)


@pytest.mark.parametrize("pole", [0, 0.9])
def test_noise_has_no_correlation_dimension(rng, pole):
    found = correlation_dimension(systems.coloured_noise(5000, rng, pole))
    assert found.dimension is None and "no scaling region" in found.reason


@pytest.mark.parametrize("theiler", [0, 25])
def test_correlation_sum_matches_the_plain_version(theiler):
    points, radii = np.array(systems.lorenz(600, 0.02)), np.array([0.5, 2.0, 10.0])
    expected = [plain.correlation_sum(points, radius, theiler) for radius in radii]
    assert correlation_sum(points, radii, theiler)[0] == pytest.approx(expected)


@pytest.mark.parametrize("period", [20, 41.3, 100])
def test_rpde_is_near_zero_for_a_sine(period):
    found = rpde(np.sin(2 * np.pi * np.arange(5000) / period))
    assert found.entropy < 0.12
    assert found.density.argmax() == pytest.approx(period, rel=0.1)


def test_rpde_is_high_for_noise(rng):
    assert rpde(rng.normal(size=5000)).entropy > 0.85


def test_return_times_match_the_plain_version():
    points, centres = np.array(systems.lorenz(600, 0.02)), np.arange(400)
    times = [plain.return_time(points, centre, 4.0, 150) for centre in centres]
    expected = np.bincount([time for time in times if time], minlength=151)
    assert expected.sum() > 50
    assert count_returns(points, centres, 4.0, 150).tolist() == expected.tolist()


def test_filter_halves_the_noise_on_a_chaotic_map(rng):
    clean = systems.henon(10_000)
    assert np.std(schreiber_filter(clean + rng.normal(0, 0.03, 10_000), 0.09) - clean) < 0.015


def test_filter_matches_the_plain_version_and_leaves_its_input(rng):
    noisy = systems.henon(400) + rng.normal(0, 0.03, 400)
    expected = plain.schreiber_filter(noisy, 0.15, half=2)
    assert schreiber_filter(noisy, 0.15) == pytest.approx(expected)
    assert noisy != pytest.approx(expected)


@pytest.mark.filterwarnings("error")
@given(st.integers(0, 700), st.integers(1, 6), st.integers(1, 40), st.sampled_from([1, 2, 5, 1000]))
def test_any_series_gives_a_number_or_a_reason(count, dimension, delay, levels):
    series = np.floor(levels * systems.logistic(700)[:count])
    for value, found in [
        ("exponent", max_lyapunov(series, dimension, delay)),
        ("dimension", correlation_dimension(series, dimension, delay)),
        ("entropy", rpde(series, dimension, delay)),
        ("delay", choose_delay(series)),
        ("dimension", choose_dimension(series, delay, 4)),
    ]:
        number = getattr(found, value)
        assert bool(found.reason) if number is None else np.isfinite(number)
