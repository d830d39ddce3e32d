"""What sensors would report of a simulated ride, without the cost of rendering it."""

import numpy as np

from cadenza_drivers.samples import IMU_CHANNELS, STANDARD_GRAVITY, Block, Kind, StreamInfo
from cadenza_drivers.simulators.render_scene import Scene, View
from cadenza_drivers.simulators.rider import Ride, Rider
from cadenza_drivers.video import lights


def light_block(
    ride: Ride,
    duration_s: float,
    scene: Scene | None = None,
    name: str = "pedal",
    noise_px: float = 0.05,
) -> Block:
    """The rows that a tracker with this much noise would give."""
    scene = scene or Scene()
    time_s = np.arange(round(duration_s * scene.rate_hz)) / scene.rate_hz
    pixels = View(ride, scene).lights(time_s)[:, : 2 + lights.STILL_LIGHTS].copy().view(float)
    pixels += np.random.default_rng(ride.seed).normal(0, noise_px, pixels.shape)
    values = np.full((len(time_s), len(lights.LIGHT_CHANNELS)), np.nan)
    values[:, lights.PAIR] = pixels[:, :4]
    values[:, lights.STILL][:, : pixels.shape[1] - 4] = pixels[:, 4:]
    values[np.isfinite(pixels[:, 0]), lights.CONTRAST] = 200.0
    values[:, lights.LIGHT_COUNT] = np.isfinite(pixels[:, ::2]).sum(axis=1)
    values[:, lights.OTHER_CLOCK] = 0.0
    info = lights.lights_info(name, scene.width_px, scene.height_px, scene.rate_hz)
    return Block(info, time_s, values)


def gyroscope_block(
    ride: Ride,
    duration_s: float,
    rate_hz: float = 100.0,
    name: str = "crank",
    radius_m: float = 0.08,
) -> Block:
    """An IMU strapped to the crank arm any way round, with noise, bias and a scale error."""
    random = np.random.default_rng(ride.seed)
    time_s = np.arange(round(duration_s * rate_hz)) / rate_hz
    angle, rate, _, _ = Rider(ride).at(time_s)
    zero = np.zeros_like(angle)
    # Axes: out along the arm, ahead of it, and the axle.
    outward = STANDARD_GRAVITY * np.cos(angle) - radius_m * rate**2
    ahead = -STANDARD_GRAVITY * np.sin(angle) + radius_m * np.gradient(rate, time_s)
    mounting, _ = np.linalg.qr(random.normal(size=(3, 3)))
    mounting *= np.linalg.det(mounting)
    accel = np.column_stack([outward, ahead, zero]) @ mounting
    gyro = np.column_stack([zero, zero, 1.01 * rate]) @ mounting
    accel += random.normal(0, 0.1, 3) + random.normal(0, 0.1, accel.shape)
    gyro += random.normal(0, 0.01, 3) + random.normal(0, 0.003, gyro.shape)
    return Block(
        StreamInfo(name, Kind.IMU, IMU_CHANNELS, rate_hz), time_s, np.hstack([accel, gyro])
    )
