"""A video file, read as the positions of the lights in it."""

import contextlib
import math
import os
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any, cast

import cv2
import numpy as np

from cadenza_drivers.driver import Picture
from cadenza_drivers.errors import InputError
from cadenza_drivers.files.source import ReadOptions
from cadenza_drivers.samples import Array, Block, StreamInfo
from cadenza_drivers.video import lights
from cadenza_drivers.video.frame_clock import FrameClock
from cadenza_drivers.video.pictures import PREVIEW_INTERVAL_S, picture
from cadenza_drivers.video.tracker import PedalTracker
from cadenza_kernels.vision.spots import Image

_BLOCK_FRAMES = 6
_MOST_PIXELS = 4096 * 4096
_FAILED_READS_AT_END = 30  # fewer in a row are a damaged stretch, with more frames after it
# FFmpeg also opens playlists, which can name other files and hosts. These formats cannot.
_SIGNATURES = (
    (4, (b"ftyp", b"moov", b"mdat", b"wide", b"free", b"skip")),  # MP4, MOV
    (0, (b"\x1a\x45\xdf\xa3",)),  # Matroska, WebM
    (8, (b"AVI ",)),
    (0, (b"\x30\x26\xb2\x75", b"\x00\x00\x01\xba")),  # WMV, MPEG
    (0, (b"G@",)),  # transport stream
    (4, (b"G@",)),  # the same from a camcorder
)
_OPTIONS_VARIABLE = "OPENCV_FFMPEG_CAPTURE_OPTIONS"
_OPTIONS = "format_whitelist;mov,matroska,avi,asf,mpeg,mpegts|protocol_whitelist;file"
_ENVIRONMENT_LOCK = threading.Lock()

# FFmpeg's own complaints about a bad file would bury our one message.
os.environ.setdefault("OPENCV_FFMPEG_LOGLEVEL", "-8")
cv2.utils.logging.setLogLevel(cv2.utils.logging.LOG_LEVEL_ERROR)


@contextlib.contextmanager
def _only_plain_containers() -> Iterator[None]:
    """Hold FFmpeg to the formats above. OpenCV takes its options from the environment only."""
    with _ENVIRONMENT_LOCK:
        before = os.environ.get(_OPTIONS_VARIABLE)
        os.environ[_OPTIONS_VARIABLE] = _OPTIONS
        try:
            yield
        finally:
            if before is None:
                del os.environ[_OPTIONS_VARIABLE]
            else:
                os.environ[_OPTIONS_VARIABLE] = before


