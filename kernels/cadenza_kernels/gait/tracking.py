"""Live phase: a Bayes filter over phase and tempo that follows frames along a template.

Each frame moves the belief on by every tempo, then weighs it by how well the template fits at
each phase. One tempo is zero, so the belief can wait where the foot rests.
"""

import math

import numpy as np

from cadenza_kernels.gait.layout import (
    FEATURES,
    FRAME_HOLE,
    FRAME_HZ,
    GROUP_STARTS,
    GROUPS,
    JERK,
    TRUSTED_HOLE_S,
)
from cadenza_kernels.jit import Array, kernel

BINS = 64
# Multiples of the template's own rate. They lie closer together where most strides are.
TEMPOS = np.array([0.0, 0.62, 0.75, 0.86, 0.94, 1.0, 1.06, 1.15, 1.3, 1.55])
_USUAL = np.array([0.0, 0.02, 0.04, 0.09, 0.2, 0.3, 0.2, 0.09, 0.04, 0.02])
_ROWS = len(TEMPOS)
_COS = np.cos(2 * np.pi * np.arange(BINS) / BINS)
_SIN = np.sin(2 * np.pi * np.arange(BINS) / BINS)

_TEMPO_CHANGES_PER_CYCLE = 1.0
_PAUSE = 1e-4
_RESUME = 0.03
_ANYWHERE = 1e-7 / (_ROWS * BINS)
_FIT_CYCLES = 0.7
# Closing a cycle waits this long after its end, for the samples that place the contact.
SETTLE_S = 0.07

TRACKER = np.dtype(
    [
        ("template", "f8", (FEATURES, BINS)),
        ("centre", "f8", FEATURES),
        ("gain", "f8", GROUPS),
        ("weight", "f8", GROUPS),
        ("noise", "f8", GROUPS),
        ("belief", "f8", (_ROWS, BINS)),
        ("scratch", "f8", (4, BINS + 1)),
        ("observed", "f8", FEATURES),
        *((name, "f8") for name in ("base_rate", "power", "misfit")),
        *((name, "f8") for name in ("phase", "rate", "sharpness", "paused", "confidence")),
        *((name, "i8") for name in ("active", "armed", "frame")),
    ]
)


def new_tracker() -> np.void:
    return np.zeros(1, TRACKER)[0]


def forget_phase(tracker: np.void) -> None:
    tracker["belief"] = _USUAL[:, None] / BINS
    tracker["armed"], tracker["misfit"], tracker["confidence"] = 0, 1.0, 0.0


@kernel
def compress(tracker: np.void, frame: Array, result: Array) -> None:
    """Scale a frame's features, and shrink the large ones so that vigour counts less than shape."""
    centre = tracker["centre"]
    for group in range(GROUPS):
        gain, size = tracker["gain"][group], 0.0
        for feature in range(GROUP_STARTS[group], GROUP_STARTS[group + 1]):
            result[feature] = (frame[feature] - centre[feature]) * gain
            size += result[feature] ** 2
        shrink = tracker["weight"][group] / math.sqrt(math.sqrt(size) + 0.2)
        for feature in range(GROUP_STARTS[group], GROUP_STARTS[group + 1]):
            result[feature] *= shrink
    result[JERK] = tracker["weight"][GROUPS - 1] * math.log(
        frame[JERK] * tracker["gain"][GROUPS - 1] + 0.15
    )


@kernel
def compress_all(tracker: np.void, frames: Array) -> Array:
    result = np.empty((len(frames), FEATURES))
    for i in range(len(frames)):
        compress(tracker, frames[i], result[i])
    return result


@kernel
def step(tracker: np.void, frame: Array) -> bool:
    """Take one frame. True when a cycle's end lies just behind."""
    _predict(tracker)
    _weigh(tracker, frame)
    _estimate(tracker)
    phase = tracker["phase"]
    if tracker["sharpness"] < 0.6:
        return False
    if 0.45 < phase < 0.93:
        tracker["armed"] = 1
    elif tracker["armed"] and min(SETTLE_S * tracker["base_rate"], 0.2) <= phase <= 0.45:
        tracker["armed"] = 0
        return True
    return False


