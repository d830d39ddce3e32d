"""An accelerometer on a runner's leg that warms up and drifts, by the six-term model."""

from collections.abc import Iterator

import numpy as np

from cadenza_drivers.errors import InputError
from cadenza_drivers.samples import (
    ACCEL_CHANNELS,
    STANDARD_GRAVITY,
    Array,
    Block,
    Kind,
    StreamInfo,
)
from cadenza_kernels.attractor.model import Model, Motion

_PHASES = 2 * np.pi * np.arange(256) / 256
_TRANSIENT_HARMONICS = 2


def _pulse(centre: float, sharpness: float) -> Array:
    return np.exp(sharpness * (np.cos(_PHASES - 2 * np.pi * centre) - 1))


def _harmonics(rng: np.random.Generator, count: int, size: float) -> Array:
    """Three axes of `count` harmonics at random phases, with an RMS length of `size`."""
    angles = np.outer(_PHASES, np.arange(1, count + 1))[..., None]
    curve = np.cos(angles + rng.uniform(0, 2 * np.pi, (count, 3))).sum(axis=1)
    return size * curve / np.sqrt(1.5 * count)


def runner(transient_s: float = 60.0, duration_s: float = 1800.0, seed: int = 0) -> Model:
    """A made-up runner. The seed picks the shapes of the transient and of the morphing."""
    rng = np.random.default_rng(seed)
    impact, push_off, swing = _pulse(0.05, 30), _pulse(0.38, 10), _pulse(0.72, 3)
    forward = 14 * push_off - 20 * impact - 7 * np.sin(_PHASES - 0.6)
    sideways = 6 * impact - 4 * push_off + 2 * np.sin(2 * _PHASES)
    upward = 32 * impact + 12 * push_off - 14 * swing
    attractor = np.column_stack([forward, sideways, upward])
    return Model(
        attractor=attractor - attractor.mean(axis=0) + [0, 0, STANDARD_GRAVITY],
        spread=np.column_stack([1 + impact + push_off / 2] * 3),
        cycle_s=0.74,
        morph=_harmonics(rng, 3, size=4.0),
        modulation=0.15,
        waves=1.2,
        end_s=duration_s,
        transient=_harmonics(rng, _TRANSIENT_HARMONICS, size=5.0),
        transient_s=transient_s,
    )


def attractor_blocks(
    model: Model | None = None,
    name: str = "attractor",
    rate_hz: float = 100.0,
    seed: int = 0,
    block_s: float = 0.05,
) -> Iterator[Block]:
    """Endless accelerometer blocks from time 0: of `runner`, or of a model fitted to a person."""
    model = model or runner(seed=seed)
    if model.attractor.shape[1] != len(ACCEL_CHANNELS):
        raise InputError("The model does not have three axes. Fit it to an IMU recording.")
    info = StreamInfo(name, Kind.IMU, ACCEL_CHANNELS, rate_hz)
    motion = Motion(model, rate_hz, seed)
    while True:
        yield Block(info, *motion.take(max(1, round(block_s * rate_hz))))
