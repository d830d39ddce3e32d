"""Simulated Bluetooth devices. Each sends nothing useful until it is set up as its maker says."""

import asyncio
import struct

from tests.drivers.devices import wire


def standard(short):
    return f"0000{short:04x}-0000-1000-8000-00805f9b34fb"


class Sensor:
    name = "Headphones"
    advertised = ()
    samples_per_notification = 1

    def __init__(self, sampler=None, mtu=247):
        self.sampler = sampler or wire.Sampler()
        self.mtu = mtu
        self.present, self.mute, self.gatt_faults = True, False, 0
        self.subscribed, self.written = set(), []
        self.services = self.offer()

    def offer(self):
        return {standard(0x180F): {standard(0x2A19): "read"}}

    def notify(self, uuid, data):
        self.bluez.notify(self, uuid, data)

    def read(self, uuid):
        return bytes([77])

    def obey(self, uuid, command):
        pass

    async def run(self):
        size = self.samples_per_notification
        self.sampler.set_rate(self.sampler.rate_hz)
        while True:
            time_s, rows = await self.sampler.burst(size)
            for first in range(0, len(rows), size):
                self.send(time_s[first : first + size], rows[first : first + size])


class WitMotion(Sensor):
    name = "WT901BLE68"
    samples_per_notification = 4
    SERVICE, NOTIFY, WRITE = (f"0000ffe{n}-0000-1000-8000-00805f9a34fb" for n in "549")
    unlocked = False
    stubborn = False

    def offer(self):
        self.sampler.set_rate(10)
        return {self.SERVICE: {self.NOTIFY: "notify", self.WRITE: "write-without-response"}}

    def obey(self, uuid, command):
        if command == bytes.fromhex("FFAA6988B5"):
            self.unlocked = not self.stubborn
        elif command.startswith(b"\xff\xaa\x03") and self.unlocked:
            self.sampler.set_rate({6: 10, 7: 20, 8: 50, 9: 100, 11: 200}[command[3]])
        elif command == bytes.fromhex("FFAA276400"):
            self.notify(self.NOTIFY, struct.pack("<2sHh14x", b"\x55\x71", 0x64, 385))

    def send(self, time_s, rows):
        self.notify(self.NOTIFY, b"".join(map(wire.wit_packet, rows)))


def _dot(short):
    return f"1517{short}-4947-11e9-8646-d663bd873d93"


class Dot(Sensor):
    name = "Movella DOT"
    rate_hz = 30

    def offer(self):
        return {
            _dot(1000): {_dot(1002): "read write"},
            _dot(2000): {_dot(2001): "read write", _dot(2003): "notify"},
            _dot(3000): {_dot(3001): "read"},
        }

    def read(self, uuid):
        return struct.pack("<24xH6x", self.rate_hz) if uuid == _dot(1002) else bytes([64, 0])

    def obey(self, uuid, command):
        if uuid == _dot(2001):
            self.sampler.set_rate(self.rate_hz if command == b"\x01\x01\x15" else 0)
        elif len(command) == 32 and command[0] == 0x10 and not self.sampler.rate_hz:
            (self.rate_hz,) = struct.unpack_from("<H", command, 24)

    def send(self, time_s, rows):
        self.notify(_dot(2003), wire.dot_payload(time_s[0], rows[0]))


class MetaMotion(Sensor):
    name = "MetaWear"
    samples_per_notification = 3
    SERVICE, WRITE, NOTIFY = (f"326a900{n}-85cb-9195-d9dd-464cfbbae75a" for n in "016")
    advertised = (SERVICE,)
    chip, packed, configuration = 1, ("031c", "1307"), "0303280c"

    def offer(self):
        return super().offer() | {self.SERVICE: {self.WRITE: "write", self.NOTIFY: "notify"}}

    def obey(self, uuid, command):
        needed = [self.configuration, "13032800", "03020100", "13020100", "030101"]
        needed += [f"{register}01" for register in self.packed]
        if command == b"\x03\x80":
            self.notify(self.NOTIFY, bytes([3, 0x80, self.chip, 2]))
        elif command.hex() == "130101" and set(needed) <= {each.hex() for each in self.written}:
            self.sampler.set_rate(100)
        elif command.hex() == "030100":
            self.sampler.set_rate(0)

    def send(self, time_s, rows):
        counts = [wire.counts(row, 2048, 16.4) for row in rows]
        for register, part in zip(self.packed, (slice(0, 3), slice(3, 6)), strict=True):
            triples = b"".join(struct.pack("<3h", *row[part]) for row in counts)
            self.notify(self.NOTIFY, bytes.fromhex(register) + triples)


