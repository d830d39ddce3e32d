"""Turning what a caller passes into arrays that the kernels can trust."""

import math

import numpy as np
from numpy.typing import ArrayLike

from cadenza_kernels.jit import Array

_SHAPES = {1: "(samples,)", 2: "(samples, channels)", 3: "(cycles, samples, channels)"}


def finite_array(values: ArrayLike, name: str, dimensions: int | None = None) -> Array:
    """The values as contiguous, writable float64, or a ValueError that says what is wrong."""
    try:
        if np.iscomplexobj(values):
            raise TypeError("complex values")
        if isinstance(values, np.ma.MaskedArray):
            values = np.ma.filled(values.astype(float), np.nan)
        array = np.require(values, np.float64, ["C", "W", "A", "E"])
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"{name} must be an array of real numbers; resample cycles to one length first"
        ) from error
    if dimensions is not None and array.ndim != dimensions:
        raise ValueError(
            f"{name} must have the shape {_SHAPES[dimensions]}, not {array.shape}"
            + ("; for one channel, pass values[..., None]" if array.ndim == dimensions - 1 else "")
        )
    if array.size == 0:
        raise ValueError(f"{name} is empty: its shape is {array.shape}")
    if not np.isfinite(array).all():
        where = np.argwhere(~np.isfinite(array))[0].tolist()
        raise ValueError(f"{name} holds NaN or infinity at {where}; fill the gap or drop the cycle")
    return array


def curve(values: ArrayLike, name: str, shape: tuple[int, ...] | None = None) -> Array:
    """One cycle as (N, d). A plain series counts as one channel."""
    array = finite_array(values, name)
    array = finite_array(array[:, None] if array.ndim == 1 else array, name, 2)
    if shape is not None and array.shape != shape:
        raise ValueError(f"{name} must have the shape {shape}, not {array.shape}; resample it")
    return array


def share(value: float, name: str) -> float:
    if not 0.0 <= value <= 1.0:
        raise ValueError(f"{name} must be between 0 and 1, not {value}")
    return float(value)


def magnitude(*arrays: Array) -> float:
    """A power of two near the largest value. Dividing by it is exact, and keeps squares finite."""
    largest = max(max(array.max(), -array.min()) for array in arrays)
    return math.ldexp(1.0, math.frexp(largest)[1] - 1)


def power(reference: Array) -> float:
    """E of equation 5.2, for data of magnitude near 1. A reference of zeros counts as 1."""
    mean_square = float(np.square(reference).sum()) / len(reference)
    return mean_square if mean_square > 1e-200 else 1.0
