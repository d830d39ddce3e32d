import numpy as np
import pytest
from scipy.signal import savgol_coeffs, savgol_filter

from cadenza_kernels.smoothing import gain, savitzky_golay, smooth, window_for_cutoff


@pytest.mark.parametrize(("window", "order", "derivative"), [(5, 2, 0), (21, 3, 1), (91, 4, 2)])
@pytest.mark.parametrize("position", [None, 1])
def test_weights_are_scipys(window, order, derivative, position):
    expected = savgol_coeffs(window, order, derivative, pos=position, use="dot")
    assert savitzky_golay(window, order, derivative, position) == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize(("cutoff_hz", "rate_hz"), [(2, 25), (7, 600), (12, 204.8), (30, 1000)])
@pytest.mark.parametrize("order", [2, 4])
def test_a_sine_at_the_cutoff_keeps_half_its_power(cutoff_hz, rate_hz, order):
    sine = np.sin(2 * np.pi * cutoff_hz * np.arange(20 * rate_hz) / rate_hz)
    kept = smooth(sine, cutoff_hz, rate_hz, order).var() / sine.var()
    assert 10 * np.log10(kept) == pytest.approx(-3, abs=0.7)


def test_the_91_sample_filter_at_600_hz_cuts_off_at_7_hz():
    assert window_for_cutoff(7.0, 600.0) == 91
    assert gain(savitzky_golay(91), 12, 600) < 0.2


@pytest.mark.parametrize("derivative", [0, 1, 2])
def test_smoothing_is_scipys_up_to_the_ends(derivative):
    values = np.random.default_rng(0).normal(size=(200, 2))
    window = window_for_cutoff(5, 100, 3)
    expected = savgol_filter(values, window, 3, derivative, delta=0.01, axis=0)
    assert smooth(values, 5, 100, 3, derivative) == pytest.approx(expected)


def test_a_short_series_gets_a_shorter_window():
    parabola = np.arange(6.0) ** 2
    assert smooth(parabola, 1, 100) == pytest.approx(parabola)
    with pytest.raises(ValueError, match="too few"):
        smooth(parabola[:2], 1, 100)


@pytest.mark.parametrize("cutoff_hz", [0, -1, float("nan")])
def test_an_impossible_cutoff_is_refused(cutoff_hz):
    with pytest.raises(ValueError, match="positive"):
        window_for_cutoff(cutoff_hz, 100)
