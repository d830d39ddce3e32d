"""The kernels against plain versions built on scipy's rotations."""

import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid
from scipy.spatial.transform import Rotation

from cadenza_drivers.simulators.gait import Walker
from cadenza_kernels.spatial import rests, strapdown

HALF = 8


@pytest.fixture(params=range(3))
def move(request):
    """A noisy swing between two rests, at uneven times."""
    walker = Walker(seed=request.param)
    block, stride = walker.record("left", 6), walker.strides("left", 5)[-1]
    kept = (block.time_s > stride.start_s + 0.2) & (block.time_s < stride.end_s + 0.3)
    kept &= np.random.default_rng(request.param).random(len(kept)) > 0.05
    return block.time_s[kept], block.values[kept]


def plain_orient(time_s, values, start, bias):
    rates = (values[1:, 3:] + values[:-1, 3:]) / 2 - bias
    poses = [Rotation.identity()]
    for step in Rotation.from_rotvec(rates * np.diff(time_s)[:, None]):
        poses.append(poses[-1] * step)
    poses = start * poses[HALF].inv() * Rotation.concatenate(poses)
    gravity = poses.apply(values[:, :3])[: 2 * HALF + 1].mean(axis=0)
    return Rotation.align_vectors([[0, 0, 1]], [gravity])[0] * poses


def plain_integrate(time_s, values, poses):
    acceleration, rate = poses.apply(values[:, :3]), poses.apply(values[:, 3:])
    before, after, between = slice(2 * HALF + 1), slice(-2 * HALF - 1, None), slice(HALF, -HALF)
    leaving, arriving = (np.cross(rate[i].mean(axis=0), [0, 0, 0.05]) for i in (before, after))
    free = acceleration[between] - acceleration[before].mean(axis=0)
    time_s = time_s[between]
    velocity = leaving + cumulative_trapezoid(free, time_s, axis=0, initial=0)
    error = velocity[-1] - arriving
    steps_s = np.diff(time_s)
    level = (0.05**2 + 0.5**2 * acceleration[before].var(axis=0).sum()) * np.ptp(time_s) * steps_s
    bends = (np.diff(acceleration[HALF - 1 : -HALF], 2, axis=0) ** 2).sum(axis=1)
    variances = np.cumsum([0, *(level + (0.2 * steps_s) ** 2 * bends)])
    velocity -= np.outer(variances / variances[-1], error)
    return cumulative_trapezoid(velocity, time_s, axis=0, initial=0), np.linalg.norm(error)


def test_orientation_and_path_match_the_plain_versions(move):
    time_s, values = move
    start, bias = Rotation.random(random_state=1), np.array([0.01, -0.02, 0.005])
    orientations = strapdown.orient(time_s, values, HALF, start.as_quat(scalar_first=True), bias)
    poses = plain_orient(time_s, values, start, bias)
    found = Rotation.from_quat(orientations, scalar_first=True)
    assert (found * poses.inv()).magnitude().max() < 1e-9

    positions, velocity_error, level_error = strapdown.integrate(time_s, values, orientations, HALF)
    expected, expected_error = plain_integrate(time_s, values, poses)
    np.testing.assert_allclose(positions[HALF:-HALF], expected, atol=1e-9)
    assert velocity_error == pytest.approx(expected_error)
    gravity = poses.apply(values[:, :3])[-2 * HALF - 1 :].mean(axis=0)
    assert np.cos(level_error) == pytest.approx(gravity[2] / np.linalg.norm(gravity))


def test_lift_is_counted_from_a_slope():
    along = np.linspace(0, 1, 101)
    path = np.column_stack([along, -along, 0.3 * along + 0.1 * np.sin(np.pi * along)])
    assert strapdown.lift(path) == pytest.approx(0.1)


def test_pitch_passes_the_vertical_and_takes_its_sign_from_the_travel():
    angles = np.linspace(0, -2, 50)
    mounting = Rotation.random(random_state=2)
    poses = Rotation.from_rotvec(np.outer(-angles, [0, 1, 0])) * mounting
    values = np.tile([0, 0, 0, *mounting.inv().apply([0, 1, 0])], (50, 1))
    for sign in (1.0, -1.0):
        travel = np.array([sign, 0.3])
        found = strapdown.pitch(values, poses.as_quat(scalar_first=True), 0, travel)
        np.testing.assert_allclose(found, sign * angles, atol=1e-9)


def test_motion_is_a_moving_rms(move):
    _, values = move
    surplus = np.linalg.norm(values[:, :3], axis=1) - rests.GRAVITY
    unrest = (values[:, 3:] ** 2).sum(axis=1) + (0.3 * surplus) ** 2
    motion = rests.motion(values, 3)
    np.testing.assert_allclose(motion[3:-3] ** 2 * 7, np.convolve(unrest, np.ones(7), "valid"))
    assert np.isinf(motion[[0, 2, -3, -1]]).all()


def test_interpolation_matches_numpy(move):
    time_s, values = move
    ticks_s = np.linspace(time_s[0], time_s[-1], 333)
    expected = np.column_stack([np.interp(ticks_s, time_s, channel) for channel in values.T])
    found = np.hstack(rests.interpolate(time_s, values, ticks_s))
    np.testing.assert_allclose(found, expected, atol=1e-9)


def test_a_plateau_counts_as_clipping_and_a_peak_does_not(move):
    _, values = move
    assert rests.clipped_samples(values, 0) == rests.clipped_samples(values, 3) == 0
    values[50:60, 4] = -35.0
    assert (rests.clipped_samples(values, 0), rests.clipped_samples(values, 3)) == (0, 9)


def test_gaps_at_rest_are_told_from_gaps_in_movement():
    values = np.tile([0, 0, rests.GRAVITY, 0, 0, 0], (5, 1))
    values[4, 3] = 5.0
    steps_s = rests.longest_steps(np.array([0, 0.1, 0.11, 0.12, 0.15]), values)
    assert steps_s == pytest.approx((0.1, 0.03))
