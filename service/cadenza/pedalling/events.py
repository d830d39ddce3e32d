"""The events that only a crank's pipeline emits."""

from dataclasses import dataclass

from cadenza.events import Delivery, Event
from cadenza.settings.base import Side
from cadenza_drivers.samples import Array


@dataclass(frozen=True, slots=True, eq=False)
class Camera(Event):
    """What to draw over the preview. Points are (x, y) in pixels of the full upright frame."""

    type = "camera"
    delivery = Delivery.DISPLAY

    time_s: float
    width_px: int
    height_px: int
    leds: Array
    references: Array  # the still lights that are used to follow the frame
    circle: Array  # closed, from top dead centre; empty until it is fitted
    advice: tuple[str, ...]


@dataclass(frozen=True, slots=True, eq=False)
class Crank(Event):
    """Which leg pushes from 0° to 180°."""

    type = "crank"
    delivery = Delivery.STATE

    side: Side
    side_assumed: bool
