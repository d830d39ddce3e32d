"""Every small light in one frame, whatever its colour."""

from typing import NamedTuple

import cv2
import numpy as np

from cadenza_kernels.vision.spots import CELL_PX, Image, brightest_per_cell, measure_spots

_LEAST_CONTRAST = 30
# A cluttered room has hundreds of glints. LEDs are among the brightest.
_MOST_SPOTS = 32
# Anything wider than this share of the frame, both ways, is a lamp or a window.
_WIDEST_SHARE = 1 / 24
_LONGEST_SHARE = 1 / 5
_MARGIN_PX = 4


class Spot(NamedTuple):
    at: complex  # x + iy, in pixels
    contrast: float
    streak_px: float


def find_spots(frame: Image) -> list[Spot]:
    """The small lights in a BGR frame, brightest first."""
    height, width = frame.shape[:2]
    if min(height, width) < 4 * CELL_PX:
        return []
    frame = np.ascontiguousarray(frame)
    cells = brightest_per_cell(frame.reshape(height, -1))
    reach = max(5, round(min(cells.shape) * _WIDEST_SHARE)) | 1
    contrast = cv2.morphologyEx(cells, cv2.MORPH_TOPHAT, np.ones((reach, reach), np.uint8))
    threshold = max(_LEAST_CONTRAST, int(contrast.max()) // 4)
    outlines, _ = cv2.findContours(
        (contrast >= threshold).view(np.uint8), cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE
    )
    found = []
    for outline in outlines:
        x, y, w, h = cv2.boundingRect(outline)
        box = (
            x * CELL_PX - _MARGIN_PX,
            y * CELL_PX - _MARGIN_PX,
            (x + w) * CELL_PX + _MARGIN_PX,
            (y + h) * CELL_PX + _MARGIN_PX,
        )
        # A light cut by the frame's edge would give a wrong centre.
        inside = min(box) >= 0 and box[2] <= width and box[3] <= height
        if inside and max(w, h) <= min(cells.shape) * _LONGEST_SHARE:
            found.append((float(contrast[y : y + h, x : x + w].max()), box))
    found = sorted(found, reverse=True)[:_MOST_SPOTS]
    boxes = np.array([box for _, box in found], np.int64).reshape(-1, 4)
    return [
        Spot(complex(x, y), peak, streak)
        for (peak, _), (x, y, streak) in zip(
            found, measure_spots(frame, boxes).tolist(), strict=True
        )
        if x == x
    ]
