import numpy as np
import pytest

from benchmarks.pedal_scoring import Run, ergometer_settings, ride_truth, score
from cadenza.events import Phase
from cadenza.gait.pipeline import GaitPipeline
from cadenza.pedalling import crank, gyroscope
from cadenza_drivers.samples import Block
from cadenza_drivers.simulators.rider import BRAKE_TORQUE_NM, Pause, Ride, Rider
from cadenza_drivers.simulators.rider_sensors import gyroscope_block
from tests.service.pedalling.same import messages

SETTINGS = ergometer_settings(BRAKE_TORQUE_NM)


@pytest.mark.parametrize(("seed", "rate_hz"), [(0, 25), (1, 100), (2, 400)])
def test_any_mounting_gives_the_torque(seed, rate_hz):
    ride = Ride(balance_left_pct=45, peak_deg=110, seed=seed)
    run = Run(gyroscope_block(ride, 16, rate_hz), SETTINGS)
    found = score(run, ride_truth(ride, 16))
    assert found.snr_db > 25
    assert abs(found.balance_error) < 1.5
    assert abs(found.peak_error_deg) < 5
    assert run.warnings >= {crank.SIDE_ASSUMED}
    ticks_s = [event.time_s for event in run.events if isinstance(event, Phase)]
    assert 0 < np.diff(ticks_s).min() <= np.diff(ticks_s).max() < 0.1


def test_lost_samples_are_bridged():
    block = gyroscope_block(Ride(), 16)
    kept = np.arange(len(block)) % 47 < 38
    run = Run(Block(block.info, block.time_s[kept], block.values[kept]), SETTINGS)
    found = score(run, ride_truth(Ride(), 16))
    assert (found.trusted, found.snr_db > 25) == (1, True)


@pytest.mark.parametrize("pause", [Pause(6, 9, -50), Pause(-1, 4, -60)], ids=["midway", "first"])
def test_back_pedalling_is_not_taken_for_forwards(pause):
    ride = Ride(pauses=(pause,))
    run = Run(gyroscope_block(ride, 24), SETTINGS)
    found = score(run, ride_truth(ride, 24))
    assert found.trusted > 0.7
    assert found.trusted_snr_db > 22
    assert abs(found.peak_error_deg) < 5


def test_a_sensor_on_the_axle_withholds_peak_angles():
    run = Run(gyroscope_block(Ride(), 14, radius_m=0), SETTINGS)
    assert score(run, ride_truth(Ride(), 14)).snr_db > 25
    assert run.cycles[-1].measures["left_peak_deg"] is None
    assert gyroscope.NO_ZERO in run.warnings


def test_a_clipped_gyroscope_is_flagged():
    block = gyroscope_block(Ride(), 10)
    block.values[:, 3:] = block.values[:, 3:].clip(-4.36, 4.36)
    run = Run(block, SETTINGS)
    assert gyroscope.CLIPPED in run.warnings
    assert all(cycle.flag for cycle in run.cycles)


def test_a_foot_on_the_pedal_goes_to_the_gait_pipeline_whole():
    block = gyroscope_block(Ride(), 10)
    block.values[:, 4] = np.gradient(Rider(Ride()).at(block.time_s).pedal_rad, block.time_s)
    block.values[:, [3, 5]] = 0
    gait = GaitPipeline(block.info, SETTINGS)
    expected = gait.feed(block.time_s, block.values) + gait.finish()
    run = Run(block, SETTINGS)
    assert len(run.cycles) > 5
    assert messages(run.events) == messages(expected)
