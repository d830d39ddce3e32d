from copy import deepcopy

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from benchmarks.warping_strides import scaled, strides
from cadenza_kernels.warping.average import edba
from cadenza_kernels.warping.incremental import IncrementalAverage
from tests.kernels.warping import plain
from tests.kernels.warping.curves import jittered_cycles


def folded(cycles, forgetting=0.98, **options):
    average = IncrementalAverage(cycles[0], **options)
    for cycle in cycles[1:]:
        average.fold(average.align(cycle), forgetting)
    return average


def distance(curve, reference):
    return np.linalg.norm(curve - reference) / np.linalg.norm(reference - reference.mean(axis=0))


def test_aligning_is_the_plain_registration_of_scaled_channels_and_changes_nothing():
    first, second = jittered_cycles(2, 64)
    scale, offset = np.array([2.0, 0.5, 1.0]), np.array([0.3, -1.0, 0.0])
    average = IncrementalAverage(first, scale, offset)
    found = average.align(second)
    reference = (first - offset) / scale
    expected = plain.registered(reference, (second - offset) / scale, 0.5)
    assert_allclose(found.registered, expected * scale + offset, atol=1e-12)
    size = np.linalg.norm(reference)
    assert found.distance == pytest.approx(np.linalg.norm(expected - reference) / size)
    assert_array_equal(average.average, first)
    assert average.count == 1


def test_without_warping_it_is_the_running_mean_and_deviation():
    cycles = jittered_cycles(30)
    average = folded(cycles, forgetting=1.0, regularization=1.0)
    assert_allclose(average.average, cycles.mean(axis=0), atol=1e-12)
    assert_allclose(average.spread, cycles.std(axis=0, ddof=1), atol=1e-12)
    power = cycles.mean(axis=0).var(axis=0).sum()
    assert_allclose(average.variance, cycles.var(axis=0, ddof=1).sum(axis=1) / power)
    assert average.count == 30


def test_gravity_and_units_do_not_matter():
    cycles, units = jittered_cycles(12), np.array([1.0, 57.3, 0.1])
    other = folded(cycles * units + 9.81, scale=units)
    assert_allclose((other.average - 9.81) / units, folded(cycles).average, atol=1e-9)


def test_it_approaches_the_batch_average_from_an_untypical_start():
    cycles = jittered_cycles(100, jitter=0.02)
    cycles = cycles[np.argsort(-cycles[..., 0].argmax(axis=1))[:1].tolist() + list(range(100))]
    assert distance(cycles[0], edba(cycles)) > 0.2
    assert distance(folded(cycles).average, edba(cycles)) < 0.05


@pytest.mark.parametrize("name", ["p2_left", "p4_right"])
def test_it_approaches_the_batch_average_of_real_strides(data, name):
    cycles = strides(data / "treadmill_stroke" / f"{name}.txt", 256)[-100:]
    cycles = scaled(cycles)
    assert distance(folded(cycles).average, edba(cycles)) < 0.05


def test_thousands_of_cycles_neither_blur_nor_shift_it():
    cycles = jittered_cycles(3000)
    early, late = folded(cycles[:150]).average[:, 0], folded(cycles).average[:, 0]
    assert late.max() == pytest.approx(early.max(), abs=0.05)
    assert late.argmax() == pytest.approx(0.75 * 128, abs=2)


def test_old_cycles_are_forgotten():
    cycles = jittered_cycles(120, jitter=0.0)
    cycles[60:] *= 1.5
    assert distance(folded(cycles, 0.9).average, cycles[60:].mean(axis=0)) < 0.04


def test_a_copy_goes_on_alike_and_published_arrays_stay_as_they_were():
    cycles = jittered_cycles(6)
    average = folded(cycles[:5])
    twin, published = deepcopy(average), average.average
    for each in (average, twin):
        before = each.average.copy()
        each.fold(each.align(cycles[5]))
    assert_array_equal(average.average, twin.average)
    assert_array_equal(published, before)


def test_bad_cycles_are_refused_and_poison_nothing():
    cycles = jittered_cycles(4)
    average = folded(cycles)
    before = average.average.copy()
    with pytest.raises(ValueError, match="NaN"):
        average.align(np.where(cycles[0] > 1.5, np.nan, cycles[0]))
    with pytest.raises(ValueError, match="shape"):
        average.align(cycles[0, 1:])
    with pytest.raises(ValueError, match="finite"):
        average.fold(average.align(cycles[0] * 1e300))
    with pytest.raises(ValueError, match="positive"):
        average.set_scaling([1, 0, 1])
    assert_array_equal(average.average, before)
    assert average.count == 4


def test_a_flat_start_gives_finite_numbers():
    average = folded(np.zeros((3, 32, 2)))
    assert average.align(np.ones((32, 2))).distance < np.inf
    assert not average.variance.any()
