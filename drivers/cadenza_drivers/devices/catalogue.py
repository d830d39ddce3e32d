"""The Bluetooth devices that are known, and telling them apart."""

import re
from collections.abc import Iterable

from cadenza_drivers.devices import (
    cycling_power,
    dot,
    fitness_machine,
    metamotion,
    nordic_uart,
    polar,
    witmotion,
)
from cadenza_drivers.devices.gatt import Profile

# In order of preference: a trainer offers both cycling services, and anything may add a UART.
PROFILES = tuple(
    module.PROFILE
    for module in (witmotion, dot, metamotion, polar, fitness_machine, cycling_power, nordic_uart)
)


def recognise(services: Iterable[str], name: str = "") -> Profile | None:
    offered = {service.lower() for service in services}
    for profile in PROFILES:
        if profile.service in offered or (profile.names and re.search(profile.names, name)):
            return profile
    return None
