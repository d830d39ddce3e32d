"""The rotation between two mountings of a sensor that saw the same movement."""

import math
from collections.abc import Iterator

import numpy as np

from cadenza_kernels.jit import Array


def fit_rotation(moving: Array, fixed: Array) -> Array:
    """The matrix for which `rotate(moving, matrix)` is closest to `fixed`; never a reflection.

    Both are cycles in phase with each other, (N, 3) or (N, 6). Accelerometer and gyroscope weigh
    the same whatever their units. Their means stay in, since gravity shows the tilt.
    """
    covariance = sum((b.T @ a for a, b in _sensors(moving, fixed)), np.zeros((3, 3)))
    left, _, right = np.linalg.svd(covariance)
    left[:, 2] *= np.sign(np.linalg.det(left @ right))
    return left @ right


def rotate(cycles: Array, rotation: Array) -> Array:
    """Turn every three channels of the last axis."""
    return (cycles.reshape(-1, 3) @ rotation.T).reshape(cycles.shape)


def rotation_angle(rotation: Array) -> float:
    return float(np.arccos(np.clip((np.trace(rotation) - 1) / 2, -1, 1)))


def fit_shift(moving: Array, fixed: Array) -> int:
    """The roll of `moving` after which a rotation fits best, for cycles with no common start."""
    covariances = np.zeros((len(fixed), 3, 3))
    for a, b in _sensors(moving, fixed):
        spectra = np.fft.rfft(b, axis=0)[:, :, None] * np.fft.rfft(a, axis=0).conj()[:, None, :]
        covariances += np.fft.irfft(spectra, len(fixed), axis=0)
    singular = np.linalg.svd(covariances, compute_uv=False)
    singular[:, 2] *= np.sign(np.linalg.det(covariances))
    return int(singular.sum(axis=1).argmax())


def _sensors(moving: Array, fixed: Array) -> Iterator[tuple[Array, Array]]:
    """The accelerometer's and the gyroscope's channels, scaled to weigh the same."""
    if moving.shape != fixed.shape or moving.ndim != 2 or moving.shape[1] not in (3, 6):
        raise ValueError(
            f"expected two cycles of shape (N, 3) or (N, 6), not {moving.shape} and {fixed.shape}"
        )
    for first in range(0, moving.shape[1], 3):
        a, b = moving[:, first : first + 3], fixed[:, first : first + 3]
        size = math.sqrt(np.vdot(a, a) * np.vdot(b, b))
        if not math.isfinite(size):
            raise ValueError("cannot align values that are not finite")
        if size > 0:
            yield a / size, b
