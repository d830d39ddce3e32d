import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from cadenza_kernels.spatial.alignment import fit_rotation, fit_shift, rotate, rotation_angle


@given(st.integers(0, 1000), st.sampled_from([3, 6]), st.integers(0, 63))
def test_any_rotation_and_shift_are_recovered(seed, channels, shift):
    random = np.random.default_rng(seed)
    fixed = random.standard_normal((64, channels))
    turn = Rotation.random(random_state=seed)
    moving = np.roll(rotate(fixed, turn.inv().as_matrix()), -shift, axis=0)
    assert fit_shift(moving, fixed) == shift
    rotation = fit_rotation(np.roll(moving, shift, axis=0), fixed)
    np.testing.assert_allclose(rotation, turn.as_matrix(), atol=1e-9)
    assert rotation_angle(rotation) == pytest.approx(turn.magnitude(), abs=1e-6)


def test_it_agrees_with_scipy_and_never_mirrors():
    random = np.random.default_rng(0)
    fixed = random.standard_normal((50, 3)) * [3, 2, 1]
    mirrored = fixed * [1, -1, 1] + 0.1 * random.standard_normal((50, 3))
    expected = Rotation.align_vectors(fixed, mirrored)[0].as_matrix()
    np.testing.assert_allclose(fit_rotation(mirrored, fixed), expected, atol=1e-9)


def test_the_gyroscopes_unit_does_not_matter():
    moving, fixed = np.random.default_rng(0).standard_normal((2, 50, 6))
    degrees = np.repeat([1, 57.3], 3)
    np.testing.assert_allclose(
        fit_rotation(moving * degrees, fixed * degrees), fit_rotation(moving, fixed), atol=1e-9
    )


@pytest.mark.parametrize("moving", [np.ones((9, 3)), np.ones((8, 2)), np.full((8, 3), np.nan)])
def test_cycles_that_cannot_be_aligned_are_refused(moving):
    with pytest.raises(ValueError, match=r"shape|finite"):
        fit_rotation(moving, np.ones((8, 3)))
