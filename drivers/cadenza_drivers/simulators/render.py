"""Video frames of a simulated ride: streaks of light in a blotchy, noisy room."""

import cv2
import numpy as np

from cadenza_drivers.simulators.render_scene import Points, Scene, View
from cadenza_drivers.simulators.rider import Ride
from cadenza_kernels.vision.spots import Image

_MOMENTS = 12  # within one exposure
_GLOW_PX = 1.6
_PEAK = 520.0  # a resting LED overexposes its own colour
_GRAIN = 2.0


class Renderer:
    def __init__(self, ride: Ride, scene: Scene) -> None:
        self._view, self._scene = View(ride, scene), scene
        self._random = np.random.default_rng(ride.seed)
        blotches = self._random.uniform(0.75, 1.25, (9, 16, 3)) * scene.room_level
        size = scene.width_px, scene.height_px
        room = cv2.resize(blotches.astype(np.float32), size, interpolation=cv2.INTER_CUBIC)
        self._room: Image = room.clip(0, 255).astype(np.uint8)

    def frame(self, time_s: float) -> Image:
        """The BGR frame whose middle row is in mid-exposure at `time_s`."""
        shares = (np.arange(_MOMENTS) + 0.5) / _MOMENTS - 0.5
        frame = self._room.copy()
        for path in self._view.lights(time_s + shares * self._scene.exposure_s).T:
            if np.isfinite(path).all():
                self._draw(frame, path)
        return frame

    def _draw(self, frame: Image, path: Points) -> None:
        reach = 4 * _GLOW_PX
        x = np.arange(max(0, int(path.real.min() - reach)), int(path.real.max() + reach) + 2)
        y = np.arange(max(0, int(path.imag.min() - reach)), int(path.imag.max() + reach) + 2)
        x, y = x[x < frame.shape[1]], y[y < frame.shape[0]]
        if not (len(x) and len(y)):
            return
        across = np.exp(-0.5 * ((x - path.real[:, None]) / _GLOW_PX) ** 2)
        down = np.exp(-0.5 * ((y - path.imag[:, None]) / _GLOW_PX) ** 2)
        glow = down.T @ across * (_PEAK * self._scene.led_brightness / len(path))
        patch = frame[y[0] : y[-1] + 1, x[0] : x[-1] + 1]
        # Grain is drawn only around the lights, where it matters, to keep the demo light.
        grain = self._random.normal(0.5, _GRAIN, patch.shape)
        patch[:] = (patch + glow[..., None] * self._scene.led_bgr + grain).clip(0, 255)
