"""Real strides for the warping benchmarks, cut without the pipeline so that any peer can run."""

from pathlib import Path

import numpy as np
from scipy.signal import find_peaks

from cadenza_kernels.jit import Array
from cadenza_kernels.resampling import resample
from cadenza_kernels.smoothing import smooth

CUTOFF_HZ = 12.0
_USUAL_DURATION = 0.25  # a stride further than this share from the median is a start or a turn


def read_imu(path: Path) -> tuple[Array, float]:
    """Acceleration in m/s² and angular rate in rad/s, with the sampling rate."""
    if path.suffix == ".txt":
        columns = (2, 3, 4, 8, 9, 10)
        return np.genfromtxt(path, delimiter="\t", skip_header=13, usecols=columns), 100.0
    table = np.loadtxt(path, delimiter=",", skiprows=1)
    values = np.column_stack([table[:, 1:4], np.radians(table[:, 4:7])])
    return values, (len(table) - 1) / (table[-1, 0] - table[0, 0])


def strides(path: Path, points: int = 512) -> Array:
    """(K, points, 6), from the end of one swing to the next, smoothed."""
    values, rate_hz = read_imu(path)
    values = smooth(values[np.isfinite(values).all(axis=1)], CUTOFF_HZ, rate_hz)
    pitch = values[:, 3:] @ np.linalg.svd(values[:, 3:], full_matrices=False)[2][0]
    slow = smooth(pitch, 2.0, rate_hz)
    if np.mean(smooth(pitch, 1.0, rate_hz) ** 3) < 0:  # the swing is the largest lobe
        pitch, slow = -pitch, -slow
    swings, _ = find_peaks(slow, height=0.5 * np.percentile(slow, 98), distance=0.5 * rate_hz)
    falls = np.flatnonzero((pitch[:-1] > 0) & (pitch[1:] <= 0))
    ends = np.unique(falls[np.searchsorted(falls, swings[swings <= falls[-1]])])
    cuts = ends + pitch[ends] / (pitch[ends] - pitch[ends + 1])
    usual = np.abs(np.diff(cuts) / np.median(np.diff(cuts)) - 1) < _USUAL_DURATION
    bounds = zip(cuts[:-1][usual], cuts[1:][usual], strict=True)
    return np.array([resample(values, start, stop, points) for start, stop in bounds])


def scaled(cycles: Array) -> Array:
    """Centred, with accelerometer and gyroscope of equal power, as the live reference has them."""
    centred = cycles - cycles.mean(axis=(0, 1))
    return centred / np.repeat(np.sqrt(centred.var(axis=(0, 1)).reshape(-1, 3).sum(axis=1)), 3)
