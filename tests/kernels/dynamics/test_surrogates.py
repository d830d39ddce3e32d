import numpy as np
import pytest

from cadenza_kernels.dynamics import surrogates
from cadenza_kernels.dynamics.hypotheses import surrogate_test
from cadenza_kernels.dynamics.rejection import (
    compare_with_surrogates,
    density_overlap,
    rank_p_value,
)
from cadenza_kernels.dynamics.series import autocorrelation
from tests.kernels.dynamics import systems


@pytest.fixture
def rng():
    return np.random.default_rng(4)


def band_powers(series):
    power = np.abs(np.fft.rfft(series - series.mean())[1:]) ** 2
    return np.array([band.sum() for band in np.array_split(power, 8)])


def test_small_shuffle_keeps_values_and_trend_but_not_the_order(rng):
    trend = np.linspace(0, 20, 4000)
    series = trend + systems.coloured_noise(4000, rng, pole=0.7)
    [fake] = surrogates.small_shuffle(series, 1, rng)
    assert np.sort(fake).tolist() == np.sort(series).tolist()
    assert fake.reshape(40, -1).mean(1) == pytest.approx(series.reshape(40, -1).mean(1), abs=0.1)
    assert np.mean(fake == series) == pytest.approx(0.5, abs=0.1)
    assert autocorrelation(fake - trend)[1] < autocorrelation(series - trend)[1] - 0.05


def test_truncated_fourier_keeps_the_spectrum_and_the_slow_part_only(rng):
    slow, fast = 5 * np.sin(np.arange(4000) / 200), systems.henon(4000)
    [fake] = surrogates.truncated_fourier(slow + fast, 1, rng, cutoff=0.01)
    assert band_powers(fake) == pytest.approx(band_powers(slow + fast), rel=0.2)
    assert np.corrcoef(fake, slow)[0, 1] > 0.97
    assert abs(np.corrcoef(fake - slow, fast)[0, 1]) < 0.1


def test_temporal_shift_keeps_mean_spectrum_and_period(rng):
    noise = 3 + systems.coloured_noise(8000, rng, pole=0.7)
    for fake in surrogates.temporal_shift(noise, 5, rng):
        assert fake.mean() == pytest.approx(noise.mean())
        assert band_powers(fake) == pytest.approx(band_powers(noise), rel=0.2)
    rhythm = systems.noisy_cycle(4000, rng, period=40, noise=0)
    [fake] = surrogates.temporal_shift(rhythm, 1, rng)
    assert fake[40:] == pytest.approx(fake[:-40], abs=1e-9)
    assert fake.std() == pytest.approx(rhythm.std(), rel=0.05)


def followed_share(series, fake):
    order = np.argsort(series)
    return np.mean(np.diff(order[np.searchsorted(series[order], fake)]) == 1)


def test_pseudo_periodic_keeps_values_and_rhythm_and_jumps_half_the_time(rng):
    series = systems.noisy_cycle(4000, rng, period=40.3)
    [fake] = surrogates.pseudo_periodic(series, 1, rng, 3, 10)
    assert np.isin(fake, series).all()
    assert 20 + autocorrelation(fake)[20:60].argmax() == pytest.approx(40, abs=1)
    assert followed_share(series, fake) == pytest.approx(0.5, abs=0.1)


def test_a_small_radius_follows_the_data_and_a_large_one_does_not(rng):
    series = systems.noisy_cycle(2000, rng)
    small, large = (surrogates.pseudo_periodic(series, 1, rng, 3, 10, r)[0] for r in (1e-6, 10))
    assert followed_share(series, small) > 0.9
    assert followed_share(series, large) < 0.1


@pytest.mark.parametrize("null", systems.TRUE_NULLS)
def test_a_true_null_is_rejected_about_one_time_in_twenty(rng, null):
    _, make = systems.TRUE_NULLS[null]
    verdicts = [surrogate_test(make(rng), null, 20, rng, 2, 5) for _ in range(80)]
    assert sum(verdict.by_rank for verdict in verdicts) <= 10  # 4 expected; more has odds of 0.2 %
    assert sum(verdict.by_overlap for verdict in verdicts) <= 4
    assert 0.35 < np.mean([verdict.p_value for verdict in verdicts]) < 0.7


@pytest.mark.parametrize("null", ["small_shuffle", "truncated_fourier", "pseudo_periodic"])
def test_a_chaotic_rhythm_is_told_from_its_surrogates(rng, null):
    assert surrogate_test(systems.rossler(4000, 0.2)[:, 0], null, 30, rng, 3, 7).by_rank


def test_a_chaotic_map_is_told_from_its_temporal_shifts(rng):
    series = systems.logistic(2000)
    fakes = surrogates.temporal_shift(series, 39, rng)
    assert compare_with_surrogates(series, fakes, lambda x: np.mean(np.abs(x - 0.5))).by_rank


def test_ranking_rejects_only_the_extremes_and_never_ties():
    others = np.arange(39)
    assert [rank_p_value(value, others) for value in (-1, 39, 0.5, 19)] == [0.05, 0.05, 0.1, 1]
    assert rank_p_value(1, np.ones(39)) == 1


def test_overlap_spares_an_extreme_that_is_within_its_own_uncertainty():
    estimates = np.array([-1.0, 0.0, 1.0])
    assert density_overlap(estimates, np.tile(estimates, (39, 1))) == pytest.approx(0.683, abs=1e-3)
    fakes = estimates + np.linspace(0.1, 1, 39)[:, None]
    near, far = (compare_with_surrogates(estimates, fakes + gap, lambda x: x) for gap in (0, 9))
    assert (near.by_rank, near.by_overlap) == (True, False)
    assert (far.by_rank, far.by_overlap) == (True, True)


def test_no_verdict_without_a_statistic_or_enough_surrogates(rng):
    unknown = compare_with_surrogates(np.ones(3), np.ones((39, 3)), lambda x: [None, np.nan])
    assert (unknown.by_rank, unknown.by_overlap) == (None, None)
    assert compare_with_surrogates(np.ones(3), rng.normal(size=(10, 3)), np.mean).by_rank is None
