"""Video frames of a simulated ride: streaks of light in a blotchy, noisy room."""

import cv2
import numpy as np

from cadenza_drivers.simulators.render_scene import Points, Scene, View
from cadenza_drivers.simulators.rider import CRANK_LENGTH_M, Ride
from cadenza_kernels.vision.spots import Image

_MOMENTS = 12  # within one exposure
_PART_SHADES = (0.55, 1.5, 1.5, 2.1, 2.4, 0.4)  # over the room's level
_PEAK = 520.0  # a resting LED overexposes its own colour
_GRAIN = 2.0


class Renderer:
    def __init__(self, ride: Ride, scene: Scene) -> None:
        self._view, self._scene = View(ride, scene), scene
        self._random = np.random.default_rng(ride.seed)
        shades = (
            (1.1, 1.0, 0.95) if scene.shows_bike else self._random.uniform(0.85, 1.15, (9, 16, 3))
        )
        contrast = 0.04 if scene.shows_bike else 0.2
        blotches = (
            scene.room_level * (1 + contrast * self._random.uniform(-1, 1, (9, 16, 1))) * shades
        )
        size = scene.width_px, scene.height_px
        room = cv2.resize(blotches.astype(np.float32), size, interpolation=cv2.INTER_CUBIC)
        self._room: Image = room.clip(0, 255).astype(np.uint8)

    def frame(self, time_s: float) -> Image:
        """The BGR frame whose middle row is in mid-exposure at `time_s`."""
        shares = (np.arange(_MOMENTS) + 0.5) / _MOMENTS - 0.5
        frame = self._room.copy()
        if self._scene.shows_bike:
            self._draw_bike(frame, time_s)
        for path in self._view.lights(time_s + shares * self._scene.exposure_s).T:
            if np.isfinite(path).all():
                self._draw(frame, path)
        return frame

    def _draw_bike(self, frame: Image, time_s: float) -> None:
        scene = self._scene
        crank_px = CRANK_LENGTH_M / scene.distance_m * scene.focal_widths * scene.width_px
        for (line, width), shade in zip(self._view.parts(time_s), _PART_SHADES, strict=True):
            sixteenths = np.rint(16 * line.view(float)).astype(np.int32).reshape(-1, 2)
            colour, thickness = [shade * scene.room_level] * 3, max(1, round(width * crank_px))
            cv2.polylines(frame, [sixteenths], False, colour, thickness, cv2.LINE_AA, 4)

    def _draw(self, frame: Image, path: Points) -> None:
        glow_px = self._scene.led_glow_px
        reach = 4 * glow_px
        x = np.arange(max(0, int(path.real.min() - reach)), int(path.real.max() + reach) + 2)
        y = np.arange(max(0, int(path.imag.min() - reach)), int(path.imag.max() + reach) + 2)
        x, y = x[x < frame.shape[1]], y[y < frame.shape[0]]
        if not (len(x) and len(y)):
            return
        across = np.exp(-0.5 * ((x - path.real[:, None]) / glow_px) ** 2)
        down = np.exp(-0.5 * ((y - path.imag[:, None]) / glow_px) ** 2)
        glow = down.T @ across * (_PEAK * self._scene.led_brightness / len(path))
        patch = frame[y[0] : y[-1] + 1, x[0] : x[-1] + 1]
        # Grain is drawn only around the lights, where it matters, to keep the demo light.
        grain = self._random.normal(0.5, _GRAIN, patch.shape)
        patch[:] = (patch + glow[..., None] * self._scene.led_bgr + grain).clip(0, 255)
