"""A webcam, through OpenCV."""

import contextlib
import math
import sys
from collections.abc import AsyncGenerator, Generator, Iterator
from pathlib import Path
from typing import cast

import cv2

from cadenza_drivers.driver import Item, Link, LinkStatus, host_time
from cadenza_drivers.errors import InputError
from cadenza_drivers.video.filming import from_thread, tracked
from cadenza_kernels.vision.spots import Image

_DEFAULTS = {"width": 1280.0, "height": 720.0, "fps": 30.0, "exposure_ms": 8.0}
_LIMITS = {"width": (160, 4096), "height": (120, 4096), "fps": (5, 240), "exposure_ms": (0, 100)}
_SWITCH = {"true": True, "1": True, "yes": True, "false": False, "0": False, "no": False}
_FAILED_READS = 5
_PROBED_INDICES = 4
_LINUX_DEVICES = Path("/sys/class/video4linux")
# A driver's stamp that strays further than this from the arrival time is not a capture time.
_STAMP_TOLERANCE_S = 0.5

cv2.utils.logging.setLogLevel(cv2.utils.logging.LOG_LEVEL_SILENT)


def list_cameras() -> list[tuple[int, str]]:
    """The index and label of each camera. This blocks for up to a few seconds."""
    if sys.platform == "linux":
        return sorted(_linux_cameras())
    cameras = []
    for index in range(_PROBED_INDICES):
        capture = cv2.VideoCapture(index)
        if capture.isOpened():
            cameras.append((index, f"Camera {index}"))
        capture.release()
    return cameras


def _linux_cameras() -> Iterator[tuple[int, str]]:
    for device in _LINUX_DEVICES.glob("video*"):
        with contextlib.suppress(OSError, ValueError):
            # A camera's further nodes carry only metadata.
            if int((device / "index").read_text()) == 0:
                yield int(device.name.removeprefix("video")), (device / "name").read_text().strip()


class CameraDriver:
    """Options: `width`, `height`, `fps`, `exposure_ms` (0 leaves it automatic) and `video`."""

    def __init__(self, name: str, index: int, **options: object) -> None:
        self._name, self._index = name, index
        video = str(options.pop("video", False)).lower()
        if video not in _SWITCH:
            raise InputError(f"camera:{index} has video={video}. Write video=true or video=false.")
        self._video = _SWITCH[video]
        self._wanted = _DEFAULTS | {key: self._number(key, text) for key, text in options.items()}

    def _number(self, key: str, text: object) -> float:
        if key not in _LIMITS:
            known = ", ".join([*_LIMITS, "video"])
            raise InputError(f"camera:{self._index} has no option {key!r}. It takes {known}.")
        low, high = _LIMITS[key]
        with contextlib.suppress(ValueError):
            if low <= (value := float(str(text))) <= high:
                return value
        raise InputError(
            f"camera:{self._index} has {key}={text}. Give a number from {low} to {high}."
        )

    def items(self) -> AsyncGenerator[Item, None]:
        return from_thread(self._film)

    def _film(self) -> Generator[Item, None, None]:
        yield LinkStatus(self._name, Link.CONNECTING)
        capture = cv2.VideoCapture(self._index)
        with contextlib.ExitStack() as cleanup:
            cleanup.callback(capture.release)
            if not capture.isOpened():
                raise ConnectionError(
                    f"Camera {self._index} cannot be opened. Plug it in, close other programs that "
                    "use it, and allow camera access. `cadenza scan` lists the cameras."
                )
            # Uncompressed 720p does not fit through USB 2 at 30 frames a second.
            capture.set(cv2.CAP_PROP_FOURCC, cv2.VideoWriter.fourcc(*"MJPG"))
            capture.set(cv2.CAP_PROP_FRAME_WIDTH, self._wanted["width"])
            capture.set(cv2.CAP_PROP_FRAME_HEIGHT, self._wanted["height"])
            capture.set(cv2.CAP_PROP_FPS, self._wanted["fps"])
            if self._wanted["exposure_ms"]:
                # Cameras keep this setting, and the next video call would be dark.
                before = capture.get(cv2.CAP_PROP_AUTO_EXPOSURE)
                cleanup.callback(capture.set, cv2.CAP_PROP_AUTO_EXPOSURE, before)
                _fix_exposure(capture, self._wanted["exposure_ms"] / 1000)
            stated_hz = capture.get(cv2.CAP_PROP_FPS)
            rate_hz = stated_hz if stated_hz > 0 else None
            yield from tracked(self._name, self._frames(capture), rate_hz, video=self._video)

    def _frames(self, capture: cv2.VideoCapture) -> Iterator[tuple[float, Image]]:
        """Frames with the driver's capture time where it gives one, or else their arrival time."""
        failures, previous_s, offset_s = 0, math.inf, math.inf
        while failures < _FAILED_READS:
            grabbed = capture.grab()
            stamp_s = host_time()
            decoded, frame = capture.retrieve() if grabbed else (False, None)
            failures = 0 if decoded else failures + 1
            if not decoded:
                continue
            device_s = capture.get(cv2.CAP_PROP_POS_MSEC) / 1000
            if device_s > previous_s:
                if abs(stamp_s - device_s - offset_s) > _STAMP_TOLERANCE_S:
                    offset_s = stamp_s - device_s
                stamp_s = device_s + offset_s
            previous_s = device_s
            yield stamp_s, cast(Image, frame)
        raise ConnectionError(
            f"Camera {self._index} stopped sending pictures. Check its cable, and plug it back in."
        )


def _fix_exposure(capture: cv2.VideoCapture, exposure_s: float) -> None:
    """Ask only: many cameras refuse, and the length of the streaks then tells the user."""
    if sys.platform == "linux":
        manual, exposure = 1.0, round(exposure_s * 1e4)
    else:
        manual, exposure = 0.25, round(math.log2(exposure_s))
    capture.set(cv2.CAP_PROP_AUTO_EXPOSURE, manual)
    capture.set(cv2.CAP_PROP_EXPOSURE, exposure)
