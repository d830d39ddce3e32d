import asyncio
import errno
import os

import pytest
import serial

from cadenza_drivers.driver import Link
from cadenza_drivers.serial.port import explain
from tests.drivers.devices import wire
from tests.drivers.listening import Listener, assert_follows
from tests.drivers.outages import serial_losses
from tests.drivers.serial import sensors


def altered(make, **attributes):
    return type(make.__name__, (make,), attributes)


def printing(line):
    return altered(sensors.TextBoard, encode=lambda *_: line)


async def test_device_and_baud_rate_are_found_and_a_useful_rate_is_set(tmp_path):
    async def check(make, query, device, rate_hz, baud):
        async with make(tmp_path) as sensor, Listener(f"{sensor.spec}?{query}") as listener:
            block = await listener.samples(2.5 * rate_hz)
            assert block.info.details["device"] == device
            assert block.info.rate_hz == pytest.approx(rate_hz, rel=0.05)
            assert_follows(block, wire.sway)
            assert sensor.baud == baud
            assert b"\xff\xaa\x00" not in sensor.received
            assert b"save" not in sensor.received
            assert bool(sensor.received) == (device != "Text lines")
            if rate_hz < 50:
                await listener.status("higher baud rate", state=Link.STREAMING)

    counter_only = altered(
        sensors.TextBoard, encode=lambda _, time_s, row: wire.text_line(time_s / 10, row)
    )
    await asyncio.gather(
        check(sensors.WitMotion, "", "WitMotion", 100, 115200),
        check(sensors.WitMotion, "device=witmotion&baud=9600", "WitMotion", 20, 9600),
        check(altered(sensors.WitMotion, changes_baud=False), "", "WitMotion", 20, 9600),
        check(sensors.WitMotionUsb, "rate=200", "WitMotion", 200, 115200),
        check(sensors.Ximu3, "", "x-IMU3", 200, 115200),
        check(sensors.Ximu3Ascii, "rate=100", "x-IMU3", 100, 115200),
        check(altered(sensors.TextBoard, factory_baud=921600), "", "Text lines", 100, 921600),
        check(counter_only, "", "Text lines", 100, 115200),
    )


async def test_each_fault_has_its_message(tmp_path):
    async def expect(make, query, words):
        async with make(tmp_path) as sensor, Listener(f"{sensor.spec}?{query}") as listener:
            await listener.status(words, state=Link.CONNECTING)
            assert not listener.blocks

    async def busy():
        async with sensors.Ximu3(tmp_path) as sensor:
            monitor = serial.Serial(str(sensor.path), exclusive=True)
            async with Listener(sensor.spec) as listener:
                await listener.status("is busy")
                monitor.close()
                await listener.status(state=Link.STREAMING, message="")

    async def absent():
        async with Listener(f"serial:{tmp_path}/nothing") as listener:
            await listener.status("Plug the sensor in")

    async def falling_silent():
        async with sensors.Ximu3(tmp_path) as sensor, Listener(sensor.spec) as listener:
            await listener.samples(1)
            sensor.mute = True
            await listener.status("went silent", state=Link.RECONNECTING)
            sensor.mute = False
            await listener.fresh_samples()

    await asyncio.gather(
        expect(sensors.WitMotion, "baud=115200", "no valid frame"),
        expect(sensors.Ximu3, "device=witmotion&baud=115200", "no valid frame"),
        expect(altered(sensors.TextBoard, factory_rate_hz=0), "", "Nothing arrives"),
        expect(printing(b"Temperature is 21 C\r\n"), "", "'Temperature is 21 C'"),
        expect(printing(b"1,2,3,4,5,6,7,8,9\n"), "", "columns="),
        busy(),
        absent(),
        falling_silent(),
    )


def test_a_forbidden_port_names_the_group_to_join():
    # As pyserial raises it. The tests may run as root, whom no port refuses.
    error = serial.SerialException(errno.EACCES, os.strerror(errno.EACCES))
    assert "dialout" in explain("/dev/ttyUSB0", error)


async def test_an_ximu3_over_tcp():
    sampler = wire.Sampler()
    sampler.set_rate(200)

    async def device(_, writer):
        while not writer.is_closing():
            writer.write(b"".join(map(wire.ximu3_binary, *await sampler.burst())))

    async with await asyncio.start_server(device, "127.0.0.1", 0) as server:
        port = server.sockets[0].getsockname()[1]
        async with Listener(f"serial:socket://127.0.0.1:{port}") as listener:
            assert_follows(await listener.samples(400), wire.sway)


async def test_a_hundred_pulled_cables_leak_nothing(tmp_path):
    delays_s, leaks = await serial_losses(tmp_path, rounds=5)
    assert len(delays_s) == 100
    assert leaks == (0, 0)
