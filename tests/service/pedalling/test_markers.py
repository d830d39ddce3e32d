import numpy as np
import pytest

from benchmarks.pedal_scoring import Run, ergometer_settings, joined, ride_truth, score
from cadenza.pedalling import crank, markers
from cadenza_drivers.errors import InputError
from cadenza_drivers.files.opening import open_file
from cadenza_drivers.samples import Block, Kind, StreamInfo
from cadenza_drivers.simulators.rider import BRAKE_TORQUE_NM, CRANK_LENGTH_M, Ride, Rider

SETTINGS = ergometer_settings(BRAKE_TORQUE_NM)
Y_UP = np.array([[1, 0, 0], [0, 1, 0]])
SHOE = {"heel": -0.17 + 0.06j, "ball": 0.01 + 0.03j, "toe": 0.08 + 0.02j}


def shoe_block(ride, duration_s, axes=Y_UP, shoe=SHOE):
    """`axes` holds the directions forwards and up, in the laboratory's coordinates."""
    time_s = np.arange(duration_s * 100) / 100
    motion = Rider(ride).at(time_s)
    axle = CRANK_LENGTH_M * 1j * np.exp(-1j * motion.crank_rad)
    places = {name: axle + at * np.exp(1j * motion.pedal_rad) for name, at in shoe.items()}
    places["knee"] = 0.1 + 0.03 * axle.real + 1j * (0.5 + 0.7 * axle.imag)
    values = np.hstack([np.column_stack([p.real, p.imag]) @ axes + 1 for p in places.values()])
    values += np.random.default_rng(0).normal(0, 5e-5, values.shape)
    channels = tuple(f"{name}_{axis}" for name in places for axis in "xyz"[: axes.shape[1]])
    return Block(StreamInfo("mocap", Kind.MARKERS, channels, 100), time_s, values)


@pytest.mark.parametrize(
    "axes",
    [Y_UP, [[0.6, 0.8, 0], [0, 0, 1]], [[0, -1, 0], [0, 0, 1]], [[-1, 0], [0, 1]]],
    ids=["y up", "z up, bike askew", "z up", "2D"],
)
def test_markers_on_a_shoe_give_the_torque(axes):
    run = Run(shoe_block(Ride(balance_left_pct=45), 14, np.array(axes)), SETTINGS)
    found = score(run, ride_truth(Ride(balance_left_pct=45), 14))
    assert found.snr_db > 22
    assert abs(found.balance_error) < 1.5
    assert abs(found.peak_error_deg) < 5
    assert crank.SIDE_ASSUMED in run.warnings


def test_a_lone_marker_is_taken_for_the_axle():
    run = Run(shoe_block(Ride(), 14, shoe={"right_pedal": 0j}), SETTINGS)
    assert score(run, ride_truth(Ride(), 14)).snr_db > 22
    assert run.warnings == {markers.LONE}


def test_named_markers_are_used_and_unknown_ones_refused():
    block = shoe_block(Ride(), 5)
    chosen = ergometer_settings(20, pedalling={"markers": ["heel", "toe"]})
    assert Run(block, chosen).summary["calibration"]["markers"] == ["heel", "toe"]
    with pytest.raises(InputError, match=r"no marker named tow\. Choose from heel, ball"):
        Run(block, ergometer_settings(20, pedalling={"markers": ["tow"]}))


def test_markers_that_do_not_circle_say_so():
    run = Run(shoe_block(Ride(), 8, shoe={}), SETTINGS)
    assert (run.cycles, run.warnings) == ([], {markers.SEARCHING})


def test_a_real_shoes_corrected_point_runs_on_a_circle(data):
    block = joined(open_file(data / "pedal_real" / "shoe_markers.trc").blocks())
    run = Run(block, SETTINGS)
    assert run.summary["calibration"]["circle_error_mm"] <= 0.5
    assert run.summary["calibration"]["radius_mm"] == pytest.approx(177, abs=2)
    assert run.summary["measured_pedal"] == "right"
    assert [c.measures["cadence_rpm"] for c in run.cycles] == pytest.approx([70] * 10, abs=2)
    height = block.values[:, block.info.channels.index("rmt5_y")]
    for cycle in run.cycles:
        assert np.interp(cycle.start_s, block.time_s, height) > np.quantile(height, 0.9)
