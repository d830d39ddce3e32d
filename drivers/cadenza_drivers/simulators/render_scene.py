"""Where a camera with everyday faults sees the lights on a simulated bike."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cadenza_drivers.samples import Array
from cadenza_drivers.simulators.rider import CRANK_LENGTH_M, Motion, Ride, Rider

Points = NDArray[np.complex128]


@dataclass(frozen=True, slots=True)
class Scene:
    """Places are x + iy. On the bike: metres from the crank's axle, x forward and y up."""

    width_px: int = 1280
    height_px: int = 720
    rate_hz: float = 30.0
    exposure_s: float = 1 / 120
    readout_s: float = 0.02  # from the top row to the bottom one
    sideways_shutter: bool = False  # from right to left, as in a phone held upright
    distance_m: float = 1.2
    focal_widths: float = 0.85
    aim_m: complex = 0.06 + 0.04j
    yaw_deg: float = 6.0
    pitch_deg: float = 8.0
    distortion: float = 0.0  # the share by which the corners move outwards; barrel is negative
    led_gap_m: float = 0.08
    led_offset_m: complex = 0.002 - 0.008j  # of their midpoint from the pedal's axle
    led_bgr: tuple[float, float, float] = (0.25, 0.25, 1.0)
    led_brightness: float = 1.0
    room_level: int = 30
    led_glow_px: float = 1.6
    shows_bike: bool = False
    frame_lights_m: tuple[complex, ...] = ()
    room_lights_m: tuple[complex, ...] = ()
    slow_sway_m: complex = 0j
    slow_sway_hz: float = 0.15
    rocking_m: complex = 0j  # once a revolution
    bounce_m: complex = 0j  # twice a revolution
    bump_s: float = math.inf
    bump_deg: float = 1.5
    hidden_s: tuple[float, float] = (0.0, 0.0)


class View:
    """One ride in one scene. The first two lights are the pedal's."""

    def __init__(self, ride: Ride, scene: Scene) -> None:
        self._rider, self._scene = Rider(ride), scene
        self._facing = 1 if ride.side == "right" else -1

    def lights(self, time_s: Array) -> Points:
        """Pixels, (frames, lights), each at the moment when the shutter passes its row."""
        scene = self._scene
        count = 2 + len(scene.frame_lights_m) + len(scene.room_lights_m)
        delay_s = np.zeros((len(time_s), count))
        for _ in range(3):
            moments = time_s[:, None] + delay_s
            pixels = self._project(self._places(self._rider.at(moments.ravel()), moments), moments)
            sideways = scene.sideways_shutter
            passed = 1 - pixels.real / scene.width_px if sideways else pixels.imag / scene.height_px
            delay_s = scene.readout_s * (passed.clip(0, 1) - 0.5)
        pixels[(time_s >= scene.hidden_s[0]) & (time_s < scene.hidden_s[1]), :2] = np.nan * (1 + 1j)
        return pixels

    def parts(self, time_s: float) -> list[tuple[Points, float]]:
        """The bike as lines in pixels, each with its thickness in crank lengths."""
        crank, _, _, pedal = (value[0] for value in self._rider.at(np.array([time_s])))
        axle = CRANK_LENGTH_M * 1j * np.exp(-1j * crank)
        tread = np.array([-0.65, 0.65]) * self._scene.led_gap_m + self._scene.led_offset_m
        lines = [
            ([0, -axle], 0.13),
            ([-0.25 + 0.8j, 0, 0.6 + 0.65j], 0.24),
            ([0, -0.7 + 0.1j], 0.14),
            (0.09 * np.exp(1j * np.linspace(0, math.tau, 40)), 0.06),
            ([0, axle], 0.15),
            (axle + tread * np.exp(1j * pedal), 0.2),
        ]
        return [(self._project(np.array(line, complex), np.array(time_s)), w) for line, w in lines]

    def _places(self, motion: Motion, moments: Array) -> Points:
        scene = self._scene
        crank = motion.crank_rad.reshape(moments.shape)
        pedal = motion.pedal_rad.reshape(moments.shape)[:, :2]
        on_pedal = scene.led_offset_m + np.array([-0.5, 0.5]) * scene.led_gap_m
        places = np.empty(moments.shape, complex)
        places[:, :2] = CRANK_LENGTH_M * 1j * np.exp(-1j * crank[:, :2])
        places[:, :2] += on_pedal * np.exp(1j * pedal)
        places[:, 2:] = scene.frame_lights_m + scene.room_lights_m
        sway = (
            scene.slow_sway_m * np.sin(math.tau * scene.slow_sway_hz * moments)
            + scene.rocking_m * np.sin(crank - 0.4)
            + scene.bounce_m * np.cos(2 * crank - 0.5)
        )
        on_bike = 2 + len(scene.frame_lights_m)
        places[:, :on_bike] += sway[:, :on_bike]
        return places

    def _project(self, places: Points, moments: Array) -> Points:
        scene = self._scene
        right = self._facing * (places - scene.aim_m).real
        down = -(places - scene.aim_m).imag
        yaw, pitch = math.radians(scene.yaw_deg), math.radians(scene.pitch_deg)
        right, depth = right * math.cos(yaw), right * math.sin(yaw)
        down, depth = _turn(down, depth, pitch)
        bump = np.where(moments >= scene.bump_s, math.radians(scene.bump_deg), 0.0)
        right, depth = _turn(right, depth + scene.distance_m, bump)
        down, depth = _turn(down, depth, bump / 2)
        image = (right + 1j * down) / depth * scene.focal_widths * scene.width_px
        middle = complex(scene.width_px - 1, scene.height_px - 1) / 2
        return middle + image * (1 + scene.distortion * np.abs(image / abs(middle)) ** 2)


def _turn(u: Array, v: Array, angle: Array | float) -> tuple[Array, Array]:
    return u * np.cos(angle) - v * np.sin(angle), u * np.sin(angle) + v * np.cos(angle)
