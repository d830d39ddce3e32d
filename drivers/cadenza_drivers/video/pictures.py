"""Frames as JPEG, for the preview and for recordings."""

import math

import cv2

from cadenza_drivers.driver import Picture
from cadenza_drivers.samples import Array
from cadenza_drivers.video import lights
from cadenza_kernels.vision.spots import Image

PREVIEW_INTERVAL_S = 0.2
_PREVIEW_PX = 480


def picture(stream: str, time_s: float, frame: Image, row: Array, *, keep: bool = False) -> Picture:
    """The frame with the LEDs that were tracked in it. One to keep is not scaled down."""
    height, width = frame.shape[:2]
    scale = 1.0 if keep else min(1.0, _PREVIEW_PX / max(height, width))
    scaled = cv2.resize(frame, (max(1, round(width * scale)), max(1, round(height * scale))))
    jpeg = cv2.imencode(".jpg", scaled, [cv2.IMWRITE_JPEG_QUALITY, 90 if keep else 75])[1]
    leds = tuple((x, y) for x, y in row[lights.PAIR].reshape(2, 2).tolist() if math.isfinite(x))
    return Picture(stream, time_s, jpeg.tobytes(), width, height, keep=keep, leds=leds)
