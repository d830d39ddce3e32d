"""The two passes over pixels: a coarse map of brightness, and the exact centre of one light."""

import math

import numpy as np
from numpy.typing import NDArray

from cadenza_kernels.jit import Array, kernel

Image = NDArray[np.uint8]

CELL_PX = 4
# Below this share of the peak lie noise and the codec's ringing, which would pull the centre.
_FLOOR_SHARE = 0.1


@kernel
def brightest_per_cell(rows: Image) -> Image:
    """The highest value of any colour in each square cell. `rows` is (height, 3 × width)."""
    span = 3 * CELL_PX
    cells = np.zeros((rows.shape[0] // CELL_PX, rows.shape[1] // span), np.uint8)
    columns = np.zeros(rows.shape[1], np.uint8)
    for i in range(cells.shape[0]):
        top = CELL_PX * i
        first, second, third, fourth = rows[top], rows[top + 1], rows[top + 2], rows[top + 3]
        for x in range(len(columns)):
            columns[x] = max(max(first[x], second[x]), max(third[x], fourth[x]))
        for j in range(cells.shape[1]):
            highest = columns[span * j]
            for k in range(1, span):
                highest = max(highest, columns[span * j + k])
            cells[i, j] = highest
    return cells


@kernel
def _luma(frame: Image, y: int, x: int) -> float:
    # Video keeps this mix at full resolution, and colour at half.
    return 0.114 * frame[y, x, 0] + 0.587 * frame[y, x, 1] + 0.299 * frame[y, x, 2]


@kernel
def _floor(
    frame: Image, left: int, top: int, right: int, bottom: int
) -> tuple[float, float, float]:
    """The plane above which pixels count: its level in the box's middle, and its two slopes.

    It follows the box's border, because a shaded wall behind a light would pull its centre.
    """
    middle_x, middle_y = (left + right - 1) / 2, (top + bottom - 1) / 2
    total = squares = count = peak = by_x = by_y = wide = high = 0.0
    for y in range(top, bottom):
        for x in range(left, right):
            value = _luma(frame, y, x)
            peak = max(peak, value)
            if y == top or y == bottom - 1 or x == left or x == right - 1:
                count += 1
                total += value
                squares += value * value
                by_x += value * (x - middle_x)
                by_y += value * (y - middle_y)
                wide += (x - middle_x) ** 2
                high += (y - middle_y) ** 2
    mean = total / count
    roughness = math.sqrt(max(0.0, (squares - by_x**2 / wide - by_y**2 / high) / count - mean**2))
    clearance = min(max(_FLOOR_SHARE * (peak - mean), 2.5 * roughness), 0.5 * (peak - mean))
    return mean + clearance, by_x / wide, by_y / high


@kernel
def measure_spots(frame: Image, boxes: NDArray[np.int64]) -> Array:
    """Centre x, centre y and streak length of the light in each (left, top, right, bottom) box.

    The centre is weighted by brightness, so it is where the light was in mid-exposure.
    A box with nothing above its border gives NaN.
    """
    spots = np.empty((len(boxes), 3))
    for i in range(len(boxes)):
        left, top, right, bottom = boxes[i, 0], boxes[i, 1], boxes[i, 2], boxes[i, 3]
        level, slope_x, slope_y = _floor(frame, left, top, right, bottom)
        level -= slope_x * (left + right - 1) / 2 + slope_y * (top + bottom - 1) / 2
        mass = sum_x = sum_y = sum_xx = sum_xy = sum_yy = 0.0
        for y in range(top, bottom):
            for x in range(left, right):
                weight = _luma(frame, y, x) - (level + slope_x * x + slope_y * y)
                if weight > 1e-6:
                    mass += weight
                    sum_x += weight * x
                    sum_y += weight * y
                    sum_xx += weight * x * x
                    sum_xy += weight * x * y
                    sum_yy += weight * y * y
        mean_x, mean_y = sum_x / mass, sum_y / mass
        wide = sum_xx / mass - mean_x**2 - (sum_yy / mass - mean_y**2)
        skew = 2 * (sum_xy / mass - mean_x * mean_y)
        spots[i, 0], spots[i, 1] = mean_x, mean_y
        # A line of length L adds L²/12 to the variance along itself and nothing across.
        spots[i, 2] = math.sqrt(12 * math.hypot(wide, skew))
    return spots


def warm_up() -> None:
    frame = np.zeros((8, 8, 3), np.uint8)
    brightest_per_cell(frame.reshape(8, -1))
    measure_spots(frame, np.array([[0, 0, 8, 8]], np.int64))
