"""Slow sway of the bike, read from how far the axle strays from its circle.

A shift shows only along the crank's arm, but the arm soon points every way.
"""

import numpy as np

from cadenza_kernels.jit import Array
from cadenza_kernels.pedalling.kalman import Model

# Strengths of a random acceleration, in crank lengths per s^1.5. The first is a rigid frame.
SWAY_LEVELS = (0.0, 3e-5, 1e-4, 3e-4, 1e-3, 3e-3, 1e-2, 3e-2)
_LONGEST_STEP_S = 5.0


def sway_model(time_s: Array, axle: Array, noise: Array, level: float, start: float) -> Model:
    """The state is the centre's x and y and their rates; the measurement is the radial error.

    `start` is how far from its fitted place a swaying centre may be at first.
    """
    steps = np.minimum(np.diff(time_s, prepend=time_s[0]), _LONGEST_STEP_S)
    transition = np.tile(np.eye(4), (len(steps), 1, 1))
    transition[:, 0, 2] = transition[:, 1, 3] = steps
    observation = np.zeros((len(steps), 4))
    observation[:, :2] = axle / np.hypot(*axle.T)[:, None]
    process = steps[:, None] * np.array([0.0, 0.0, level**2, level**2])
    prior = np.array([start, start, 3 * level, 3 * level]) ** 2 * (level > 0)
    return Model(transition, process, observation, noise, prior)
