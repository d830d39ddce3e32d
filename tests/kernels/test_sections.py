import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from cadenza_kernels.sections import (
    best_section,
    plane_coordinates,
    section_snr_db,
    transversal_sections,
)
from tests.kernels.warping import plain
from tests.kernels.warping.curves import delayed, jittered_cycles

PHASE = np.arange(128) / 128
INNER = slice(2, -2)


def circle(phase, radius=1.0, height=0.0):
    angle = 2 * np.pi * phase
    return np.stack(np.broadcast_arrays(radius * np.cos(angle), radius * np.sin(angle), height), -1)


# Regularization holds the path back from a timing far from the average's, and sections are missed.
@pytest.fixture(scope="module", params=[(0.0, 0.03), (0.5, 0.003)])
def noisy_circles(request):
    regularization, jitter = request.param
    random = np.random.default_rng(0)
    radii, heights = random.normal(1, 0.04, (400, 1)), random.normal(0, 0.03, (400, 1))
    cycles = circle(delayed(PHASE, random.normal(0, jitter, (400, 1))), radii, heights)
    return radii, heights, transversal_sections(cycles, circle(PHASE), regularization, slack=2)


def test_sections_of_a_noisy_circle_match_the_closed_form(noisy_circles):
    radii, heights, found = noisy_circles
    assert (found.share[INNER] == 1).all()
    # A chord cuts inside the circle by 1 - cos(half its angle), and the longest spans 0.07.
    assert_allclose(found.points[:, INNER], circle(PHASE, radii, heights)[:, INNER], atol=7e-4)
    assert_allclose(found.variance[INNER], 0.04**2 + 0.03**2, rtol=0.1)
    assert_allclose(section_snr_db(found, 0.005**2)[INNER], 20, atol=0.5)


def test_the_plane_keeps_the_points_distances(noisy_circles):
    *_, found = noisy_circles
    flat = plane_coordinates(found.points[:, 40])
    assert flat.var(axis=0, ddof=1).sum() == pytest.approx(found.variance[40])


@pytest.mark.parametrize("regularization", [0.0, 0.5])
@pytest.mark.parametrize("seed", range(3))
def test_the_kernel_is_the_plain_version(seed, regularization):
    cycles = jittered_cycles(3, 30, noise=0.2, seed=seed)
    found = transversal_sections(cycles, cycles.mean(axis=0), regularization)
    assert 0.3 < found.share.mean() < 1
    for cycle, points, crossed in zip(cycles, found.points, found.crossed, strict=True):
        expected = plain.sections(cycle, cycles.mean(axis=0), regularization)
        assert_allclose(points, expected[0], atol=1e-12)
        assert_array_equal(crossed, expected[1])


def test_slack_only_turns_near_misses_into_true_intersections():
    cycles = jittered_cycles(6, 64, noise=0.1)
    average = cycles.mean(axis=0)
    strict, lenient = (transversal_sections(cycles, average, slack=n) for n in (0, 2))
    assert lenient.share.mean() > strict.share.mean()
    assert_array_equal(lenient.points[strict.crossed], strict.points[strict.crossed])
    heights = np.sum((lenient.points - average) * lenient.normals, axis=2)
    assert np.abs(heights[lenient.crossed]).max() < 1e-12


def test_a_window_wide_enough_changes_nothing():
    cycles = jittered_cycles(5, 64, jitter=0.02)
    full, narrow = (transversal_sections(cycles, cycles[0], window=w) for w in (1.0, 0.2))
    assert_array_equal(full.points, narrow.points)


def test_a_cycle_that_cuts_a_corner_misses_those_sections():
    short_cut = circle(PHASE)
    short_cut[48:81] = np.linspace(short_cut[48], short_cut[47], 33)
    found = transversal_sections([circle(PHASE), short_cut], circle(PHASE))
    assert found.share[20] == 1
    assert found.share[58] == 0.5


def test_noise_is_read_where_each_cycle_meets_the_section():
    late = delayed(PHASE, 0.05)
    found = transversal_sections([circle(late, 1.01), circle(late, 0.99)], circle(PHASE), 0.0)
    noise = np.tile(np.where(np.abs(late - 0.5) < 0.02, 1e-6, 1.0), (2, 1))
    assert best_section(found.share, section_snr_db(found, noise)) == pytest.approx(64, abs=3)


def test_a_section_must_hold_every_cycle_and_exceed_the_noise():
    assert best_section(np.array([1, 0.99, 1, 1]), np.array([3, 9, 5, np.nan])) == 2
    assert best_section(np.array([1, 0.99]), np.array([-1, 9])) is None


def test_a_still_average_has_no_sections():
    found = transversal_sections(np.ones((3, 16, 3)), np.ones((16, 3)))
    assert not found.share.any()
    assert np.isnan(section_snr_db(found, 0.0)).all()


def test_one_cycle_is_too_few():
    with pytest.raises(ValueError, match="2 cycles"):
        transversal_sections(circle(PHASE)[None], circle(PHASE))
