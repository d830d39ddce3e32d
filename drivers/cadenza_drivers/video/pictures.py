"""Frames as JPEG, for the preview and for recordings."""

import cv2

from cadenza_drivers.driver import Picture
from cadenza_kernels.vision.spots import Image

PREVIEW_INTERVAL_S = 0.2
_PREVIEW_PX = 480


def preview(stream: str, time_s: float, frame: Image) -> Picture:
    height, width = frame.shape[:2]
    scale = min(1.0, _PREVIEW_PX / max(height, width))
    size = max(1, round(width * scale)), max(1, round(height * scale))
    return Picture(stream, time_s, _jpeg(cv2.resize(frame, size), 70), width, height)


def full_picture(stream: str, time_s: float, frame: Image) -> Picture:
    return Picture(stream, time_s, _jpeg(frame, 90), frame.shape[1], frame.shape[0], keep=True)


def _jpeg(frame: cv2.typing.MatLike, quality: int) -> bytes:
    return cv2.imencode(".jpg", frame, [cv2.IMWRITE_JPEG_QUALITY, quality])[1].tobytes()
