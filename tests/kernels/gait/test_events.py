import numpy as np
import pytest
from scipy.signal import savgol_filter
from scipy.spatial.transform import Rotation

from cadenza_kernels.gait import events
from cadenza_kernels.gait.layout import CELL_WIDTH, GRID_CELLS, GRID_HZ
from cadenza_kernels.smoothing import savitzky_golay

CELLS = np.arange(200.0)


def test_smoothing_reads_across_the_end_of_the_ring():
    grid = np.random.default_rng(0).normal(size=(GRID_CELLS, CELL_WIDTH))
    oldest, stop = 3 * GRID_CELLS - 40, 3 * GRID_CELLS + 40
    expected = savgol_filter(np.vstack([grid[-40:], grid[:40]]), 7, 2, axis=0, mode="nearest")
    found = events.smoothed(grid, oldest, stop, oldest, stop - 1, savitzky_golay(7), 6)
    assert found == pytest.approx(expected[:, :6])


def test_contact_ends_the_whole_swing_and_not_a_dip_in_it():
    pitch = np.interp(CELLS, [0, 40, 80, 100, 120, 150.5, 170, 199], [-3, 0, 5, -0.5, 4, 0, -3, 0])
    position, angle = events.find_contact(pitch, 135.0, 200.0, 1.2)
    assert position == pytest.approx(150.5, abs=0.1)
    assert angle == pytest.approx(pitch[40:151].sum() / GRID_HZ)
    assert events.find_contact(pitch[:140], 135.0, 200.0, 1.2)[0] == np.inf
    assert np.isnan(events.find_contact(pitch[:40], 30.0, 200.0, 1.2)[0])


def test_toe_off_is_the_end_of_push_off_even_after_a_harder_slap():
    pitch = np.interp(CELLS, [0, 10, 20, 90, 125, 130, 135, 199], [0, -9, 0, 0, -6, -6, 4, 0])
    assert events.find_toe_off(pitch) == pytest.approx(130, abs=0.5)
    assert events.find_toe_off(np.ones(200)) is None


def test_landing_is_the_start_of_the_ringing_near_the_expected_time():
    acc = np.zeros((200, 3))
    acc[20:32, 0] = acc[150:162, 1] = 20 * (-1.0) ** np.arange(12)
    assert events.find_impact(acc, 140.0, 20.0) == pytest.approx(150, abs=1)


@pytest.mark.parametrize(("yaw", "pitch"), [(0.0, 0.5), (0.8, 0.0), (2.0, 0.3)])
def test_a_turn_leaves_out_the_swing(yaw, pitch):
    cells = np.zeros((200, CELL_WIDTH))
    cells[:100, 5], cells[100:, 4] = 2 * yaw, 2 * pitch
    mounting = Rotation.random(random_state=1).as_matrix()
    cells[:, 3:6] = cells[:, 3:6] @ mounting.T
    assert events.net_turn(cells, mounting[:, 1].copy()) == pytest.approx(yaw, abs=1e-3)