@kernel
def _predict(tracker: np.void) -> None:
    belief, scratch = tracker["belief"], tracker["scratch"]
    moving, old = scratch[0], scratch[1]
    cycles = tracker["base_rate"] / FRAME_HZ
    change = _TEMPO_CHANGES_PER_CYCLE * cycles
    for i in range(BINS):
        moving[i] = 0.0
    for row in range(1, _ROWS):
        for i in range(BINS):
            moving[i] += belief[row, i]
    for i in range(BINS):
        pausing, resuming = _PAUSE * moving[i], _RESUME * belief[0, i]
        belief[0, i] += pausing - resuming + _ANYWHERE
        moving[i] = change * moving[i] + resuming
    for row in range(1, _ROWS):
        travel = TEMPOS[row] * cycles * BINS
        whole = int(travel)
        part = travel - whole
        for i in range(BINS):
            mixed = (1 - change - _PAUSE) * belief[row, i] + _USUAL[row] * moving[i]
            old[1 + (i + whole) % BINS] = mixed
        old[0] = old[BINS]
        for i in range(BINS):
            belief[row, i] = (1 - part) * old[i + 1] + part * old[i] + _ANYWHERE


@kernel
def _weigh(tracker: np.void, frame: Array) -> None:
    """Leave each phase's squared error and likelihood in the last two scratch rows."""
    error, likelihood = tracker["scratch"][2], tracker["scratch"][3]
    if frame[FRAME_HOLE] > TRUSTED_HOLE_S:
        for i in range(BINS):
            error[i], likelihood[i] = tracker["misfit"] * tracker["power"], 1.0
        return
    observed, template = tracker["observed"], tracker["template"]
    compress(tracker, frame, observed)
    partial = tracker["scratch"][0]
    for i in range(BINS):
        error[i], likelihood[i] = 0.0, 1.0
    for group in range(GROUPS):
        for i in range(BINS):
            partial[i] = 0.0
        for feature in range(GROUP_STARTS[group], GROUP_STARTS[group + 1]):
            value = observed[feature]
            for i in range(BINS):
                partial[i] += (value - template[feature, i]) ** 2
        # Each kind of feature has its own heavy tail: in a turn the axes mislead, but sizes hold.
        noise = tracker["noise"][group]
        for i in range(BINS):
            error[i] += partial[i]
            likelihood[i] *= noise / (noise + partial[i])
    for i in range(BINS):
        likelihood[i] = math.sqrt(likelihood[i])


@kernel
def _estimate(tracker: np.void) -> None:
    belief, scratch = tracker["belief"], tracker["scratch"]
    share, tempo, error, likelihood = scratch[0], scratch[1], scratch[2], scratch[3]
    for i in range(BINS):
        share[i] = tempo[i] = 0.0
    for row in range(_ROWS):
        for i in range(BINS):
            share[i] += belief[row, i] * likelihood[i]
            tempo[i] += belief[row, i] * TEMPOS[row]
    total = x = y = mean_tempo = mean_error = paused = 0.0
    for i in range(BINS):
        total += share[i]
        x += share[i] * _COS[i]
        y += share[i] * _SIN[i]
        mean_tempo += tempo[i] * likelihood[i]
        mean_error += share[i] * error[i]
        paused += belief[0, i] * likelihood[i]
    for i in range(BINS):
        likelihood[i] /= total
    for row in range(_ROWS):
        for i in range(BINS):
            belief[row, i] *= likelihood[i]
    tracker["phase"] = (math.atan2(y, x) / (2 * math.pi) + 1) % 1.0
    tracker["sharpness"] = math.hypot(x, y) / total
    tracker["rate"] = tracker["base_rate"] * mean_tempo / total
    tracker["paused"] = paused / total
    misfit = min(mean_error / total / tracker["power"], 2.0)
    tracker["misfit"] += (
        (misfit - tracker["misfit"]) * tracker["base_rate"] / FRAME_HZ / _FIT_CYCLES
    )
    tracker["confidence"] = (
        min(tracker["sharpness"], 1.0) * max(0.0, 1 - tracker["misfit"]) * (1 - tracker["paused"])
    )
