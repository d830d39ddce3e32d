import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cadenza_kernels.vision.spots import CELL_PX, brightest_per_cell, measure_spots

BOX = np.array([[4, 4, 36, 36]])


def streak(x, y, length=0.0, slope=0.0):
    rows, columns = np.mgrid[:40, :40]
    along = np.linspace(-length / 2, length / 2, 30)[:, None, None]
    glow = np.exp(-((columns - x - along) ** 2 + (rows - y) ** 2) / 5).mean(axis=0)
    grey = 40 + slope * columns + 150 * glow / glow.max()
    return np.repeat(grey.round().astype(np.uint8)[..., None], 3, axis=2)


@given(st.integers(4, 30), st.integers(4, 30), st.integers(0, 99))
def test_cells_match_a_plain_maximum(height, width, seed):
    frame = np.random.default_rng(seed).integers(0, 256, (height, width, 3), np.uint8)
    high, wide = height // CELL_PX, width // CELL_PX
    cells = frame[: high * CELL_PX, : wide * CELL_PX].reshape(high, CELL_PX, wide, -1)
    assert np.array_equal(brightest_per_cell(frame.reshape(height, -1)), cells.max(axis=(1, 3)))


@given(st.floats(18, 22), st.floats(18, 22), st.floats(0, 12), st.floats(-0.5, 1))
def test_the_centre_is_exact_even_before_a_shaded_wall(x, y, length, slope):
    found = measure_spots(streak(x, y, length, slope), BOX)[0]
    assert found[:2] == pytest.approx([x, y], abs=0.03)


def test_a_streak_gives_its_length():
    assert measure_spots(streak(20, 20, 14), BOX)[0, 2] == pytest.approx(14, rel=0.1)


def test_an_empty_box_has_no_centre():
    assert np.isnan(measure_spots(np.full((40, 40, 3), 90, np.uint8), BOX)).all()
