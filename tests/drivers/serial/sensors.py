"""Simulated sensors on a pseudo-terminal, which imitate the baud rate that a pty ignores."""

import asyncio
import contextlib
import os
import random
import re
import termios
import tty

from cadenza_drivers.waiting import stop
from tests.drivers.devices import wire


class Sensor:
    factory_baud, factory_rate_hz = 115200, 100

    def __init__(self, folder, sampler=None):
        """The port is a link in `folder` that keeps its name when plugged in again."""
        self.path = folder / f"port-{id(self)}"
        self.spec = f"serial:{self.path}"
        self.sampler = sampler or wire.Sampler()
        self.received = b""
        self.mute = False
        self._task = None

    async def __aenter__(self):
        self.plug_in()
        return self

    async def __aexit__(self, *exception):
        await self.unplug()

    def plug_in(self):
        self.baud = self.factory_baud
        self.sampler.set_rate(self.factory_rate_hz)
        self._master, self._slave = os.openpty()
        tty.setraw(self._slave)
        os.set_blocking(self._master, False)
        self.path.symlink_to(os.ttyname(self._slave))
        self._task = asyncio.create_task(self._run())

    async def unplug(self):
        if self._task:
            task, self._task = self._task, None
            await stop(task)
            self.path.unlink()
            os.close(self._master)
            os.close(self._slave)

    def _understood(self):
        return termios.tcgetattr(self._slave)[4] == getattr(termios, f"B{self.baud}")

    async def _run(self):
        noise = random.Random(0)
        while True:
            time_s, rows = await self.sampler.burst()
            data = b"".join(map(self.encode, time_s, rows))
            with contextlib.suppress(BlockingIOError):
                if not self.mute:
                    os.write(
                        self._master, data if self._understood() else noise.randbytes(len(data))
                    )
            with contextlib.suppress(BlockingIOError):
                commands = os.read(self._master, 1024)
                self.received += commands
                self.obey(commands)

    def obey(self, commands):
        pass


class TextBoard(Sensor):
    encode = staticmethod(wire.text_line)


class Ximu3(Sensor):
    factory_rate_hz = 50
    encode = staticmethod(wire.ximu3_binary)

    def obey(self, commands):
        if match := re.search(rb'{"inertial_message_rate_divisor":(\d+)}\n', commands):
            self.sampler.set_rate(400 / int(match[1]))


class Ximu3Ascii(Ximu3):
    encode = staticmethod(wire.ximu3_ascii)


class WitMotion(Sensor):
    factory_baud, factory_rate_hz = 9600, 10
    changes_baud = True

    def plug_in(self):
        self._unlocked, self._kinds = False, (0x51, 0x52, 0x53, 0x54)
        super().plug_in()

    def encode(self, time_s, row):
        return wire.wit_frames(row, self._kinds)

    def obey(self, commands):
        for register, value in re.findall(rb"\xff\xaa(.)(.).", commands, re.DOTALL):
            self._unlocked |= register == b"\x69"
            if not self._unlocked:
                continue
            if register == b"\x02":
                self._kinds = [0x50 + bit for bit in range(5) if value[0] >> bit & 1]
            elif register == b"\x04" and self.changes_baud:
                self.baud = {2: 9600, 6: 115200}[value[0]]
            elif register == b"\x03":
                asked_hz = {6: 10, 7: 20, 8: 50, 9: 100, 11: 200}[value[0]]
                self.sampler.set_rate(min(asked_hz, self.baud / 10 / len(self.encode(0, [0] * 6))))


class WitMotionUsb(WitMotion):
    factory_baud = 115200

    def encode(self, time_s, row):
        return wire.wit_packet(row)
