"""No camera is attached, so OpenCV's capture is replaced by one that films the simulator."""

import contextlib
import threading

import cv2
import numpy as np
import pytest

from benchmarks.pedal_scoring import joined
from cadenza_drivers.driver import Link, LinkStatus, Picture, host_time
from cadenza_drivers.errors import InputError
from cadenza_drivers.samples import Block
from cadenza_drivers.simulators.render import Renderer
from cadenza_drivers.simulators.render_scene import Scene
from cadenza_drivers.simulators.rider import Ride
from cadenza_drivers.video import camera
from cadenza_drivers.video.camera import CameraDriver


class Webcam:
    def __init__(self, numbers, stamps_frames=False):
        self._numbers, self._stamps_frames = iter(numbers), stamps_frames
        self._renderer = Renderer(Ride(), Scene(320, 240, distance_m=0.7))
        self._random, self._start_s = np.random.default_rng(0), host_time()
        self.number, self.asked, self.released = 0, [], False
        self.threads = set()

    def arrival_s(self):
        return self._start_s + (self.number or 0) / 30 + self._random.uniform(0, 0.01)

    def isOpened(self):
        return True

    def set(self, key, value):
        self.asked.append((key, value))

    def get(self, key):
        stamp_ms = 5e6 + 1000 * self.number / 30 if self._stamps_frames else 0.0
        known = {cv2.CAP_PROP_FPS: 30.0, cv2.CAP_PROP_AUTO_EXPOSURE: 3.0}
        return stamp_ms if key == cv2.CAP_PROP_POS_MSEC else known[key]

    def grab(self):
        self.threads.add(threading.current_thread())
        self.number = next(self._numbers, None)
        return self.number is not None

    def retrieve(self):
        return True, self._renderer.frame(self.number / 30)

    def release(self):
        self.released = True


def plug_in(monkeypatch, webcam):
    monkeypatch.setattr(cv2, "VideoCapture", lambda index: webcam)
    monkeypatch.setattr(camera, "host_time", webcam.arrival_s)
    return webcam


async def until_unplugged(driver):
    items = []
    with pytest.raises(ConnectionError, match="stopped sending"):
        async for item in driver.items():
            items.append(item)
    return items


@pytest.mark.parametrize("stamps_frames", [False, True])
async def test_frames_get_a_steady_clock_and_drops_are_counted(monkeypatch, stamps_frames):
    numbers = [n for n in range(150) if n not in (70, 71)]
    webcam = plug_in(monkeypatch, Webcam(numbers, stamps_frames))
    items = await until_unplugged(CameraDriver("pedal", 0))

    block = joined(item for item in items if isinstance(item, Block))
    assert np.diff(block.time_s) * 30 == pytest.approx(np.diff(numbers), rel=0.01)
    status = [item for item in items if isinstance(item, LinkStatus)][-1]
    assert (status.state, status.lost_samples) == (Link.STREAMING, 2)
    assert status.rate_hz == pytest.approx(30, rel=0.01)
    assert 15 < sum(isinstance(item, Picture) for item in items) <= 25
    assert threading.current_thread() not in webcam.threads
    assert webcam.released


async def test_exposure_is_fixed_and_given_back(monkeypatch):
    webcam = plug_in(monkeypatch, Webcam(range(10**6)))
    async with contextlib.aclosing(CameraDriver("pedal", 0, width="640").items()) as items:
        async for item in items:
            if isinstance(item, Picture):
                break
    assert (cv2.CAP_PROP_FRAME_WIDTH, 640) in webcam.asked
    assert cv2.CAP_PROP_EXPOSURE in dict(webcam.asked)
    assert webcam.asked[-1] == (cv2.CAP_PROP_AUTO_EXPOSURE, 3)
    assert webcam.released


async def test_every_frame_is_kept_on_request(monkeypatch):
    plug_in(monkeypatch, Webcam(range(20)))
    items = await until_unplugged(CameraDriver("pedal", 0, video="true"))
    assert sum(isinstance(item, Picture) and item.keep for item in items) == 20


async def test_a_camera_that_does_not_open_says_what_to_do(monkeypatch):
    plug_in(monkeypatch, Webcam([])).isOpened = lambda: False
    with pytest.raises(ConnectionError, match=r"Camera 2 cannot be opened\. Plug it in"):
        async for _ in CameraDriver("pedal", 2).items():
            pass


@pytest.mark.parametrize("options", [{"fps": "fast"}, {"width": 0}, {"zoom": 2}, {"video": "x"}])
def test_bad_options_are_named(options):
    with pytest.raises(InputError, match=next(iter(options))):
        CameraDriver("pedal", 0, **options)


def test_linux_lists_each_camera_once(monkeypatch, tmp_path):
    for number, index in ((0, 0), (1, 1), (2, 0)):
        (node := tmp_path / f"video{number}").mkdir()
        (node / "index").write_text(f"{index}\n")
        (node / "name").write_text(f"Webcam {number // 2}\n")
    monkeypatch.setattr(camera, "_LINUX_DEVICES", tmp_path)
    monkeypatch.setattr(camera.sys, "platform", "linux")
    assert camera.list_cameras() == [(0, "Webcam 0"), (2, "Webcam 1")]
