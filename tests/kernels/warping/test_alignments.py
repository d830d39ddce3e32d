import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from cadenza_kernels.warping import alignments
from cadenza_kernels.warping.alignments import METHODS, align, derivative, derivative_distance
from cadenza_kernels.warping.landmarks import matched_landmarks, plln
from cadenza_kernels.warping.paths import free_path, limited_path
from tests.kernels.warping import plain
from tests.kernels.warping.curves import delayed, random_walks, shape

PHASE = np.arange(200) / 200
TARGET = shape(PHASE)
LATE = shape(PHASE - 0.04)
seeds = st.integers(0, 10_000)


def cells(spans):
    return [(i, j) for i, (first, last) in enumerate(spans) for j in range(first, last + 1)]


@given(seeds, st.integers(1, 15), st.integers(1, 15))
def test_the_free_path_is_the_plain_one(seed, rows, columns):
    costs = np.random.default_rng(seed).integers(0, 4, (rows, columns)).astype(float)
    assert_array_equal(cells(free_path(costs.copy())), plain.best_path(costs)[1])


@given(seeds, st.integers(1, 15), st.integers(1, 4))
def test_the_limited_path_is_the_cheapest_that_keeps_the_slope(seed, size, slope):
    costs = np.random.default_rng(seed).random((size, size)) ** 4
    i, j = np.transpose(cells(limited_path(costs, slope)))
    assert costs[i, j].sum() == pytest.approx(plain.limited_cost(costs, slope))
    assert max(np.bincount(i).max(), np.bincount(j).max()) <= slope


@given(seeds, st.sampled_from(METHODS), st.integers(3, 60), st.integers(3, 60), st.integers(1, 3))
def test_every_method_keeps_the_ends_and_the_order(seed, method, length, other, channels):
    target, test = random_walks(seed, length, channels), random_walks(seed + 1, other, channels)
    found = align(target, test, method)
    assert (found.position[0], found.position[-1]) == (0, other - 1)
    assert (np.diff(found.position) >= 0).all()
    assert_allclose(found.intensity, found.curve - target)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("curve", [TARGET, np.ones(50)])
def test_a_curve_is_left_alone_against_itself(method, curve):
    found = align(curve, curve, method)
    assert not found.timing.any()
    assert not found.intensity.any()


@pytest.mark.parametrize("method", ["dtw", "ddtw", "plln", "pdtw"])
def test_a_delay_is_read_as_timing(method):
    found = align(TARGET, LATE, method)
    assert_allclose(found.timing[[60, 150]], 0.04, atol=0.006)
    assert np.abs(found.intensity).max() < np.abs(LATE - TARGET).max() / 3


@pytest.mark.parametrize("method", ["plln", "pdtw"])
def test_piecewise_methods_tell_intensity_from_timing_where_dtw_does_not(method):
    found = align(TARGET, 1.5 * TARGET, method)
    assert np.abs(found.timing).max() < 1e-9
    assert_allclose(found.intensity, 0.5 * TARGET, atol=1e-9)
    assert np.abs(align(TARGET, 1.5 * TARGET, "dtw").timing).max() > 0.02


def test_derivative_dtw_ignores_an_offset():
    assert_allclose(*(alignments.ddtw(TARGET, LATE + up).position[40:170] for up in (0, 4)), atol=1)


def test_the_window_and_the_slope_bound_the_warp():
    far = shape(delayed(PHASE, 0.15))
    assert np.abs(align(TARGET, far, "dtw", window=0.03).timing).max() == pytest.approx(0.03)
    assert not align(TARGET, far, "dtw", slope=1).timing.any()
    assert np.diff(align(TARGET, 2 * far, "dtw", slope=2).position).max() <= 2.5
    assert np.diff(align(TARGET, 2 * far, "dtw", slope=None).position).max() > 5


def test_events_as_points_of_interest_are_met_exactly():
    for method in ("plln", "pdtw"):
        assert align(TARGET, LATE, method, ([120], [131.5])).position[120] == 131.5


def test_landmarks_are_the_prominent_extremes_despite_noise():
    noisy = LATE + np.random.default_rng(0).normal(0, 0.02, 200)
    ours, theirs = matched_landmarks(TARGET, noisy)
    assert_allclose(ours, [60, 150], atol=0.1)
    assert_allclose(theirs, [68, 158], atol=1)


def test_a_peak_with_no_partner_is_left_out():
    ours, theirs = matched_landmarks(TARGET, np.maximum(TARGET, 0))
    assert_allclose([ours, theirs], [[150], [150]], atol=0.5)
    assert not len(matched_landmarks(TARGET, np.zeros(200))[0])


def test_the_derivative_distance_sees_shape_and_not_level():
    assert_allclose(derivative([0, 1, 4, 9]).ravel(), [1.5, 1.5, 3.5, 3.5])
    assert derivative_distance(TARGET, TARGET + 7) == pytest.approx(0, abs=1e-12)
    assert derivative_distance(np.arange(16), 3 * np.arange(16)) == 8


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: align(TARGET, LATE, "best"), "one of lln"),
        (lambda: align(TARGET, LATE, "dtw", slope=0), "slope"),
        (lambda: align(TARGET, LATE, "dtw", window=-1), "window"),
        (lambda: align(TARGET, np.ones((200, 2))), "channels"),
        (lambda: align(TARGET, LATE * np.nan), "NaN"),
        (lambda: plln(TARGET, LATE, [50, 40], [40, 50]), "must rise"),
        (lambda: plln(TARGET, LATE, [50], [np.nan]), "must rise"),
        (lambda: plln(TARGET, LATE, [50], []), "same number"),
    ],
)
def test_bad_arguments_are_explained(call, message):
    with pytest.raises(ValueError, match=message):
        call()
