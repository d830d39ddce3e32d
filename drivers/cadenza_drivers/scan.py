"""Finding the sensors, trainers and cameras that could be sources."""

import asyncio
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

_LASTING_NAMES = Path("/dev/serial")


@dataclass(frozen=True, slots=True)
class Found:
    transport: Literal["ble", "serial", "camera"]
    label: str
    spec: str


@dataclass(frozen=True, slots=True)
class ScanResult:
    devices: tuple[Found, ...]
    problems: tuple[str, ...]  # each with its remedy


async def scan(timeout_s: float = 4.0, *, unknown: bool = False) -> ScanResult:
    """With `unknown`, Bluetooth devices that do not advertise a supported kind are listed too."""
    searches = {
        "Bluetooth devices": _bluetooth(timeout_s, unknown),
        "Serial ports": asyncio.to_thread(_serial_ports),
        "Cameras": asyncio.to_thread(_cameras),
    }
    devices, problems = [], []
    outcomes = await asyncio.gather(*searches.values(), return_exceptions=True)
    for searched, outcome in zip(searches, outcomes, strict=True):
        if isinstance(outcome, ConnectionError):
            problems.append(str(outcome))
        elif isinstance(outcome, BaseException):
            problems.append(f"{searched} could not be listed ({outcome}).")
        else:
            devices += outcome
    return ScanResult(tuple(devices), tuple(problems))


async def _bluetooth(timeout_s: float, unknown: bool) -> list[Found]:
    from cadenza_drivers.ble.radio import Radio, Sighting
    from cadenza_drivers.devices.catalogue import recognise

    radio = Radio.shared()
    sightings: dict[str, Sighting] = {}
    async with radio.scanning(lambda seen: sightings.update({seen.device.address: seen})):
        await asyncio.sleep(timeout_s)
    in_use = {address: seen for address, seen in radio.claimed.items() if seen}
    found = []
    for address, seen in sorted((sightings | in_use).items(), key=lambda pair: -pair[1].rssi_dbm):
        profile = recognise(seen.services, seen.name)
        if profile or unknown:
            state = "in use" if address in in_use else f"{seen.rssi_dbm} dBm"
            label = f"{seen.name or 'No name'} ({profile.label if profile else 'unknown'}, {state})"
            found.append(Found("ble", label, f"ble:{address}"))
    return found


def _serial_ports() -> list[Found]:
    from serial.tools.list_ports import comports

    ports = [port for port in sorted(comports()) if port.hwid != "n/a" or "rfcomm" in port.device]
    makes = [(port.vid, port.pid, port.serial_number) for port in ports]
    found = []
    for port, make in zip(ports, makes, strict=True):
        # ttyUSB0 and ttyUSB1 swap places when plugged in again, and with them the feet. Twins
        # without serial numbers can be told apart only by their sockets.
        links = sorted(_LASTING_NAMES.glob("by-id/*" if makes.count(make) == 1 else "by-path/*"))
        path = next((link for link in links if os.path.realpath(link) == port.device), port.device)
        description = "".join(filter(str.isprintable, port.description))
        found.append(Found("serial", f"{description} ({port.device})", f"serial:{path}"))
    return found


def _cameras() -> list[Found]:
    from cadenza_drivers.video.camera import list_cameras

    return [Found("camera", label, f"camera:{index}") for index, label in list_cameras()]
