import numpy as np
import pytest
from dtaidistance import dtw_ndim
from dtaidistance.dtw_barycenter import dba_loop
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from benchmarks.warping_strides import strides
from cadenza_kernels.warping.average import dba, dtw, edba, register
from cadenza_kernels.warping.wavefront import diagonal_spans, warp
from tests.kernels.warping import plain
from tests.kernels.warping.curves import delayed, jittered_cycles, random_walks, shape

seeds = st.integers(0, 10_000)
weights = st.sampled_from([0.0, 0.01, 0.5, 0.99, 1.0])


@pytest.fixture(scope="module")
def real(data):
    return np.ascontiguousarray(strides(data / "walk_mocap" / "left.csv")[:8, :, :3])


def assert_plain_result(reference, cycle, regularization):
    cost, path = plain.best_path(plain.local_costs(reference, cycle, regularization))
    found = dtw(reference, cycle, regularization)
    assert found.cost == pytest.approx(cost * np.sum(reference**2) / len(reference), rel=1e-12)
    assert_array_equal(found.path, path)


@pytest.mark.parametrize("length", [1, 2, 3, 7, 8, 9, 15, 16, 17, 24, 25, 33, 70])
@pytest.mark.parametrize("regularization", [0.0, 0.5, 1.0])
def test_dtw_is_the_plain_one_at_every_block_boundary(length, regularization):
    assert_plain_result(*random_walks(length, 2, length, 1 + length % 4), regularization)


@given(seeds, st.integers(2, 90), weights)
def test_ties_are_broken_as_in_the_plain_version(seed, length, regularization):
    assert_plain_result(*(random_walks(seed, 2, length, 1).round() + 0.5), regularization)


@given(seeds, weights, st.floats(0, 0.3))
def test_pruning_is_exact_when_the_bound_is_tight(seed, regularization, jitter):
    reference, cycle = jittered_cycles(2, 100, jitter, noise=1e-4, seed=seed)
    assert_plain_result(reference, cycle, regularization)
    spans = diagonal_spans(1, 100)[0]
    arguments = (reference, cycle, 1 - regularization, regularization / 625, spans)
    first, path = warp(*arguments), spans.copy()
    assert warp(*arguments) == first
    assert_array_equal(spans, path)


@pytest.mark.parametrize("regularization", [0.0, 0.5])
def test_pruning_is_exact_on_real_strides(real, regularization):
    assert_plain_result(real.mean(axis=0), real[3], regularization)


@given(seeds, weights)
def test_edba_is_the_plain_one(seed, regularization):
    cycles = random_walks(seed, 4, 20, 2)
    expected = plain.edba(cycles, regularization, 3, cycles[0])
    assert_allclose(edba(cycles, regularization, 3, cycles[0]), expected, atol=1e-12)


def test_dba_is_the_plain_one():
    cycles = random_walks(0, 20, 30, 3)
    assert_allclose(dba(cycles, 3), plain.dba(cycles, 3, cycles.mean(axis=0)), atol=1e-12)


def test_dtw_and_dba_agree_with_dtaidistance(real):
    assert dtw(real[0], real[1]).cost == pytest.approx(dtw_ndim.distance_fast(*real[:2]) ** 2)
    theirs = dba_loop(real, real.mean(axis=0), max_it=4, thr=None, use_c=True)
    assert_allclose(dba(real, 4), theirs, atol=1e-10)


def test_full_regularization_gives_the_arithmetic_mean():
    cycles = jittered_cycles(9)
    assert_allclose(edba(cycles, 1.0, initial=cycles[0]), cycles.mean(axis=0), atol=1e-14)


def test_edba_keeps_the_peak_that_the_mean_flattens():
    cycles = jittered_cycles(40, jitter=0.06)
    assert cycles.mean(axis=0)[:, 0].max() < 1.7
    assert edba(cycles)[:, 0].max() == pytest.approx(2, abs=0.1)


