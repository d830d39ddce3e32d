"""Sending a real walk through every transport at once, and comparing the strides that come out."""

import asyncio
import contextlib
import json
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline

from cadenza.events import Cycle
from cadenza.gait.pipeline import GaitPipeline
from cadenza.settings.station import StationSettings
from cadenza_drivers.driver import host_time
from cadenza_drivers.files.opening import open_file
from cadenza_drivers.gateway import Gateway
from cadenza_drivers.mqtt.broker import Broker
from cadenza_drivers.mqtt.connection import Connection
from cadenza_drivers.samples import Block
from cadenza_drivers.specs import open_source, parse_spec
from cadenza_drivers.waiting import stop
from tests.drivers.ble import sensors as ble
from tests.drivers.ble.bluez import BlueZ
from tests.drivers.broker import Mosquitto
from tests.drivers.devices.wire import Sampler
from tests.drivers.listening import Listener
from tests.drivers.serial import sensors as serial

BLUETOOTH = {
    "BLE WitMotion": ble.WitMotion,
    "BLE Movella DOT": ble.Dot,
    "BLE MetaMotion": ble.MetaMotion,
    "BLE Polar Verity Sense": ble.VeritySense,
    "BLE text lines": ble.UartBoard,
}
SERIAL = {
    "serial WitMotion frames": serial.WitMotion,
    "serial WitMotion packets": serial.WitMotionUsb,
    "serial x-IMU3 binary": serial.Ximu3,
    "serial x-IMU3 ASCII": serial.Ximu3Ascii,
    "serial text lines": serial.TextBoard,
}
# Sensors are switched on a little before the walk starts.
_LEAD_IN_S = 5.0


@dataclass(frozen=True)
class Comparison:
    rate_hz: float
    expected: int
    matched: int
    extra: int
    errors_s: np.ndarray  # of the matched strides' durations


def read_walk(path):
    blocks = list(open_file(path).blocks())
    time_s = np.concatenate([block.time_s for block in blocks])
    return Block(blocks[0].info, time_s, np.concatenate([block.values for block in blocks]))


def strides(block):
    """Start and end of each on the block's clock, and which of them are flagged."""
    pipeline = GaitPipeline(block.info, StationSettings())
    events = pipeline.feed(block.time_s, block.values) + pipeline.finish()
    cycles = [each for each in events if isinstance(each, Cycle)]
    times_s = np.reshape([(each.start_s, each.end_s) for each in cycles], (-1, 2))
    return times_s + block.time_s[0], np.array([each.flag is not None for each in cycles])


def compare(in_file, received, start_s):
    """Flagged strides need no partner: a pivot or a last shuffle has no clear contact."""
    (expected, unclear), (found, flagged) = in_file, strides(received)
    later_s = found[:, 0] - start_s - expected[:, :1]
    # A delay that all strides share is the link's, and no error of theirs.
    apart_s = np.abs(later_s - np.median(later_s[np.abs(later_s) < 0.25]))
    matched = (apart_s.min(axis=1) < 0.1) & ~unclear
    extra = (apart_s.min(axis=0) >= 0.1) & ~flagged
    errors_s = np.abs(np.diff(found[apart_s.argmin(axis=1)]) - np.diff(expected))[matched, 0]
    return Comparison(received.info.rate_hz, sum(~unclear), sum(matched), sum(extra), errors_s)


async def _json_board(broker, sampler):
    async with Connection(broker) as connection:
        sampler.set_rate(100)
        while True:
            time_s, rows = await sampler.burst()
            if len(rows):
                batch = {"time_ms": 1000 * time_s[0], "rate_hz": 100, "samples": rows.tolist()}
                connection.publish("board/imu", json.dumps(batch))


async def send_everywhere(path, folder):
    """Every sensor's clock is 1 % off, and Bluetooth comes in bursts 30 to 240 ms apart."""
    walk = read_walk(path)
    expected = strides(walk)
    spline = CubicSpline(walk.time_s, walk.values)
    listeners = {}

    def sampler(pauses_s=(0.01, 0.03)):
        def motion(time_s):
            return spline(np.clip(time_s - start_s, 0, walk.time_s[-1]))

        return Sampler(motion, 0.01 * (-1) ** len(listeners), pauses_s)

    async with contextlib.AsyncExitStack() as stack:

        async def listen(label, spec):
            listeners[label] = await stack.enter_async_context(Listener(spec))

        mosquitto = stack.enter_context(Mosquitto(folder))
        broker = Broker.from_spec(parse_spec(mosquitto.url))
        bluez = await stack.enter_async_context(BlueZ())
        start_s = host_time() + _LEAD_IN_S
        for label, make in BLUETOOTH.items():
            await listen(label, f"ble:{bluez.add(make(sampler((0.03, 0.24)))).address}")
        for label, make in SERIAL.items():
            await listen(label, (await stack.enter_async_context(make(folder, sampler()))).spec)
        await listen("MQTT JSON", f"{mosquitto.url}/board/imu")
        await listen("MQTT from a gateway", f"{mosquitto.url}/cadenza/lab/foot/samples")
        gateway = Gateway("lab", {"foot": open_source("foot", f"file:{path}")}, broker)
        senders = [
            asyncio.create_task(each) for each in (gateway.run(), _json_board(broker, sampler()))
        ]
        stack.push_async_callback(stop, *senders)
        await asyncio.sleep(start_s + walk.time_s[-1] + 1.0 - host_time())

    received = {label: listener.joined() for label, listener in listeners.items()}
    starts_s = {"MQTT from a gateway": received["MQTT from a gateway"].time_s[0]}
    return {
        label: compare(expected, block, starts_s.get(label, start_s))
        for label, block in received.items()
    }
