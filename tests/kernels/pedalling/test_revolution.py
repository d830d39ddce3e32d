import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.pedal_accuracy import wattbike_balance_errors
from cadenza_kernels.pedalling import revolution

ANGLE = np.arange(128) * 2 * np.pi / 128


def test_balance_matches_the_wattbike(data):
    errors = wattbike_balance_errors(data / "pedal_real" / "wattbike_revolutions.csv")
    assert len(errors) == 2500
    assert (errors <= 0.1).mean() >= 0.95


@given(st.floats(40, 195))
def test_peaks_are_found_however_late(peak_deg):
    curve = 20 + 12 * np.cos(2 * (ANGLE - np.radians(peak_deg)))
    assert np.degrees(revolution.peak_angles(curve)) == pytest.approx([peak_deg] * 2, abs=0.1)
    assert revolution.dead_centre_level(curve) == pytest.approx(8, abs=0.02)
    assert revolution.asymmetry(curve) == pytest.approx([0] * 4, abs=1e-9)


def test_asymmetry_of_a_stronger_first_half():
    curve = -np.cos(2 * ANGLE) + 0.2 * np.sin(ANGLE)
    indices = revolution.asymmetry(curve)
    assert indices.peak == pytest.approx(0.4)
    assert indices.positive == pytest.approx(0.565, abs=0.01)
    assert indices.negative == pytest.approx(0, abs=1e-9)
    assert indices.half == pytest.approx(0.4, abs=0.01)


def test_swapping_the_legs_turns_every_sign():
    curve = -np.cos(2 * ANGLE) + 0.2 * np.sin(ANGLE + 1)
    swapped = revolution.asymmetry(np.roll(curve, 64))
    assert np.abs(swapped).min() > 0.1
    assert revolution.asymmetry(curve) == pytest.approx(-np.array(swapped))
