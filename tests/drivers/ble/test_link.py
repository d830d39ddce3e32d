"""The unmodified bleak against a fake BlueZ."""

import asyncio
import contextlib
import math

import pytest

from cadenza_drivers.driver import Link
from cadenza_drivers.samples import Kind
from tests.drivers.ble import sensors
from tests.drivers.ble.bluez import BlueZ, private_bus
from tests.drivers.devices.wire import sway
from tests.drivers.listening import Listener, assert_follows, until
from tests.drivers.outages import bluetooth_losses


@pytest.fixture
async def bluez():
    async with BlueZ() as bluez:
        yield bluez


async def test_every_make_is_recognised_set_up_and_left_at_rest(bluez):
    expected = {
        sensors.WitMotion(): (100, 6, 75),
        sensors.Dot(): (60, 6, 64),
        sensors.MetaMotion(): (100, 6, 77),
        sensors.MetaMotionS(): (100, 6, 77),
        sensors.PolarH10(): (200, 3, None),
        sensors.VeritySense(): (52, 6, None),
        sensors.UartBoard(mtu=23): (100, 6, None),
    }
    async with contextlib.AsyncExitStack() as stack:
        listeners = [
            await stack.enter_async_context(Listener(f"ble:{bluez.add(sensor).address.lower()}"))
            for sensor in expected
        ]
        for listener, (rate_hz, width, battery) in zip(listeners, expected.values(), strict=True):
            await listener.until(lambda each=listener: each.statuses and each.statuses[-1].rate_hz)
            status = await listener.status(state=Link.STREAMING, battery_pct=battery)
            block = listener.joined()
            assert (block.info.name, len(block.info.channels)) == ("foot", width)
            assert block.info.rate_hz == pytest.approx(rate_hz, rel=0.03)
            assert status.rate_hz == pytest.approx(rate_hz, rel=0.05)
            assert_follows(block, sway)
        assert not bluez.discovering
    assert bluez.refusals == 0
    assert not any(map(bluez.is_connected, expected))
    witmotion, *stoppable, _ = expected
    assert bytes.fromhex("FFAA000000") not in witmotion.written
    assert [sensor.sampler.rate_hz for sensor in stoppable] == [0] * 5


@pytest.mark.parametrize(
    ("query", "power_w", "rpm"), [("", 180, 90), ("device=power", 180, 80), ("power=250", 250, 90)]
)
async def test_a_trainer_gives_power_and_cadence(bluez, query, power_w, rpm):
    trainer = bluez.add(sensors.Trainer())
    async with Listener(f"ble:KICKR 1234?{query}") as listener:
        block = await listener.samples(10)
    assert block.info.kind is Kind.TRAINER
    assert block.values[-1] == pytest.approx([power_w, rpm * math.tau / 60])
    assert bool(trainer.written) == ("power=" in query)


async def test_a_resistance_is_tried_in_both_widths(bluez):
    trainer = bluez.add(sensors.Trainer())
    async with Listener(f"ble:{trainer.address}?resistance=12") as listener:
        await listener.samples(1)
    assert [each.hex() for each in trainer.written] == ["00", "07", "047800", "0478", "01"]


async def test_two_sensors_of_one_name_do_not_swap_on_reconnecting(bluez):
    first, second = bluez.add(sensors.Trainer()), bluez.add(sensors.Trainer())
    second.power_w = 300
    async with Listener("ble:kickr 1234") as left, Listener("ble:kickr 1234") as right:
        await asyncio.gather(left.samples(1), right.samples(1))
        first.present = False
        bluez.drop(first)
        bluez.drop(second)
        await until(lambda: bluez.is_connected(second))
        first.present = True
        await asyncio.gather(left.fresh_samples(), right.fresh_samples())
    powers = sorted(set(listener.joined().values[:, 0]).pop() for listener in (left, right))
    assert powers == [180, 300]
    assert all(len(set(each.joined().values[:, 0])) == 1 for each in (left, right))


async def test_each_fault_of_a_device_has_its_message_and_stops_no_other(bluez):
    healthy, silent, flaky = (bluez.add(sensors.Dot()) for _ in range(3))
    charging, slow = bluez.add(sensors.PolarH10()), bluez.add(sensors.WitMotion())
    charging.refusal, slow.stubborn, flaky.gatt_faults = 13, True, 2
    slow.samples_per_notification = 1
    faults = {
        f"ble:{bluez.add(sensors.Dot(mtu=23)).address}": "cut short",
        f"ble:{bluez.add(sensors.Sensor()).address}": "not a supported device",
        f"ble:{bluez.add(sensors.Dot()).address}?device=polar": "does not offer Polar",
        f"ble:{charging.address}": "charger",
        f"ble:{flaky.address}": "could not be set up",
        f"ble:{slow.address}": "sends 10 samples a second, not 100",
        f"ble:{healthy.address}": "in use by another source",
        "ble:Nowhere": "not in sight",
    }

    async def expect(spec, words):
        async with Listener(spec) as listener:
            await listener.status(words)
            if flaky.address in spec:
                await listener.samples(1)

    async def fall_silent():
        async with Listener(f"ble:{silent.address}") as listener:
            await listener.samples(1)
            silent.mute = True
            await listener.status("went silent", state=Link.RECONNECTING)
            silent.mute = False
            await listener.fresh_samples()
            await listener.until(lambda: listener.statuses[-1].lost_samples > 100)
        assert len({id(block.info) for block in listener.blocks}) == 1

    async with Listener(f"ble:{healthy.address}") as bystander:
        await until(lambda: bluez.is_connected(healthy))
        await asyncio.gather(fall_silent(), *(expect(*fault) for fault in faults.items()))
        await bystander.fresh_samples()
    assert Link.RECONNECTING not in {status.state for status in bystander.statuses}
    assert not bluez.discovering


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ({"adapter": False}, "no Bluetooth adapter"),
        ({"rules": '<deny send_destination="org.bluez"/>'}, "may not use Bluetooth"),
    ],
)
async def test_each_fault_of_the_adapter_has_its_message(setting, words):
    async with BlueZ(**setting), Listener("ble:WT901BLE68") as listener:
        await listener.status(words, state=Link.CONNECTING)


async def test_without_the_bluetooth_service():
    with private_bus():
        async with Listener("ble:WT901BLE68") as listener:
            await listener.status("systemctl start bluetooth")


async def test_switching_bluetooth_on_is_enough():
    async with BlueZ(powered=False) as bluez, Listener("ble:KICKR 1234") as listener:
        bluez.add(sensors.Trainer())
        await listener.status("switched off")
        bluez.power(True)
        await listener.status(state=Link.STREAMING, message="")


async def test_a_hundred_losses_leak_nothing():
    delays_s, leaks = await bluetooth_losses(rounds=5)
    assert len(delays_s) == 100
    assert leaks == (0, 0)
