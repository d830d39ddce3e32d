"""One least-squares fit of camera and markers, such that the axle runs on a circle and the two
points on the pedal stay a fixed distance apart.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from cadenza_kernels.jit import Array
from cadenza_kernels.pedalling import geometry as g
from cadenza_kernels.pedalling.kalman import Model, run_filter
from cadenza_kernels.pedalling.sway import SWAY_LEVELS, sway_model

# Each parameter's usual value and spread. The spreads settle only what the data leaves open.
_PEDAL_PRIORS = {
    g.CENTRE_X: (0.0, 0.5),
    g.CENTRE_Y: (0.0, 0.5),
    g.RADIUS: (1.0, 0.05),
    g.GAP: (0.5, 5.0),
    g.OFFSET_ALONG: (0.0, 0.1),
    g.OFFSET_ACROSS: (0.0, 0.1),
    g.OVAL_X: (0.0, 0.001),
    g.OVAL_Y: (0.0, 0.001),
    g.BOUNCE_X: (0.0, 1e-4),
    g.BOUNCE_Y: (0.0, 1e-4),
}
_CAMERA_PRIORS = _PEDAL_PRIORS | {
    g.YAW: (0.0, 0.2),
    g.PITCH: (0.0, 0.2),
    g.LOG_FOCAL: (0.5, 0.5),
    g.DISTORTION: (0.0, 0.02),
    g.DISTORTION_AT_EDGE: (0.0, 0.01),
    g.READOUT: (0.01, 0.02),
    g.BLUR: (0.0, 2e-5),
    **{g.FOLLOW + light: (0.0, 1.0) for light in range(g.STILL_LIGHTS)},
}
_MARKER_PRIORS = _PEDAL_PRIORS | {g.OFFSET_ALONG: (0.0, 1.0), g.OFFSET_ACROSS: (0.0, 1.0)}
# Errors of tracking repeat from turn to turn, so more sightings than this add no certainty.
_INDEPENDENT_SIGHTINGS = 300
_LEAST_NOISE = 2e-5
_OUTLIER = 4.0
_SWAY_RELUCTANCE = 0.05  # the share of the error that sway must explain to be believed
_HARMONICS = np.arange(1, 5)


@dataclass(frozen=True, slots=True, eq=False)
class Calibration:
    picture: g.Picture
    parameters: Array
    from_camera: bool
    sway: int = 0  # an index into SWAY_LEVELS
    radial_noise: float = 0.01  # in crank lengths
    gap_noise: float = 0.01
    circle_error: float = math.inf  # RMS, of every sighting, before sway is taken out
    # The RMS error of the acceleration that the fit's doubts cause, for each (rad/s)² of rate.
    doubt: float = math.inf
    misfit: float = math.inf  # comparable between fits to the same sightings

    @property
    def bounce(self) -> float:
        """The size of an error in the angle, once a revolution, that may go with it unseen."""
        return math.hypot(self.parameters[g.BOUNCE_X], self.parameters[g.BOUNCE_Y])

    def locate(self, sightings: Array) -> Array:
        return g.locate(sightings, self.parameters, self.picture)

    def sway_model(self, sightings: Array, located: Array, start: float = 0.03) -> Model:
        """Sightings whose points are the wrong distance apart are ignored."""
        sound = np.abs(located[:, 2]) < 1.5 * _OUTLIER * self.gap_noise
        noise = np.where(sound, self.radial_noise**2, np.inf)
        level = SWAY_LEVELS[self.sway]
        return sway_model(sightings[:, g.TIME], located[:, :2], noise, level, start)


def first_guess(sightings: Array, picture: g.Picture, *, from_camera: bool) -> Calibration:
    _, usual, _ = _priors(from_camera)
    gaps = sightings[:, g.B_X : g.B_Y + 1] - sightings[:, g.A_X : g.A_Y + 1]
    usual[g.GAP] = np.median(np.hypot(*gaps.T)) / picture.radius
    return Calibration(picture, usual, from_camera)


def refine(calibration: Calibration, sightings: Array, iterations: int) -> Calibration:
    """Take this many Gauss–Newton steps from an earlier fit."""
    for _ in range(iterations):
        calibration, linear = _step(calibration, sightings)
    return _judge(calibration, sightings, linear)


def radial_error(located: Array) -> Array:
    return np.sqrt(located[:, 0] ** 2 + located[:, 1] ** 2) - 1


def _priors(from_camera: bool) -> tuple[list[int], Array, Array]:
    priors = _CAMERA_PRIORS if from_camera else _MARKER_PRIORS
    usual, spread = np.zeros(g.PARAMETERS), np.ones(g.PARAMETERS)
    usual[list(priors)], spread[list(priors)] = np.array(list(priors.values())).T
    return list(priors), usual, spread


def _deviation(errors: Array) -> float:
    """A standard deviation that outliers do not move."""
    return max(_LEAST_NOISE, float(np.quantile(np.abs(errors), 0.8)) / 1.28)


def _cauchy_weights(errors: Array) -> Array:
    return 1 / np.sqrt(1 + (errors / _OUTLIER) ** 4)


@dataclass(frozen=True, slots=True, eq=False)
class _Linearised:
    """Per parameter, in units of its prior spread."""

    covariance: Array
    angle_slopes: Array  # (sightings, parameters)
    prior_cost: float


def _step(calibration: Calibration, sightings: Array) -> tuple[Calibration, _Linearised]:
    free, usual, spread = _priors(calibration.from_camera)
    located = calibration.locate(sightings)
    nudged = calibration.parameters + 1e-5 * np.diag(spread)[free]
    slopes = np.stack([g.locate(sightings, p, calibration.picture) for p in nudged], axis=2)
    slopes = (slopes - located[:, :, None]) / 1e-5
    x, y = (located[:, :2] / np.hypot(*located[:, :2].T)[:, None]).T[:, :, None]
    radial = np.column_stack([radial_error(located), x * slopes[:, 0] + y * slopes[:, 1]])
    turning = x * slopes[:, 1] - y * slopes[:, 0] - sightings[:, g.RATE, None] * slopes[:, 3]
    if calibration.sway:
        # Following the sway undoes any shift of the centre, and the turn that the shift caused.
        shift = _regress(np.hstack([x, y]), radial[:, 1:])
        turning -= x * shift[1] - y * shift[0]

    gap_noise = _deviation(located[:, 2])
    gaps = np.column_stack([located[:, 2], slopes[:, 2]]) / gap_noise
    calibration = replace(calibration, gap_noise=gap_noise)
    # Filtering errors and slopes alike leaves the part of them that sway cannot explain.
    filtered = run_filter(calibration.sway_model(sightings, located, start=0.0), radial)
    radial = filtered.innovation / np.sqrt(filtered.variance)[:, None]
    scale = _deviation(radial[:, 0] * calibration.radial_noise)
    radial *= calibration.radial_noise / scale

    rows = np.vstack([radial, gaps])
    rows *= _cauchy_weights(rows[:, :1]) * min(1.0, _INDEPENDENT_SIGHTINGS / len(located)) ** 0.5
    away = ((calibration.parameters - usual) / spread)[free]
    # Heavy tails: most lenses and frames are near the usual, but a few are far from it.
    firmness = 1 / (1 + away**2 / 4)
    if sightings[:, g.STILL :].any():  # a light that shows the frame's motion should explain it
        firmness[np.isin(free, [g.OVAL_X, g.OVAL_Y, g.BOUNCE_X, g.BOUNCE_Y])] = 4.0
    covariance = np.linalg.inv(rows[:, 1:].T @ rows[:, 1:] + np.diag(firmness))
    change = -covariance @ (rows[:, 1:].T @ rows[:, 0] + firmness * away)
    change /= max(1.0, float(np.abs(change * np.sqrt(firmness)).max()) / 0.7)
    parameters = calibration.parameters.copy()
    parameters[free] += change * spread[free]
    linear = _Linearised(covariance, turning, float(4 * np.log1p(away**2 / 4).sum()))
    return replace(calibration, parameters=parameters, radial_noise=scale), linear


def _judge(calibration: Calibration, sightings: Array, linear: _Linearised) -> Calibration:
    """Choose the level of sway, and work out how far the fit can be trusted."""
    located = calibration.locate(sightings)
    calibration = replace(calibration, gap_noise=_deviation(located[:, 2]))
    angle = g.clock_angle(located[:, 0], located[:, 1])
    waves = np.exp(1j * angle[:, None] * _HARMONICS).view(float)
    radial = np.column_stack([radial_error(located), waves])
    # Sway leaves the gap alone. Fast sway is explained by no level near the present one.
    reach = len(SWAY_LEVELS) if calibration.radial_noise > 2 * calibration.gap_noise else 3
    levels = range(max(0, calibration.sway - 1), min(len(SWAY_LEVELS), calibration.sway + reach))
    cost, calibration, whitened = min(
        (_try_sway(replace(calibration, sway=n), sightings, located, radial) for n in levels),
        key=lambda trial: trial[0],
    )

    growth = np.repeat(_HARMONICS, 2) ** 2  # differentiating twice
    slopes = _regress(waves, linear.angle_slopes) * growth[:, None]
    variance = np.trace(slopes @ linear.covariance @ slopes.T) / 2
    # A pattern left in the gap shows that the model is wrong, and its covariance too hopeful.
    count = min(len(sightings), _INDEPENDENT_SIGHTINGS)
    gaps = located[:, 2] * _cauchy_weights(located[:, 2] / calibration.gap_noise)
    pattern = waves @ _regress(waves, gaps)
    expected = max(_deviation(gaps - pattern), calibration.radial_noise) ** 2 / count
    if calibration.from_camera:
        variance *= max(1.0, (pattern**2).mean() / (expected * waves.shape[1])) ** 1.5
    variance += calibration.bounce**2 / 2
    # What the model leaves along the arm, it is likely to leave along the path too.
    left = _regress(whitened[:, 1:], whitened[:, 0])
    variance += ((left * growth)[2:6] ** 2).sum() / 2
    misfit = count * (cost + 2 * math.log(calibration.gap_noise)) + linear.prior_cost
    error = g.fit_circle(located[:, :2])[2]
    return replace(calibration, circle_error=error, doubt=math.sqrt(variance), misfit=misfit)


def _try_sway(
    calibration: Calibration, sightings: Array, located: Array, radial: Array
) -> tuple[float, Calibration, Array]:
    filtered = run_filter(calibration.sway_model(sightings, located, start=0.0), radial)
    used = np.isfinite(filtered.variance)
    widening = filtered.variance[used] / calibration.radial_noise**2
    whitened = filtered.innovation[used] / np.sqrt(widening)[:, None]
    whitened *= _cauchy_weights(whitened[:, :1] / _deviation(whitened[:, 0]))
    # Each level has its own best centre: a swaying one's is where it started.
    cosine, sine = shift = _regress(whitened[:, 1:3], whitened[:, 0])
    whitened[:, 0] -= whitened[:, 1:3] @ shift
    parameters = calibration.parameters.copy()
    parameters[[g.CENTRE_X, g.CENTRE_Y]] += sine, -cosine
    calibration = replace(
        calibration, parameters=parameters, radial_noise=_deviation(whitened[:, 0])
    )
    cost = math.log((whitened[:, 0] ** 2).mean() + _LEAST_NOISE**2) + np.log(widening).mean()
    cost += _SWAY_RELUCTANCE * (calibration.sway > 0)
    return float(cost), calibration, whitened


def _regress(basis: Array, values: Array) -> Array:
    normal = basis.T @ basis
    ridge = 1e-4 * np.trace(normal) / len(normal) * np.eye(len(normal))
    return np.linalg.solve(normal + ridge, basis.T @ values)
