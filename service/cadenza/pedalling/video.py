"""The crank as a camera sees it, and what the user can do to help."""

import math
from typing import Any

import numpy as np

from cadenza.events import Event
from cadenza.pedalling.events import Camera
from cadenza.pedalling.path import OTHER_CLOCK, PedalPath, Sensor
from cadenza.pedalling.sensing import History, Reading
from cadenza_drivers.errors import InputError
from cadenza_drivers.samples import Array, StreamInfo
from cadenza_drivers.video import lights
from cadenza_kernels.pedalling import geometry as g
from cadenza_kernels.pedalling.calibration import Calibration, radial_error

_ADVICE_S = 3.0
_DIM_CONTRAST = 70
_SMALL_RADIUS_PX = 45
_STEEP_RAD = math.radians(30)
_SWAYING_LEVEL = 4
_CIRCLE_POINTS = 48
_SCAN = {0: (0, 1), 90: (-1, 0), 180: (0, -1), 270: (1, 0)}  # by the frames' rotation
_BOUNCING = 6e-4  # of the radius
_DISTORTED = 0.02

NO_LEDS = "No LEDs in view. Switch on both LEDs on the pedal, and point the camera at them."
NO_PAIR = "No moving pair of LEDs in view. Start pedalling, with both LEDs facing the camera."
HIDDEN = "The LEDs are often hidden. Keep the whole pedal circle in view, clear of shoe and laces."
DIM = "The LEDs are too dim. Use fresh batteries, or darken the room."
SMALL = "The pedal circle is too small in the picture. Move the camera closer."
DROPPED = "Frames are being dropped. Close other programs, or lower the camera's resolution."
SLOW = "The camera gives too few frames a second. Set it to 30, with a short, fixed exposure."
BLURRED = "The LEDs draw long streaks. Shorten the camera's exposure."
STEEP = "The camera sees the crank at a steep angle. Face the side of the bike more squarely."
DISTORTED = (
    "The lens bends the pedal circle. Aim so that the crank is in the middle of the picture."
)
SWAYING = "The bike or the camera sways. Steady both, or fix a third LED to the frame by the crank."
BUMPED = "The camera or the bike moved. Keep pedalling while the calibration is redone."


