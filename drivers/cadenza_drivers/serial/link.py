"""A sensor on a serial port as a source."""

import asyncio
from collections.abc import AsyncGenerator, Mapping
from typing import Any

from cadenza_drivers.devices import witmotion, ximu3
from cadenza_drivers.devices.gatt import nearest_rate
from cadenza_drivers.devices.intake import Intake
from cadenza_drivers.driver import Driver, Item
from cadenza_drivers.serial.port import Port
from cadenza_drivers.serial.probing import BAUDS, Heard, probe
from cadenza_drivers.supervisor import Supervisor

# Leaves room for the sensor's clock running fast.
_USABLE_SHARE_OF_BAUD = 0.95


def open_serial(name: str, path: str, options: Mapping[str, Any]) -> Driver:
    return Supervisor([name], SerialLink(name, path, options))


class SerialLink:
    def __init__(self, name: str, path: str, options: Mapping[str, Any]) -> None:
        self._path, self._options = path, options
        self._intake = Intake(name)
        self._bauds = [options["baud"]] if "baud" in options else list(BAUDS)

    async def items(self) -> AsyncGenerator[Item, None]:
        port = Port(self._path)
        async with port.opened(self._bauds[0]):
            heard = await probe(port, self._bauds, self._options)
            # After a power cycle the sensor is as it was found, so that rate goes first.
            self._bauds.sort(key=lambda baud: baud != heard.baud)
            chunks = []
            rate_hz: float | None
            if isinstance(heard.decoder, witmotion.WitFrames | witmotion.WitPackets):
                device, rate_hz = "WitMotion", await self._set_up_witmotion(port, heard)
            elif isinstance(heard.decoder, ximu3.Ximu3Messages):
                device, rate_hz = "x-IMU3", await self._set_up_ximu3(port)
            else:
                device, rate_hz, chunks = "Text lines", self._options.get("rate"), heard.chunks
            self._intake.begin(device, [heard.decoder], rate_hz)
            while True:
                for data, arrival_s in chunks:
                    if block := self._intake.take(heard.decoder, data, arrival_s):
                        yield block
                if status := self._intake.check():
                    yield status
                chunks = await port.receive(0.5)

    async def _set_up_witmotion(self, port: Port, heard: Heard) -> float:
        async def send(*commands: bytes) -> None:
            for command in commands:
                port.write(command)
                await asyncio.sleep(witmotion.COMMAND_PAUSE_S)

        def fits(rate_hz: int, baud: int) -> bool:
            return rate_hz * witmotion.BITS_PER_SAMPLE <= _USABLE_SHARE_OF_BAUD * baud

        wanted_hz = nearest_rate(self._options, witmotion.RATES_HZ, witmotion.DEFAULT_RATE_HZ)
        baud = heard.baud
        if not fits(wanted_hz, baud) and "baud" not in self._options:
            await send(witmotion.UNLOCK, witmotion.USE_FAST_BAUD)
            port.discard()
            # Some models change only after a save, which is never sent.
            baud = (await probe(port, [witmotion.FAST_BAUD, baud], self._options)).baud
        possible = [rate for rate in witmotion.RATES_HZ if rate <= wanted_hz and fits(rate, baud)]
        rate_hz = max(possible, default=min(witmotion.RATES_HZ))
        unlock, *settings = witmotion.rate_commands(rate_hz)
        if isinstance(heard.decoder, witmotion.WitFrames):
            settings.insert(0, witmotion.SEND_ONLY_MOTION)
        await send(unlock, *settings)
        port.discard()
        return rate_hz

    async def _set_up_ximu3(self, port: Port) -> float:
        rate_hz, commands = ximu3.rate_commands(self._options.get("rate", ximu3.DEFAULT_RATE_HZ))
        port.write(commands)
        await asyncio.sleep(0.1)  # what is on its way is still at the old rate
        port.discard()
        return rate_hz
