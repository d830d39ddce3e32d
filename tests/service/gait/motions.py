"""Ways to spoil a recording, and movements that are no gait."""

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import resample_poly
from scipy.spatial.transform import Rotation

from cadenza_drivers.samples import STANDARD_GRAVITY


def rotated(values, seed):
    """The same movement from a sensor strapped on at random."""
    matrix = Rotation.random(random_state=seed).as_matrix()
    return (values.reshape(len(values), -1, 3) @ matrix.T).reshape(values.shape)


def at_rate(time_s, values, rate_hz):
    """As a sensor with a proper anti-alias filter would give it."""
    old_hz = (len(time_s) - 1) / (time_s[-1] - time_s[0])
    up, down = round(rate_hz * 5), round(old_hz * 5)
    values = resample_poly(values, up, down, axis=0, padtype="line")
    return np.arange(len(values)) * down / up / old_hz, values


def with_losses(time_s, values, seed, share=0.2, longest=10):
    """Lose a share of the samples, in bursts of 1 to `longest` that may run into each other."""
    random = np.random.default_rng(seed)
    kept = np.ones(len(time_s), dtype=bool)
    while kept.mean() > 1 - share:
        start = random.integers(1, len(kept))
        kept[start : start + random.integers(1, longest + 1)] = False
    return time_s[kept], values[kept]


def pedalling(rpm, revolutions, rate_hz=100.0):
    """A foot on a pedal, whose ankle holds still for part of each turn."""
    time_s = np.arange(0, revolutions * 60 / rpm, 1 / rate_hz)
    speed = 2 * np.pi * rpm / 60
    crank = speed * time_s
    pitch = 0.15 * (1 + np.sin(crank)) ** 2
    ahead_and_up = 1j * STANDARD_GRAVITY - 0.17 * speed**2 * 1j * np.exp(-1j * crank)
    felt = ahead_and_up * np.exp(1j * pitch)
    values = np.random.default_rng(0).normal(size=(len(time_s), 6)) * np.repeat([0.2, 0.02], 3)
    values[:, [0, 2, 4]] += np.column_stack([felt.real, felt.imag, np.gradient(pitch, time_s)])
    return time_s, values


def handling(seed, duration_s=60.0, rate_hz=100.0):
    """A sensor that is picked up, turned about, knocked and put down, with no rhythm."""
    random = np.random.default_rng(seed)
    count = round(duration_s * rate_hz)

    def wander(seconds, columns=3):
        noise = gaussian_filter1d(random.normal(size=(count, columns)), seconds * rate_hz, axis=0)
        return noise / noise.std()

    pace_s = random.uniform(0.04, 0.25)
    held = np.clip(wander(random.uniform(0.2, 1.5), 1) + random.uniform(0, 1.5), 0, 1)
    gyr = held * wander(pace_s) * random.uniform(0.5, 3) * random.uniform(0.3, 1, 3)
    gravity = np.empty((count, 3))
    up = np.array([0.0, 0.0, STANDARD_GRAVITY])
    for index, turn in enumerate(Rotation.from_rotvec(-gyr / rate_hz).as_matrix()):
        gravity[index] = up = turn @ up
    acc = gravity + held * wander(pace_s / 2) * random.uniform(0.5, 4)
    knocks = random.integers(count, size=round(duration_s / 4))
    acc[knocks] += random.normal(0, 15, (len(knocks), 3))
    noise = random.normal(size=(count, 6)) * np.repeat([0.03, 0.003], 3)
    return np.arange(count) / rate_hz, np.hstack([acc, gyr]) + noise