class VideoSensor:
    def __init__(self, info: StreamInfo) -> None:
        try:
            self._size = int(info.details["width_px"]), int(info.details["height_px"])
            self._columns = [info.channels.index(name) for name in lights.LIGHT_CHANNELS]
            scan = _SCAN[info.details.get("rotation_deg", 0)]
            if min(self._size) < 1:
                raise ValueError(self._size)
        except (KeyError, TypeError, ValueError, OverflowError) as error:
            raise InputError(
                f"The stream {info.name} lacks the frame size or channels of tracked video. "
                "Open the video itself, or a recording that Cadenza made of it."
            ) from error
        self._name = info.name
        # An editor may have turned the pixels, so an upright or turned picture leaves this open.
        turned = scan[0] or self._size[1] > self._size[0]
        scans = (scan, (0, 1) if scan[0] else _SCAN[90]) if turned else (scan,)
        self._path = PedalPath(Sensor(*self._size, scans))
        self._frames = History(720, 1 + len(self._columns))
        self._advice: list[str] = []
        self._frame_count = self._seen_count = 0

    def add(self, time_s: Array, values: Array) -> Array:
        values = values[:, self._columns]
        self._frames.extend(np.column_stack([time_s, values]))
        pair = values[:, lights.PAIR]
        seen = (np.abs(pair) < 2 * max(self._size)).all(axis=1)
        seen &= (pair[:, :2] != pair[:, 2:]).any(axis=1)
        self._frame_count += len(seen)
        self._seen_count += int(seen.sum())
        rows = np.zeros((len(time_s), g.COLUMNS + 1))
        rows[:, g.TIME], rows[:, g.A_X : g.B_Y + 1] = time_s, pair
        rows[:, g.STILL : g.COLUMNS] = values[:, lights.STILL]
        other_s = values[:, lights.OTHER_CLOCK]
        rows[:, OTHER_CLOCK] = np.where(np.abs(other_s) < 1, other_s, 0.0)
        return self._path.add(rows[seen])

    def read(self, now_s: float) -> Reading | None:
        reading = self._path.read(now_s)
        frames = self._frames.since(now_s - _ADVICE_S)
        self._advice = [
            *self._advise_on_lights(frames, now_s),
            *_advise_on_frames(frames[:, 0]),
            *self._advise_on_geometry(),
        ]
        return reading

    def advice(self) -> list[str]:
        return self._advice

    def _advise_on_lights(self, frames: Array, now_s: float) -> list[str]:
        values = frames[:, 1:]
        seen = np.isfinite(values[:, lights.PAIR].sum(axis=1))
        latest = frames[:, 0] > now_s - 0.5
        if not seen[latest].any():
            if now_s < 0.5:
                return []
            return [NO_PAIR if (values[latest, lights.LIGHT_COUNT] >= 2).any() else NO_LEDS]
        pair, contrast, streak = (
            values[seen, column] for column in (lights.PAIR, lights.CONTRAST, lights.STREAK)
        )
        gap = np.hypot(*(pair[:, :2] - pair[:, 2:]).T)
        checks = {
            HIDDEN: np.count_nonzero(np.diff(seen)) >= 4 and seen.mean() < 0.85,
            DIM: np.median(contrast) < _DIM_CONTRAST,
            BLURRED: np.median(streak) > 0.5 * np.median(gap),
        }
        return [text for text, applies in checks.items() if applies]

    def _advise_on_geometry(self) -> list[str]:
        calibration = self._path.calibration
        if calibration is None or not self._path.settled:
            return [BUMPED] if self._path.bumps else []
        fitted, picture = calibration.parameters, calibration.picture
        off_centre = math.dist(picture[:2], picture[3:5]) / picture.half_diagonal
        checks = {
            DISTORTED: abs(fitted[g.DISTORTION]) * off_centre**2 > _DISTORTED,
            SMALL: picture.radius < _SMALL_RADIUS_PX,
            STEEP: math.hypot(*fitted[[g.YAW, g.PITCH]]) > _STEEP_RAD,
            SWAYING: calibration.sway >= _SWAYING_LEVEL or calibration.bounce > _BOUNCING,
        }
        return [text for text, applies in checks.items() if applies]

    def events(self, now_s: float) -> list[Event]:
        leds = self._frames.rows[-1:, 1:][:, lights.PAIR].reshape(-1, 2)
        calibration = self._path.calibration
        return [
            Camera(
                self._name,
                now_s,
                *self._size,
                leds[np.isfinite(leds).all(axis=1)],
                self._path.followed_lights,
                _outline(calibration) if calibration else np.empty((0, 2)),
                tuple(self._advice),
            )
        ]

    def summary(self) -> dict[str, Any]:
        summary: dict[str, Any] = {
            "crank_sensor": "video",
            "frames": self._frame_count,
            "frames_with_leds": self._seen_count,
            "recalibrations": self._path.bumps,
        }
        if calibration := self._path.calibration:
            fitted, radius = calibration.parameters, calibration.picture.radius
            summary["calibration"] = {
                "radius_px": round(radius * float(fitted[g.RADIUS]), 1),
                "noise_px": round(radius * calibration.radial_noise, 3),
                "yaw_deg": round(math.degrees(fitted[g.YAW]), 1),
                "pitch_deg": round(math.degrees(fitted[g.PITCH]), 1),
                "readout_ms": round(1000 * float(fitted[g.READOUT]), 1),
                "reference_lights": len(self._path.followed_lights),
            }
        return summary


def _advise_on_frames(time_s: Array) -> list[str]:
    if len(time_s) < 10:
        return []
    steps = np.diff(time_s)
    usual = np.median(steps)
    if usual > 1 / 19:
        return [SLOW]
    return (
        [DROPPED] if np.rint(steps / usual - 1).clip(min=0).sum() > 0.12 * _ADVICE_S / usual else []
    )


def _outline(calibration: Calibration) -> Array:
    """The axle's circle in the picture: move points outwards until the fit puts them on it."""
    parameters, picture = calibration.parameters.copy(), calibration.picture
    parameters[[g.OFFSET_ALONG, g.OFFSET_ACROSS]] = 0.0
    angle = np.linspace(0, math.tau, _CIRCLE_POINTS + 1)
    outward = np.column_stack([np.sin(angle), -np.cos(angle)]) * picture.radius
    points = picture[:2] + outward
    sightings = np.zeros((len(angle), g.COLUMNS))
    for _ in range(3):
        sightings[:, g.A_X : g.B_Y + 1] = np.hstack([points - (1, 0), points + np.array([1, 0])])
        points = points - outward * radial_error(g.locate(sightings, parameters, picture))[:, None]
    return points.round(1)