def test_edba_is_smoother_than_dba(data):
    real = strides(data / "treadmill_stroke" / "p2_left.txt")[-60:, :, :3]

    def sharpest(curve):
        return np.abs(np.diff(curve, 2, axis=0)).max()

    assert sharpest(edba(real)) < sharpest(dba(real)) / 2


@pytest.mark.parametrize("scale", [1e-300, 1e-8, 3.0, 1e12, 1e300])
def test_the_scale_of_the_data_changes_nothing(scale):
    cycles = jittered_cycles(5)
    assert_allclose(edba(cycles * scale) / scale, edba(cycles), atol=1e-12)


def test_a_large_offset_costs_no_precision():
    cycles = jittered_cycles(5)
    assert_allclose(edba(cycles + 1e6, 0.0) - 1e6, edba(cycles, 0.0), atol=1e-8)


def test_any_container_type_and_layout_is_taken_and_left_unchanged():
    whole = (jittered_cycles(4, 32) * 50).astype(np.int16)
    expected, frozen = edba(whole.astype(float)), whole.astype(float)
    frozen.flags.writeable = False
    strided = np.repeat(whole, 2, axis=1)[:, ::2]
    for cycles in (
        whole,
        whole.tolist(),
        whole.astype(">f4"),
        np.asfortranarray(frozen),
        strided,
        frozen,
    ):
        assert_array_equal(edba(cycles), expected)
    initial = expected.copy()
    edba(whole, initial=initial)
    assert_array_equal(initial, expected)


def test_degenerate_cycles_have_the_obvious_average():
    one = jittered_cycles(1)
    assert_allclose(edba(one), one[0])
    assert not edba(np.zeros((3, 16, 2))).any()
    assert np.isfinite(edba([one[0], -one[0]])).all()
    assert_array_equal(edba(one, iterations=0, initial=2 * one[0]), 2 * one[0])


def test_threads_change_no_bit():
    cycles = jittered_cycles(70)
    assert_array_equal(edba(cycles, threads=1), edba(cycles, threads=3))


@pytest.mark.parametrize("value", [np.nan, np.inf, -np.inf])
@pytest.mark.parametrize("sample", [0, 5, 15])
def test_a_value_that_is_not_finite_is_located(value, sample):
    cycles = jittered_cycles(3, 16)
    cycles[1, sample, 2] = value
    with pytest.raises(ValueError, match=rf"NaN or infinity at \[1, {sample}, 2\]"):
        edba(cycles)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"cycles": np.ones((4, 9))}, r"\(cycles, samples, channels\).*one channel"),
        ({"cycles": np.ones((0, 9, 3))}, "empty"),
        ({"cycles": [np.ones((9, 3)), np.ones((8, 3))]}, "one length"),
        ({"cycles": np.ones((2, 9, 3), complex)}, "real numbers"),
        ({"cycles": np.ma.masked_all((2, 9, 3))}, "NaN"),
        ({"regularization": 1.5}, "between 0 and 1"),
        ({"regularization": np.nan}, "between 0 and 1"),
        ({"iterations": -1}, "whole number"),
        ({"iterations": 2.5}, "whole number"),
        ({"initial": np.ones((8, 3))}, r"initial must have the shape \(9, 3\)"),
        ({"threads": 0}, "threads"),
    ],
)
def test_bad_arguments_are_explained(arguments, message):
    with pytest.raises(ValueError, match=message):
        edba(**{"cycles": np.ones((2, 9, 3))} | arguments)


def test_registration_recovers_the_phase():
    phase = np.arange(256) / 256
    true = delayed(phase, 0.05)
    reference, cycle = (
        np.column_stack([shape(p), np.sin(2 * np.pi * p), np.cos(2 * np.pi * p)])
        for p in (phase, true)
    )
    found = register([cycle], reference, regularization=0.1)
    assert_allclose(found.phase[0] / (2 * np.pi), true, atol=0.008)
    assert_allclose(found.registered[0], plain.registered(reference, cycle, 0.1), atol=1e-12)
