"""Each hard case is accurate or visibly flagged. Most use ideal positions, to save rendering."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.pedal_cases import CASES, Case, filmed_live, write_video
from benchmarks.pedal_scoring import Run, ergometer_settings, joined, ride_truth, score
from cadenza.events import Phase, State, Tracking
from cadenza.pedalling import crank, video
from cadenza_drivers.samples import Block
from cadenza_drivers.simulators.render_scene import Scene
from cadenza_drivers.simulators.rider import BRAKE_TORQUE_NM, Ride
from cadenza_drivers.simulators.rider_sensors import light_block
from cadenza_drivers.video import lights
from cadenza_drivers.video.file import VideoFile

SETTINGS = ergometer_settings(BRAKE_TORQUE_NM)


def ideal(case):
    return light_block(case.ride, case.duration_s, case.scene)


def scored(case, block=None):
    run = Run(block or ideal(case), SETTINGS)
    return run, score(run, ride_truth(case.ride, case.duration_s))


def assert_accurate(found, trusted=1.0):
    assert found.trusted >= trusted
    assert found.trusted_snr_db >= 22
    assert abs(found.balance_error) <= 1.5
    assert abs(found.peak_error_deg) <= 5


@pytest.mark.parametrize(
    "name",
    [
        "barrel distortion of 10 %, off centre",
        "slow sway of 3 mm",
        "the same at 0.45 Hz",
        "rocking of 2 mm with each turn",
        "the same with a light on the frame",
        "30° to the side, 20° above",
        "130 rpm",
    ],
)
def test_accurate(name):
    assert_accurate(scored(CASES[name])[1])


@pytest.mark.parametrize(
    ("name", "encoded"),
    [("barrel distortion of 25 %, off centre", False), ("the same with dim LEDs", True)],
)
def test_flagged(name, encoded, tmp_path):
    case = CASES[name]
    video_file = encoded and VideoFile(write_video(case, tmp_path / "pedal.mp4"))
    run, found = scored(case, joined(video_file.blocks()) if video_file else None)
    assert found.trusted == 0
    assert crank.UNRELIABLE in run.warnings
    assert run.cycles[-1].measures["power_w"] is None


def test_a_bounce_withholds_the_balance_that_it_would_fake():
    run, _ = scored(CASES["sway, rocking and a 0.7 mm bounce"])
    assert "third LED" in run.cycles[-1].withheld["balance_left_pct"]
    assert video.SWAYING in run.warnings


def test_a_bumped_camera_is_calibrated_anew():
    run, found = scored(CASES["camera bumped by 1.5°"])
    assert_accurate(found, trusted=0.6)
    assert found.snr_db >= 22
    assert video.BUMPED in run.warnings
    assert run.summary["recalibrations"] == 1


@pytest.mark.parametrize(
    ("name", "flag"), [("5 s stop and restart", "coasting"), ("back-pedalling", "back-pedalling")]
)
def test_pauses_are_flagged_and_give_no_torque(name, flag):
    run, found = scored(CASES[name])
    assert_accurate(found, trusted=0.6)
    assert [cycle.flag for cycle in run.cycles if cycle.start_s < 14 < cycle.end_s] == [flag]
    assert np.isnan(run.column("torque_nm")[np.abs(run.column("time_s") - 13.5) < 1.5]).all()
    assert State.IDLE in {e.state for e in run.events if isinstance(e, Tracking) and e.time_s > 12}


def test_rendered_640_by_480_with_five_milliseconds_of_jitter():
    case = Case(Scene(640, 480), jitter_s=0.005)
    block = filmed_live(case)
    delay_s = np.mean(block.time_s - np.arange(len(block)) / 30)
    truth = ride_truth(case.ride, case.duration_s)
    truth = replace(truth, time_s=truth.time_s - block.time_s[0] + delay_s)
    assert_accurate(score(Run(block, SETTINGS), truth))


@pytest.mark.parametrize("stamps_are_true", [True, False])
def test_the_motion_tells_which_of_two_clocks_is_right(stamps_are_true):
    block = ideal(Case())
    jitter_s = np.r_[0, np.random.default_rng(0).uniform(-0.002, 0.002, len(block) - 1)]
    block.values[:, lights.OTHER_CLOCK] = jitter_s if stamps_are_true else -jitter_s
    stamped = Block(block.info, block.time_s + (0 if stamps_are_true else jitter_s), block.values)
    assert_accurate(scored(Case(), stamped)[1])


@pytest.mark.parametrize("rotation_deg", [0, 90])
def test_a_shutter_that_rolls_sideways(rotation_deg):
    """A phone held upright, with the rotation in its metadata or already in its pixels."""
    case = Case(Scene(720, 1280, focal_widths=1.5, sideways_shutter=True))
    block = ideal(case)
    info = lights.lights_info("pedal", 720, 1280, 30, rotation_deg)
    assert_accurate(scored(case, Block(info, block.time_s, block.values))[1])


def test_no_leds_give_no_torque_and_say_so():
    run = Run(filmed_live(Case(Scene(320, 240, led_brightness=0), duration_s=4)), SETTINGS)
    assert video.NO_LEDS in run.warnings
    assert not run.cycles
    assert not len(run.column("torque_nm"))
    assert {event.phase_pct for event in run.events if isinstance(event, Phase)} == {None}


def test_advice_names_each_fault_of_the_picture():
    block = light_block(Ride(), 8, Scene(distance_m=5))
    block.values[:, [lights.CONTRAST, lights.STREAK]] = 45, 12
    kept = np.arange(len(block)) % 5 != 4
    run = Run(Block(block.info, block.time_s[kept], block.values[kept]), SETTINGS)
    assert {video.DIM, video.SMALL, video.DROPPED, video.BLURRED} <= run.warnings
