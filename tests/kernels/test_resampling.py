import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import CubicHermiteSpline

from cadenza_kernels.resampling import resample

VALUES = np.random.default_rng(0).normal(size=(40, 3))


@given(st.floats(1, 15), st.floats(16, 38), st.integers(1, 100))
def test_it_is_the_cubic_through_central_slopes(start, stop, points):
    spline = CubicHermiteSpline(np.arange(40), VALUES, np.gradient(VALUES, axis=0))
    expected = spline(np.linspace(start, stop, points, endpoint=False))
    assert resample(VALUES, start, stop, points) == pytest.approx(expected, abs=1e-9)


def test_beyond_the_ends_values_are_held():
    assert resample(VALUES, -10.0, 110.0, 2) == pytest.approx(VALUES[[0, -1]])
