from dataclasses import replace

import cv2
import numpy as np
import pytest

from cadenza_drivers.simulators.render import Renderer
from cadenza_drivers.simulators.render_scene import Scene, View
from cadenza_drivers.simulators.rider import Pause, Ride
from cadenza_drivers.video import lights
from cadenza_drivers.video.tracker import PedalTracker

SMALL = Scene(640, 480, distance_m=0.8)


def track(scene, seconds=2, ride=None, paint=lambda frame, number: None):
    """The rows, and each LED's distance from the truth."""
    ride, time_s = ride or Ride(), np.arange(30 * seconds) / 30
    renderer, tracker, rows = Renderer(ride, scene), PedalTracker(), []
    for number, moment in enumerate(time_s):
        frame = renderer.frame(moment)
        paint(frame, number)
        rows.append(tracker.track(moment, frame))
    rows = np.array(rows)
    true = np.sort(View(ride, scene).lights(time_s)[:, :2], axis=1)
    return rows, np.abs(rows[:, lights.PAIR].copy().view(complex) - true).max(axis=1)


@pytest.mark.parametrize("side", ["left", "right"])
@pytest.mark.parametrize("colour", [(0.1, 0.1, 1), (0.1, 1, 0.1), (1, 0.2, 0.1), (1, 1, 1)])
def test_any_colour_on_either_side_is_tracked_to_a_fraction_of_a_pixel(colour, side):
    _, errors = track(replace(SMALL, led_bgr=colour), 1, Ride(side=side))
    assert errors[5:].mean() < 0.15


def test_lamps_still_leds_and_a_moving_glint_are_ignored():
    def paint(frame, number):
        cv2.circle(frame, (60, 60), 30, (255, 255, 255), -1)
        cv2.circle(frame, (20 + 7 * number, 455), 3, (255, 255, 255), -1)

    scene = replace(SMALL, room_lights_m=(0.35, 0.43, -0.3 + 0.1j), room_level=100)
    rows, errors = track(scene, paint=paint)
    assert errors[12:].max() < 0.4
    assert np.nanstd(rows[12:, lights.STILL], axis=0).max() < 0.2


def test_the_pair_is_found_again_in_the_same_order():
    rows, errors = track(replace(SMALL, hidden_s=(1, 1.9)), 3)
    assert np.isnan(rows[30:57, lights.PAIR]).all()
    assert errors[62:].max() < 0.4


def test_a_resting_pedal_stays_tracked():
    _, errors = track(SMALL, 4, Ride(pauses=(Pause(0.7, 3),)))
    assert errors[5:].max() < 0.4


def test_still_lights_alone_are_no_pedal():
    rows, _ = track(replace(SMALL, hidden_s=(-1, 9), room_lights_m=(0.0, 0.08)))
    assert np.isnan(rows[:, lights.PAIR]).all()
    assert (rows[:, lights.LIGHT_COUNT] == 2).all()


@pytest.mark.parametrize("shape", [(1, 1), (17, 23), (120, 160)])
def test_noise_of_any_size_gives_a_row(shape):
    tracker, random = PedalTracker(), np.random.default_rng(0)
    for number in range(10):
        row = tracker.track(number / 30, random.integers(0, 256, (*shape, 3), np.uint8))
        assert row.shape == (len(lights.LIGHT_CHANNELS),)
