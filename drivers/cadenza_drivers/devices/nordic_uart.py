"""Text lines over the Nordic UART service."""

from collections.abc import Mapping
from typing import Any

from cadenza_drivers.devices.gatt import Gatt, Profile, Started
from cadenza_drivers.devices.text_lines import TextLines

_SERVICE, _SECOND, _THIRD = (f"6e40000{digit}-b5a3-f393-e0a9-e50e24dcca9e" for digit in "123")


async def _start(gatt: Gatt, options: Mapping[str, Any]) -> Started:
    # Some firmware has the two characteristics the other way round.
    data = _THIRD if "notify" in gatt.properties(_THIRD) else _SECOND
    await gatt.listen(data)
    return Started({data: TextLines(options, mid_line=True)}, options.get("rate"))


PROFILE = Profile("text", "Nordic UART text lines", _SERVICE, _start)
