"""A simulated rider in front of a simulated camera, whose frames go through the real tracker."""

import itertools
import time
from collections.abc import AsyncGenerator, Generator, Iterator

from cadenza_drivers.driver import Item, host_time
from cadenza_drivers.simulators.render import Renderer
from cadenza_drivers.simulators.render_scene import Scene
from cadenza_drivers.simulators.rider import Ride
from cadenza_drivers.video.filming import from_thread, tracked
from cadenza_kernels.vision.spots import Image

DEMO_RIDE = Ride(cadence_rpm=75, balance_left_pct=47)
_SCENE = Scene(
    width_px=640,
    height_px=480,
    distance_m=0.7,
    room_level=45,
    aim_m=0.02 + 0.01j,
    led_glow_px=2.2,
    shows_bike=True,
)


class RiderDriver:
    def __init__(self, name: str, ride: Ride = DEMO_RIDE) -> None:
        self._name, self._ride = name, ride

    def items(self) -> AsyncGenerator[Item, None]:
        return from_thread(self._film)

    def _film(self) -> Generator[Item, None, None]:
        yield from tracked(self._name, self._frames(), _SCENE.rate_hz)

    def _frames(self) -> Iterator[tuple[float, Image]]:
        renderer, start_s = Renderer(self._ride, _SCENE), host_time()
        for number in itertools.count():
            elapsed_s = number / _SCENE.rate_hz
            time.sleep(max(0.0, start_s + elapsed_s - host_time()))
            yield start_s + elapsed_s, renderer.frame(elapsed_s)
