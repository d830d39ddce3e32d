"""From two points on a pedal, as a camera sees them, to its axle in the plane of the crank."""

import math
from typing import NamedTuple

import numpy as np

from cadenza_kernels.jit import Array, kernel

# Columns of a table of sightings. x is to the right and y down. RATE is the crank's, clockwise.
TIME, A_X, A_Y, B_X, B_Y, RATE, STILL = range(7)
STILL_LIGHTS = 3
COLUMNS = STILL + 2 * STILL_LIGHTS  # each still light's shift from its usual place

# The fitted parameters. Lengths are in radii of the circle as it was first seen.
(
    CENTRE_X,
    CENTRE_Y,
    RADIUS,
    GAP,  # between the two points
    OFFSET_ALONG,  # of the axle from their middle, in the pedal's frame
    OFFSET_ACROSS,
    OVAL_X,  # a frame that rocks once a revolution makes the circle an ellipse
    OVAL_Y,
    BOUNCE_X,  # one that bounces twice makes it three-cornered
    BOUNCE_Y,
    YAW,
    PITCH,
    LOG_FOCAL,  # in half diagonals of the picture
    DISTORTION,
    DISTORTION_AT_EDGE,
    READOUT,  # seconds from the first row to the last
    BLUR,  # the centre of a curved streak lies inside the circle
    FOLLOW,  # how far the bike moves for a shift of each still light
) = range(18)
PARAMETERS = FOLLOW + STILL_LIGHTS


class Picture(NamedTuple):
    """What is known before the fit, in the units of the sightings."""

    centre_x: float  # of the circle, roughly
    centre_y: float
    radius: float
    middle_x: float  # of the picture
    middle_y: float
    half_diagonal: float
    scan_x: float  # the share of the readout that passes for each unit of x and of y
    scan_y: float


@kernel
def _on_plane(x: float, y: float, picture: Picture, lens: tuple[float, ...]) -> complex:
    focal, distortion, at_edge, cos_yaw, sin_yaw, cos_pitch, sin_pitch = lens
    u = (x - picture.middle_x) / picture.half_diagonal
    v = (y - picture.middle_y) / picture.half_diagonal
    squared = u * u + v * v
    stretch = 1 + (distortion + at_edge * squared) * squared
    u, v = u * stretch, v * stretch
    v, depth = v * cos_pitch + focal * sin_pitch, focal * cos_pitch - v * sin_pitch
    u, depth = u * cos_yaw + depth * sin_yaw, depth * cos_yaw - u * sin_yaw
    return complex(u / depth, v / depth)


@kernel
def locate(sightings: Array, parameters: Array, picture: Picture) -> Array:
    """For each sighting: the axle's x and y on the unit circle, the error of the gap between the
    points, and how long after the frame's time the shutter passed them.
    """
    p = parameters
    lens = (
        math.exp(p[LOG_FOCAL]),
        p[DISTORTION],
        p[DISTORTION_AT_EDGE] + 3 * p[DISTORTION] ** 2,  # undoing the first term leaves this
        math.cos(p[YAW]),
        math.sin(p[YAW]),
        math.cos(p[PITCH]),
        math.sin(p[PITCH]),
    )
    # Tilting the camera then neither moves nor scales the circle, which keeps the fit well posed.
    x, y, radius = picture.centre_x, picture.centre_y, picture.radius
    centre = _on_plane(x, y, picture, lens)
    across = _on_plane(x + radius, y, picture, lens) - _on_plane(x - radius, y, picture, lens)
    down = _on_plane(x, y + radius, picture, lens) - _on_plane(x, y - radius, picture, lens)
    scale = 4 / (abs(across) + abs(down))
    offset, oval = complex(p[OFFSET_ALONG], p[OFFSET_ACROSS]), complex(p[OVAL_X], p[OVAL_Y])
    bounce = complex(p[BOUNCE_X], p[BOUNCE_Y])
    located = np.empty((len(sightings), 4))
    for n in range(len(sightings)):
        row = sightings[n]
        sway_x = sway_y = 0.0
        for light in range(STILL_LIGHTS):
            sway_x += p[FOLLOW + light] * row[STILL + 2 * light]
            sway_y += p[FOLLOW + light] * row[STILL + 2 * light + 1]
        a = (_on_plane(row[A_X] - sway_x, row[A_Y] - sway_y, picture, lens) - centre) * scale
        b = (_on_plane(row[B_X] - sway_x, row[B_Y] - sway_y, picture, lens) - centre) * scale
        middle = (a + b) * 0.5 - complex(p[CENTRE_X], p[CENTRE_Y])
        scan_a = (row[A_X] - picture.middle_x) * picture.scan_x
        scan_a += (row[A_Y] - picture.middle_y) * picture.scan_y
        scan = (row[B_X] - row[A_X]) * picture.scan_x + (row[B_Y] - row[A_Y]) * picture.scan_y
        # The pedal moves on between the moments at which the shutter passes its two points.
        gap = b - a - (middle + offset) * complex(0.0, row[RATE] * p[READOUT] * scan)
        length = math.sqrt(gap.real**2 + gap.imag**2)
        axle = middle + offset * gap * (1 / length)
        axle += (oval + bounce * axle.conjugate()) * axle.conjugate()
        # Dividing by the radius instead would reward the fit for a larger one.
        excess = p[RADIUS] - 1 - p[BLUR] * row[RATE] ** 2
        axle *= 1 - excess / math.sqrt(axle.real**2 + axle.imag**2)
        located[n, 0], located[n, 1] = axle.real, axle.imag
        located[n, 2] = length - p[GAP]
        located[n, 3] = p[READOUT] * (scan_a + scan / 2)
    return located


def clock_angle(x: Array, y: Array) -> Array:
    """0 at the top, rising clockwise on the screen."""
    return np.arctan2(x, -y)


def fit_circle(points: Array) -> tuple[Array, float, float]:
    """The centre and radius of the algebraic fit, and the points' RMS distance from it."""
    mean = points.mean(axis=0)
    design = np.column_stack([2 * (points - mean), np.ones(len(points))])
    solution = np.linalg.lstsq(design, ((points - mean) ** 2).sum(axis=1))[0]
    distance = np.hypot(*(points - mean - solution[:2]).T)
    return mean + solution[:2], float(distance.mean()), float(distance.std())


def unwrap_turning(time_s: Array, angle_rad: Array) -> Array:
    """Unwrap, assuming that the crank kept its rate while it was out of sight."""
    steps = np.diff(time_s)
    turns = (np.diff(angle_rad) + math.pi) % math.tau - math.pi
    for n in np.flatnonzero(steps[1:] > 0.15) + 1:
        recent = slice(max(0, n - 6), n)
        expected = steps[n] * turns[recent].sum() / steps[recent].sum()
        turns[n] += math.tau * round((expected - turns[n]) / math.tau)
    return angle_rad[0] + np.r_[0.0, np.cumsum(turns)]
