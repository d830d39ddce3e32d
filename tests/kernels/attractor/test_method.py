import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from cadenza_kernels.attractor import method

ANGLES = 2 * np.pi * np.arange(100) / 100
CIRCLE = np.column_stack([np.cos(ANGLES), np.sin(ANGLES), np.zeros(100)])


def noisy(count, noise=0.1):
    return CIRCLE + np.random.default_rng(0).normal(0, noise, (count, 100, 3))


def test_each_minute_has_its_mean_and_spread_and_a_scrap_is_left_out():
    times_s, minutes = method.window_attractors(noisy(190), 500 + np.arange(190.0))
    assert times_s.tolist() == [529.5, 589.5, 649.5]
    assert [minute.cycles for minute in minutes] == [60, 60, 60]
    assert minutes[0].mean == pytest.approx(CIRCLE, abs=0.06)
    assert minutes[0].spread.mean() == pytest.approx(0.1, rel=0.03)


def test_super_attractor_is_the_attractor_of_all_the_cycles():
    cycles = noisy(400)
    cycles[200:] *= 1.5
    joined = method.super_attractor([method.attractor(half) for half in np.split(cycles, 2)])
    assert joined.mean == pytest.approx(cycles.mean(axis=0))
    assert joined.spread == pytest.approx(cycles.std(axis=0), rel=0.01)


@given(st.floats(0.1, 10), st.integers(0, 100))
def test_delta_m_of_concentric_circles_is_their_gap_at_any_mounting(radius, seed):
    turned = CIRCLE @ Rotation.random(random_state=seed).as_matrix()
    assert method.delta_m(radius * turned, turned, speed=2) == pytest.approx(abs(radius - 1) / 2)


def test_similarity_is_the_share_within_five_standard_deviations():
    reference = method.Attractor(CIRCLE, np.full((100, 3), 0.1), 60)
    bumped = CIRCLE.copy()
    bumped[:30, 2] = 0.6
    assert method.similarity_rate(1.49 * CIRCLE, reference) == 100
    assert method.similarity_rate(1.51 * CIRCLE, reference) == 0
    assert method.similarity_rate(bumped, reference) == pytest.approx(70, abs=1)


def test_shape_drops_the_offset_the_ringing_and_further_channels():
    ringing = np.sin(30 * ANGLES)[:, None]
    cycle = np.hstack([CIRCLE + 9.81 + ringing, ringing])
    assert method.shape_of(cycle, points=50) == pytest.approx(CIRCLE[::2], abs=1e-9)


def test_a_wandering_cut_is_undone_but_not_on_a_crank():
    curve = CIRCLE + np.sin(4 * ANGLES)[:, None]
    shifted = np.array([np.roll(curve, shift, axis=0) for shift in (-2, 0, 2)])
    assert method.in_phase(shifted) == pytest.approx(np.array([curve] * 3), abs=1e-3)
    assert np.array_equal(method.in_phase(shifted[..., :1]), shifted[..., :1])


@pytest.mark.parametrize("cycles", [noisy(1), noisy(3)[0], noisy(3) * np.nan])
def test_an_attractor_needs_finite_cycles(cycles):
    with pytest.raises(ValueError, match="finite cycles"):
        method.attractor(cycles)
