"""Runs of the six-term model, cut at their true cycles."""

import numpy as np

from cadenza_kernels.attractor.identification import window_for
from cadenza_kernels.attractor.method import shape_of, window_attractors
from cadenza_kernels.attractor.model import Motion

POINTS = 64


def true_cycles(model, seed=0):
    """(K, POINTS, d) cycles up to the model's end, and when each starts."""
    count = int(model.end_s / model.cycle_s)
    _, values = Motion(model, POINTS / model.cycle_s, seed).take(count * POINTS)
    return values.reshape(count, POINTS, -1), np.arange(count) * model.cycle_s


def mean_cycles(model, seed=0):
    """The times of successive windows, and their mean shapes."""
    cycles, starts_s = true_cycles(model, seed)
    middles_s = starts_s + model.cycle_s / 2
    times_s, windows = window_attractors(shape_of(cycles), middles_s, window_for(model.end_s))
    return times_s, np.array([window.mean for window in windows])
