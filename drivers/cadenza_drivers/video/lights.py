"""The row that stands for one video frame. Recordings store these, so channels are only added."""

from cadenza_drivers.samples import Kind, StreamInfo

STILL_LIGHTS = 3

# Pixels of the upright frame: x to the right, y down. NaN when not seen.
LIGHT_CHANNELS = (
    "a_x",
    "a_y",
    "b_x",
    "b_y",
    "contrast",  # of the dimmer LED over its surroundings, 0 to 255
    "streak_px",  # how far the LEDs moved during the exposure
    "lights",  # how many small lights the frame holds, moving or not
    "other_clock_s",  # add to the row's time for a second opinion on when the frame was taken
    *(f"still{n}_{axis}" for n in range(1, STILL_LIGHTS + 1) for axis in "xy"),
)
PAIR = slice(0, 4)
CONTRAST, STREAK, LIGHT_COUNT, OTHER_CLOCK = 4, 5, 6, 7
STILL = slice(8, 8 + 2 * STILL_LIGHTS)


def lights_info(
    name: str, width_px: int, height_px: int, rate_hz: float | None, rotation_deg: int = 0
) -> StreamInfo:
    """`rotation_deg` is how far the stored frames were turned to stand upright."""
    details = {"width_px": width_px, "height_px": height_px, "rotation_deg": rotation_deg}
    return StreamInfo(name, Kind.LIGHTS, LIGHT_CHANNELS, rate_hz, details=details)
