"""Fitting the six-term model's constants to a recording."""

import math
from dataclasses import replace

import numpy as np

from cadenza_kernels.attractor.course import WarmUp, judge_course
from cadenza_kernels.attractor.fits import FEWEST_FOR_MORPHING, fit_morphing, morphing, solve_terms
from cadenza_kernels.attractor.method import in_phase, shape_of, window_attractors
from cadenza_kernels.attractor.model import Model, Motion, walk_variance_per_s
from cadenza_kernels.jit import Array

_WINDOWS = 30
_TRIAL_CYCLES = 600
_TRIAL_RATE_HZ = 100.0


def window_for(duration_s: float) -> float:
    """A minute, or less in a short recording, so that the fits have enough windows."""
    return float(np.clip(duration_s / _WINDOWS, 10.0, 60.0))


def fit_model(cycles: Array, start_s: Array, end_s: Array, sensor_noise: float = 0.05) -> Model:
    """The model of (K, N, d) cycles, which must cover about two minutes or more.

    The transient is zero unless the recording shows a warm-up. The walk's strength and the border
    are chosen to reproduce the cycles' spread and its change from one cycle to the next.
    `sensor_noise` cannot be told from movement: measure it with the sensor at rest.
    """
    if not len(cycles):
        raise ValueError("there are no cycles to fit the model to")
    middles_s = (start_s + end_s) / 2 - start_s[0]
    duration_s = float(end_s[-1] - start_s[0])
    times_s, windows = window_attractors(cycles, middles_s, window_for(duration_s))
    if len(windows) < FEWEST_FOR_MORPHING:
        raise ValueError("the model needs about two minutes of steady cycles or more")
    means = np.array([window.mean for window in windows])
    # The walk shifts whole cycles for minutes at a time, and would drown the slow terms.
    shapes = means - means.mean(axis=1, keepdims=True)
    aligned = in_phase(shape_of(means))
    fit = fit_morphing(times_s, aligned, duration_s)
    warms_up = judge_course(times_s, aligned).warm_up in (WarmUp.ONGOING, WarmUp.ENDED)
    courses = [
        np.ones_like(times_s),
        warms_up * np.exp(-times_s / fit.transient_s),
        morphing(times_s, duration_s, fit.modulation, fit.waves),
    ]
    (offset, transient, morph), fitted = solve_terms(np.column_stack(courses), shapes)
    within = np.mean([window.spread**2 for window in windows], axis=0)
    model = Model(
        attractor=offset + means.mean(axis=(0, 1)),
        spread=np.sqrt(within + (means - fitted).var(axis=0)),
        cycle_s=float(np.mean(end_s - start_s)),
        morph=morph,
        modulation=fit.modulation,
        waves=fit.waves,
        end_s=duration_s,
        transient=warms_up * transient,
        transient_s=fit.transient_s,
        sensor_noise=sensor_noise,
    )
    steps = np.diff(np.asarray(cycles[-_TRIAL_CYCLES:], dtype=np.float64), axis=0)
    return _with_fluctuation(model, float((steps**2).sum(axis=2).mean()))


def _with_fluctuation(model: Model, change_per_cycle: float) -> Model:
    """Set φ and b from the spread, and from the mean squared change between successive cycles."""
    spread = math.sqrt(np.mean(model.spread**2))
    if spread == 0:
        return replace(model, walk_strength=0.0)
    # Corrections undo as much as the walk does, so the walk is half of the change. Between borders
    # at ±b the offset has a triangular density, with a standard deviation of b / √6.
    strength = math.sqrt(change_per_cycle / 2 / model.cycle_s / walk_variance_per_s(1))
    guess = replace(model, walk_strength=strength, border=math.sqrt(6) * spread)
    # Uneven borders and slow corrections spoil that, so one trial sets the scale of both.
    nothing = np.zeros_like(model.attractor)
    trial = replace(guess, attractor=nothing, morph=nothing, transient=nothing, sensor_noise=0)
    _, values = Motion(trial, _TRIAL_RATE_HZ).take(
        round(_TRIAL_CYCLES * model.cycle_s * _TRIAL_RATE_HZ)
    )
    scale = spread / (float(values.std()) or spread)
    return replace(guess, walk_strength=scale * strength, border=scale * guess.border)
