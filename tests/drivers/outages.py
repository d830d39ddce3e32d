"""Repeated link losses and a broker's outage, for both the tests and the benchmark."""

import asyncio
import contextlib
import itertools

import numpy as np

from cadenza_drivers.driver import Link, host_time
from cadenza_drivers.gateway import Gateway
from cadenza_drivers.mqtt.broker import Broker
from cadenza_drivers.samples import ACCEL_CHANNELS, Block, Kind, StreamInfo
from cadenza_drivers.specs import parse_spec
from cadenza_drivers.waiting import stop
from tests.drivers.ble import sensors as ble
from tests.drivers.ble.bluez import BlueZ
from tests.drivers.broker import Mosquitto
from tests.drivers.listening import Listener, lose_links, until
from tests.drivers.serial import sensors as serial

# So many links are broken at once, to get through a hundred losses quickly.
AT_ONCE = 20


class Counter:
    """A source of 200 Hz whose every sample holds its own number."""

    def __init__(self, name):
        self.info = StreamInfo(name, Kind.IMU, ACCEL_CHANNELS, 200.0)
        self.made = 0

    async def items(self):
        start_s = host_time()
        while True:
            await asyncio.sleep(0.05)
            numbers = np.arange(self.made, int((host_time() - start_s) * 200), dtype=float)
            self.made += len(numbers)
            yield Block(self.info, start_s + numbers / 200, np.repeat(numbers[:, None], 3, axis=1))


@contextlib.asynccontextmanager
async def forwarding(url, sources, station="lab", **options):
    gateway = Gateway(station, sources, Broker.from_spec(parse_spec(url)), **options)
    task = asyncio.create_task(gateway.run())
    try:
        yield task
    finally:
        await stop(task)


async def _listen_to_all(stack, specs):
    return [await stack.enter_async_context(Listener(spec)) for spec in specs]


async def bluetooth_losses(rounds, away_s=0.1):
    async with contextlib.AsyncExitStack() as stack:
        bluez = await stack.enter_async_context(BlueZ())
        makes = itertools.cycle(
            [ble.WitMotion, ble.Dot, ble.MetaMotion, ble.UartBoard, ble.Trainer]
        )
        sensors = [bluez.add(next(makes)()) for _ in range(AT_ONCE)]

        async def lose():
            for sensor in sensors:
                sensor.present = False
                bluez.drop(sensor)

        async def restore():
            await asyncio.sleep(away_s)
            for sensor in sensors:
                sensor.present = True

        listeners = await _listen_to_all(stack, [f"ble:{each.address}" for each in sensors])
        outcome = await lose_links(listeners, lose, restore, rounds)
        assert bluez.refusals == 0
        return outcome


async def serial_losses(folder, rounds, away_s=0.1):
    async with contextlib.AsyncExitStack() as stack:
        makes = itertools.cycle([serial.WitMotion, serial.Ximu3, serial.TextBoard])
        sensors = [await stack.enter_async_context(next(makes)(folder)) for _ in range(AT_ONCE)]

        async def lose():
            for sensor in sensors:
                await sensor.unplug()

        async def restore():
            await asyncio.sleep(away_s)
            for sensor in sensors:
                sensor.plug_in()

        listeners = await _listen_to_all(stack, [sensor.spec for sensor in sensors])
        return await lose_links(listeners, lose, restore, rounds)


async def broker_losses(folder, rounds, away_s=0.1):
    async with contextlib.AsyncExitStack() as stack:
        broker = stack.enter_context(Mosquitto(folder))
        sources = {f"foot{n}": Counter(f"foot{n}") for n in range(AT_ONCE)}
        await stack.enter_async_context(forwarding(broker.url, sources))

        async def lose():
            broker.kill()

        async def restore():
            await asyncio.sleep(away_s)
            broker.start()

        specs = [f"{broker.url}/cadenza/lab/{name}/samples" for name in sources]
        return await lose_links(await _listen_to_all(stack, specs), lose, restore, rounds)


@contextlib.asynccontextmanager
async def _relay(port, passing):
    """A way to the broker that hangs up unless `passing` is set."""

    async def copy(reader, writer):
        with contextlib.closing(writer), contextlib.suppress(OSError):
            while data := await reader.read(65536):
                writer.write(data)

    async def serve(reader, writer):
        with contextlib.closing(writer), contextlib.suppress(OSError):
            if passing.is_set():
                from_broker, to_broker = await asyncio.open_connection("127.0.0.1", port)
                await asyncio.gather(copy(reader, to_broker), copy(from_broker, writer))

    async with await asyncio.start_server(serve, "127.0.0.1", 0) as server:
        yield f"mqtt://127.0.0.1:{server.sockets[0].getsockname()[1]}"


async def broker_outage(folder, outage_s, **gateway_options):
    """Kill the broker, and let the gateway empty its buffer into it before the receiver is back.

    Gives the receiver, after it has caught up.
    """
    passing, told = asyncio.Event(), []
    passing.set()
    feet = {side: Counter(side) for side in ("left", "right")}
    with Mosquitto(folder) as broker:
        async with _relay(broker.port, passing) as url, Listener(url, "gym") as receiver:
            await receiver.status(stream="gym", state=Link.STREAMING)
            async with forwarding(broker.url, feet, tell=told.append, **gateway_options):
                await receiver.samples(400)
                passing.clear()
                broker.kill()
                await receiver.status("broker", stream="left", state=Link.RECONNECTING)
                await asyncio.sleep(outage_s)
                broker.start()
                await until(lambda: "connected to" in told[-1])
                await asyncio.sleep(1.0)
                passing.set()
                made = feet["left"].made
                for side in feet:
                    await receiver.until(lambda s=side: receiver.joined(s).values[-1, 0] > made)
                await receiver.status(stream="left", state=Link.STREAMING)
    return receiver
