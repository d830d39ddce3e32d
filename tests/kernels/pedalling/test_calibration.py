import numpy as np
import pytest

from cadenza_drivers.simulators.render_scene import Scene
from cadenza_drivers.simulators.rider import CRANK_LENGTH_M, Ride
from cadenza_drivers.simulators.rider_sensors import light_block
from cadenza_kernels.pedalling import geometry as g
from cadenza_kernels.pedalling.calibration import first_guess, refine


@pytest.mark.parametrize(
    ("yaw_deg", "pitch_deg", "readout_s"), [(0, 0, 0.0), (7, 9, 0.012), (-15, 5, 0.03)]
)
def test_the_camera_and_the_offset_are_recovered(yaw_deg, pitch_deg, readout_s):
    scene = Scene(yaw_deg=yaw_deg, pitch_deg=pitch_deg, readout_s=readout_s)
    block = light_block(Ride(), 10, scene)
    sightings = np.zeros((len(block), g.COLUMNS))
    sightings[:, g.TIME], sightings[:, g.A_X : g.B_Y + 1] = block.time_s, block.values[:, :4]
    sightings[:, g.RATE] = 80 * np.pi / 30
    sightings[::50, g.A_X] += 3  # an LED merges with another light
    (x, y), radius, _ = g.fit_circle((block.values[:, :2] + block.values[:, 2:4]) / 2)
    picture = g.Picture(float(x), float(y), radius, 639.5, 359.5, 734.3, 0.0, 1 / 720)

    calibration = first_guess(sightings, picture, from_camera=True)
    for _ in range(4):
        calibration = refine(calibration, sightings, 3)

    fitted = calibration.parameters
    assert np.degrees(fitted[[g.YAW, g.PITCH]]) == pytest.approx([yaw_deg, pitch_deg], abs=1.5)
    assert fitted[g.READOUT] == pytest.approx(readout_s, abs=0.0015)
    offset = fitted[[g.OFFSET_ALONG, g.OFFSET_ACROSS]] * CRANK_LENGTH_M
    assert offset == pytest.approx([-0.002, -0.008], abs=0.0005)


def test_unwrapping_counts_the_turns_made_out_of_sight():
    time_s = np.r_[0:2:0.03, 4:5:0.03]
    assert g.unwrap_turning(time_s, (8 * time_s) % (2 * np.pi)) == pytest.approx(8 * time_s)
