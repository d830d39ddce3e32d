"""Rides that are hard to film, and the means to turn one into a video."""

import struct
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import cv2
import numpy as np

from benchmarks.pedal_scoring import joined
from cadenza_drivers.samples import Block
from cadenza_drivers.simulators.render import Renderer
from cadenza_drivers.simulators.render_scene import Scene
from cadenza_drivers.simulators.rider import Pause, Ride
from cadenza_drivers.video.filming import tracked
from cadenza_kernels.vision.spots import Image

_SWAY = {"slow_sway_m": 0.003 + 0.001j, "rocking_m": 0.002, "bounce_m": 0.0007j}


@dataclass(frozen=True)
class Case:
    scene: Scene = field(default_factory=Scene)
    ride: Ride = field(default_factory=lambda: Ride(balance_left_pct=46))
    duration_s: float = 20.0
    jitter_s: float = 0.0  # the deviation of the frames' arrival times
    turned: bool = False  # stored on its side, with the rotation in the metadata


CASES = {
    "tilted camera, rolling shutter": Case(),
    "640 × 480": Case(Scene(640, 480)),
    "barrel distortion of 10 %, off centre": Case(Scene(distortion=-0.1, aim_m=0.35 + 0.1j)),
    "barrel distortion of 25 %, off centre": Case(
        Scene(distortion=-0.25, aim_m=0.3 + 0.1j, focal_widths=0.55, distance_m=0.8)
    ),
    "slow sway of 3 mm": Case(Scene(slow_sway_m=0.003 + 0.001j)),
    "the same at 0.45 Hz": Case(Scene(slow_sway_m=0.003 + 0.001j, slow_sway_hz=0.45)),
    "rocking of 2 mm with each turn": Case(Scene(rocking_m=0.002 + 0.0005j)),
    "sway, rocking and a 0.7 mm bounce": Case(Scene(**_SWAY)),
    "the same with a light on the frame": Case(
        Scene(**_SWAY, frame_lights_m=(0.12 + 0.28j,), room_lights_m=(0.5 + 0.1j,))
    ),
    "camera bumped by 1.5°": Case(Scene(bump_s=12), duration_s=24),
    "5 s stop and restart": Case(ride=Ride(pauses=(Pause(12, 17),)), duration_s=28),
    "back-pedalling": Case(ride=Ride(pauses=(Pause(12, 15, -50),)), duration_s=26),
    "green LEDs, left side": Case(Scene(led_bgr=(0.1, 1, 0.1)), Ride(side="left")),
    "blue LEDs in a lit room": Case(Scene(led_bgr=(1, 0.2, 0.1), room_level=110)),
    "exposure of 1/30 s": Case(Scene(exposure_s=1 / 30, led_brightness=4.0)),
    "the same with dim LEDs": Case(Scene(exposure_s=1 / 30)),
    "30° to the side, 20° above": Case(Scene(yaw_deg=30, pitch_deg=20)),
    "130 rpm": Case(ride=Ride(cadence_rpm=130)),
    "5 ms of arrival jitter": Case(jitter_s=0.005),
    "rotation in the metadata": Case(turned=True),
    "no LEDs": Case(Scene(led_brightness=0.0)),
}


def frames(case: Case) -> Iterator[tuple[float, Image]]:
    renderer = Renderer(case.ride, case.scene)
    for number in range(round(case.duration_s * case.scene.rate_hz)):
        yield number / case.scene.rate_hz, renderer.frame(number / case.scene.rate_hz)


def filmed_live(case: Case) -> Block:
    """Through the path that a camera's frames take, with no codec."""
    random = np.random.default_rng(case.ride.seed)
    stamped = ((t + random.normal(0, case.jitter_s), frame) for t, frame in frames(case))
    items = tracked("pedal", stamped, case.scene.rate_hz)
    return joined(item for item in items if isinstance(item, Block))


def write_video(case: Case, path: Path) -> Path:
    scene = case.scene
    size = (scene.width_px, scene.height_px)[:: -1 if case.turned else 1]
    writer = cv2.VideoWriter(str(path), cv2.VideoWriter.fourcc(*"mp4v"), scene.rate_hz, size)
    for _, frame in frames(case):
        writer.write(cv2.rotate(frame, cv2.ROTATE_90_COUNTERCLOCKWISE) if case.turned else frame)
    writer.release()
    if case.turned:
        _mark_as_turned(path)
    return path


def _mark_as_turned(path: Path) -> None:
    """Set the track's matrix to a quarter turn clockwise, as a phone held upright does."""
    content = bytearray(path.read_bytes())
    matrix = content.rindex(b"tkhd") + 44
    content[matrix : matrix + 20] = struct.pack(">5i", 0, 1 << 16, 0, -(1 << 16), 0)
    path.write_bytes(content)