class VideoFile:
    """A `FileSource` with one stream of lights, named after the file."""

    def __init__(self, path: Path | str, options: ReadOptions | None = None) -> None:
        self._path = Path(path)
        capture = self._open()
        try:
            stated_hz = capture.get(cv2.CAP_PROP_FPS)
            self._expected_frames = max(0, int(capture.get(cv2.CAP_PROP_FRAME_COUNT)))
            rotation_deg = round(capture.get(cv2.CAP_PROP_ORIENTATION_META)) % 360
            decoded, frame = capture.read()
        finally:
            capture.release()
        if not decoded:
            raise self._unreadable()
        rate_hz = stated_hz if 0 < stated_hz <= 2000 else options and options.rate_hz
        if not rate_hz:
            raise InputError(f"{self._path.name} states no frame rate. Give it with --rate.")
        self._period_s = 1 / rate_hz
        height, width = frame.shape[:2]
        self._info = lights.lights_info(self._path.stem, width, height, rate_hz, rotation_deg)
        self.duration_s = self._expected_frames / rate_hz
        self.progress = 0.0
        self._counts: dict[str, int] = {}

    @property
    def streams(self) -> tuple[StreamInfo, ...]:
        return (self._info,)

    def blocks(self) -> Iterator[Block]:
        return (item for item in self._read(pictures=False) if isinstance(item, Block))

    def items(self) -> Iterator[Block | Picture]:
        """The blocks, with pictures for the preview between them."""
        return self._read(pictures=True)

    def quality(self, stream: str) -> dict[str, Any]:
        return dict(self._counts)

    def _unreadable(self) -> InputError:
        return InputError(
            f"{self._path.name} holds no video that can be decoded. "
            "It may be cut short; copy it again, or export it as H.264 in an MP4 file."
        )

    def _open(self) -> cv2.VideoCapture:
        try:
            with self._path.open("rb") as file:
                head = file.read(16)
        except OSError as error:
            raise InputError(
                f"{self._path} cannot be read: {error.strerror}. Check the path."
            ) from error
        if not any(head.startswith(marks, start) for start, marks in _SIGNATURES):
            raise self._unreadable()
        with _only_plain_containers():
            capture = cv2.VideoCapture(str(self._path.resolve()), cv2.CAP_FFMPEG)
        if not capture.isOpened():
            raise self._unreadable()
        pixels = capture.get(cv2.CAP_PROP_FRAME_WIDTH) * capture.get(cv2.CAP_PROP_FRAME_HEIGHT)
        if pixels > _MOST_PIXELS:
            capture.release()
            raise InputError(
                f"{self._path.name} has frames of over {_MOST_PIXELS // 10**6} megapixels. "
                "Export it at 4K or less."
            )
        capture.set(cv2.CAP_PROP_ORIENTATION_AUTO, 1)
        return capture

    def _frames(self) -> Iterator[tuple[float, Image]]:
        capture = self._open()
        previous_s, failures = -math.inf, 0
        try:
            while failures < _FAILED_READS_AT_END:
                decoded, frame = capture.read()
                if not decoded:
                    failures += 1
                    continue
                time_s = capture.get(cv2.CAP_PROP_POS_MSEC) / 1000
                if not previous_s < time_s < math.inf:  # OpenCV gives some files' last frames 0
                    time_s = previous_s + self._period_s if self._counts["frames"] else 0.0
                    self._counts["frames_without_time"] += 1
                self._counts["frames"] += 1
                self._counts["damaged_frames"] += failures
                self.progress = min(1.0, self._counts["frames"] / max(self._expected_frames, 1))
                previous_s, failures = time_s, 0
                yield time_s, cast(Image, frame)
        finally:
            capture.release()

    def _read(self, *, pictures: bool) -> Iterator[Block | Picture]:
        self._counts = {"frames": 0, "frames_without_time": 0, "damaged_frames": 0}
        tracker, clock = PedalTracker(), FrameClock()
        stated: list[float] = []
        steady: list[float] = []
        rows: list[Array] = []
        shown: list[Picture] = []
        picture_due_s = -math.inf
        for time_s, frame in self._frames():
            stated.append(time_s)
            rows.append(tracker.track(time_s, frame))
            steady += clock.add(time_s)
            if pictures and time_s >= picture_due_s:
                picture_due_s = time_s + PREVIEW_INTERVAL_S
                shown.append(picture(self._info.name, time_s, frame, rows[-1]))
            while len(steady) >= _BLOCK_FRAMES:
                block = self._take(stated, steady, rows)
                yield block
                while shown and shown[0].time_s <= block.time_s[-1]:
                    yield shown.pop(0)
        steady += clock.flush()
        while steady:
            yield self._take(stated, steady, rows)
        self.progress = 1.0

    def _take(self, stated: list[float], steady: list[float], rows: list[Array]) -> Block:
        """Uneven stamps may be the truth or only jitter. The pedal's motion will tell which."""
        count = min(len(steady), _BLOCK_FRAMES)
        time_s, values = np.array(stated[:count]), np.array(rows[:count])
        values[:, lights.OTHER_CLOCK] = np.array(steady[:count]) - time_s
        del stated[:count], steady[:count], rows[:count]
        return Block(self._info, time_s, values)
