"""Sensors' links: a real walk through every transport, lost links, an outage, and MQTT's cost.

It runs in real time and takes about three minutes. It needs mosquitto and dbus-daemon.
"""

import asyncio
import contextlib
import gc
import multiprocessing
import tempfile
import time
from pathlib import Path

import aiomqtt
import numpy as np

from benchmarks.common import data_folder, print_table
from cadenza_drivers.driver import host_time
from cadenza_drivers.mqtt.batches import encode_batch
from cadenza_drivers.mqtt.broker import Broker
from cadenza_drivers.mqtt.connection import Connection
from cadenza_drivers.mqtt.topics import stream_topic
from cadenza_drivers.samples import IMU_CHANNELS, Block, Kind, StreamInfo
from cadenza_drivers.specs import open_source, parse_spec
from tests.drivers import outages
from tests.drivers.broker import Mosquitto
from tests.drivers.walks import send_everywhere

STREAMS, RATE_HZ, BATCH = 100, 200, 10
LOAD_S = 6.0


def walk(folder: Path) -> None:
    comparisons = asyncio.run(send_everywhere(data_folder() / "walk_mocap" / "left.csv", folder))
    print_table(
        "A real walk through each transport, against the same file read directly",
        ["transport", "Hz", "strides found", "extra", "stride time: mean (ms)", "worst (ms)"],
        [
            [
                transport,
                f"{each.rate_hz:.0f}",
                f"{each.matched} of {each.expected}",
                each.extra,
                f"{1000 * each.errors_s.mean():.1f}",
                f"{1000 * each.errors_s.max():.1f}",
            ]
            for transport, each in comparisons.items()
        ],
    )


def losses(folder: Path) -> None:
    rounds, away_s = 100 // outages.AT_ONCE, 1.5  # long enough for the back-off to reach its top
    outcomes = {
        "BLE": asyncio.run(outages.bluetooth_losses(rounds, away_s)),
        "serial": asyncio.run(outages.serial_losses(folder, rounds, away_s)),
        "MQTT": asyncio.run(outages.broker_losses(folder, rounds, away_s)),
    }
    print_table(
        f"Lost links, {outages.AT_ONCE} at a time",
        ["transport", "losses", "data back: median (s)", "worst (s)", "descriptors", "tasks"],
        [
            [name, len(delays_s), f"{np.median(delays_s):.1f}", f"{max(delays_s):.1f}", *leaks]
            for name, (delays_s, leaks) in outcomes.items()
        ],
    )


def outage(folder: Path) -> None:
    receiver = asyncio.run(outages.broker_outage(folder, outage_s=30))
    rows = []
    for side in ("left", "right"):
        numbers = receiver.joined(side).values[:, 0]
        distinct = len(set(numbers))
        rows.append([side, len(numbers), int(numbers[-1]) + 1 - distinct, len(numbers) - distinct])
    print_table("A broker killed for 30 s", ["stream", "received", "lost", "repeated"], rows)


def _send_load(url: str) -> None:
    info = StreamInfo("", Kind.IMU, IMU_CHANNELS, RATE_HZ)
    topics = [stream_topic(str(number), "left", "samples") for number in range(STREAMS)]

    async def send() -> None:
        async with Connection(Broker.from_spec(parse_spec(url))) as connection:
            start_s = host_time()
            for tick in range(10**9):
                await asyncio.sleep(start_s + tick * BATCH / RATE_HZ / 50 - host_time())
                index = tick // 50 * BATCH
                # The values carry the time of sending, in a range that single precision keeps.
                values = np.full((BATCH, 6), time.perf_counter() % 64)
                block = Block(info, (index + np.arange(BATCH)) / RATE_HZ, values)
                for topic in topics[tick % 50 :: 50]:
                    connection.publish(topic, encode_batch(block, index))

    asyncio.run(send())


async def _delays_s(url: str):
    async with contextlib.aclosing(open_source("gym", url).items()) as items:
        async for item in items:
            if isinstance(item, Block):
                yield (time.perf_counter() - item.values[-1, 0]) % 64


async def _plain_delays_s(url: str):
    broker = Broker.from_spec(parse_spec(url))
    async with aiomqtt.Client(broker.host, broker.port) as client:
        await client.subscribe("cadenza/#")
        async for message in client.messages:
            yield (time.perf_counter() - np.frombuffer(message.payload[-4:], "<f4")[0]) % 64


async def _measure(delays) -> list[str]:
    async with contextlib.aclosing(delays):
        await anext(delays)
        seen_s, begin_s, cpu_s = [], host_time() + 3.0, time.process_time()
        async for delay_s in delays:
            if host_time() < begin_s:
                cpu_s = time.process_time()
                continue
            seen_s.append(delay_s)
            if host_time() > begin_s + LOAD_S:
                break
        cpu_s = time.process_time() - cpu_s
    delays_ms = 1000 * np.percentile(seen_s, [50, 99])
    rate = f"{len(seen_s) / LOAD_S:.0f}"
    return [rate, f"{100 * cpu_s / LOAD_S:.0f}", *(f"{each:.1f}" for each in delays_ms)]


def cost(folder: Path) -> None:
    gc.freeze()  # as the service does
    with Mosquitto(folder) as broker:
        sender = multiprocessing.get_context("spawn").Process(target=_send_load, args=[broker.url])
        sender.start()
        try:
            rows = [
                ["Cadenza: decoded and timed", *asyncio.run(_measure(_delays_s(broker.url)))],
                ["aiomqtt's iterator alone", *asyncio.run(_measure(_plain_delays_s(broker.url)))],
            ]
        finally:
            sender.kill()
            sender.join()
    header = ["receiver", "messages a second", "% of a core", "delay: median (ms)", "p99 (ms)"]
    print_table(f"Receiving {STREAMS} streams of {RATE_HZ} Hz from a broker", header, rows)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for part in (cost, walk, losses, outage):
            part(Path(folder))


if __name__ == "__main__":
    main()