class MetaMotionS(MetaMotion):
    chip, packed, configuration = 4, ("0305", "1305"), "0303a803"


class PolarH10(Sensor):
    name = "Polar H10 1A2B3C4D"
    samples_per_notification = 36
    SERVICE, CONTROL, DATA = (f"fb005c8{n}-02e7-f387-1cad-8acd2d8df0c8" for n in "012")
    rate_hz, refusal = 200, 0
    # For each stream: its settings, the one start command that it takes, and the answer to that.
    streams = ((2, "0004190032006400c800010110000203020004000800", "0001c8000101100002010800", ""),)

    def offer(self):
        return {self.SERVICE: {self.CONTROL: "write indicate", self.DATA: "notify"}}

    def obey(self, uuid, command):
        status, answer = 3, ""
        for stream, settings, start, granted in self.streams:
            if command == bytes([1, stream]):
                status, answer = 0, settings
            elif command == bytes([2, stream]) + bytes.fromhex(start):
                status, answer = self.refusal, granted
                self.sampler.set_rate(0 if status else self.rate_hz)
            elif command == bytes([3, stream]):
                status = 0
                self.sampler.set_rate(0)
        self.notify(
            self.CONTROL, b"\xf0" + command[:2] + bytes([status, 0]) + bytes.fromhex(answer)
        )

    def send(self, time_s, rows):
        triples = b"".join(struct.pack("<3h", *wire.counts(row, 1000, 1)[:3]) for row in rows)
        self.notify(self.DATA, struct.pack("<BQB", 2, round(time_s[-1] * 1e9), 1) + triples)


class VeritySense(PolarH10):
    name = "Polar Sense 5E6F7A8B"
    samples_per_notification = 26
    rate_hz = 52
    streams = tuple(
        (stream, settings, settings, "0501" + struct.pack("<f", factor).hex())
        for stream, settings, factor in (
            (2, "000134000101100002010800040103", 1 / 4096),
            (5, "00013400010110000201d007040103", 0.07),
        )
    )

    def send(self, time_s, rows):
        counts = [wire.counts(row, 4096, 1 / 0.07) for row in rows]
        self.notify(self.DATA, wire.polar_frame(2, time_s[-1], [row[:3] for row in counts]))
        self.notify(self.DATA, wire.polar_frame(5, time_s[-1], [row[3:] for row in counts]))


class UartBoard(Sensor):
    name = "Feather"
    SERVICE, WRITE, NOTIFY = (f"6e40000{n}-b5a3-f393-e0a9-e50e24dcca9e" for n in "123")
    advertised = (SERVICE,)
    samples_per_notification = 2

    def offer(self):
        self.sampler.set_rate(100)
        return {self.SERVICE: {self.WRITE: "write", self.NOTIFY: "notify"}}

    def send(self, time_s, rows):
        text = b"".join(map(wire.text_line, time_s, rows))
        for first in range(0, len(text), self.mtu - 3):
            self.notify(self.NOTIFY, text[first:])


class Trainer(Sensor):
    """Takes a resistance only as one byte."""

    name = "KICKR 1234"
    advertised = (standard(0x1818), standard(0x1826))
    power_w = 180

    def offer(self):
        return {
            standard(0x1818): {standard(0x2A63): "notify"},
            standard(0x1826): {standard(0x2AD2): "notify", standard(0x2AD9): "write indicate"},
        }

    def obey(self, uuid, command):
        result = 1 if b"\x00" in self.written else 5
        if command[0] == 5:
            (self.power_w,) = struct.unpack("<h", command[1:])
        elif command[0] == 4 and len(command) != 2:
            result = 3
        self.notify(uuid, bytes([0x80, command[0], result]))

    async def run(self):
        for turn in range(65530, 10**6):
            await asyncio.sleep(0.05)
            self.notify(standard(0x2AD2), struct.pack("<HHHh", 0x44, 3000, 180, self.power_w))
            crank = (turn % 2**16, turn * 768 % 2**16)
            self.notify(standard(0x2A63), struct.pack("<HhHH", 0x20, self.power_w, *crank))
