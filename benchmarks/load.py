"""A gym through a real Mosquitto: latency, loss and the ceiling, with recording and viewers on.

Sensors, broker, service and viewers all share this machine. Latency runs from just before a batch
is published to the arrival of its phase event at a viewer. The sender's work is the same in every
run, so its cost shows how fast a shared machine was at the time.
"""

import argparse
import asyncio
import multiprocessing
import socket
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import paho.mqtt.client as mqtt
import psutil
from pydantic_core import from_json
from websockets.asyncio.client import connect

from benchmarks.common import print_table
from cadenza.recording.reader import Recording
from cadenza_drivers.driver import host_time
from cadenza_drivers.mqtt.batches import encode_batch
from cadenza_drivers.mqtt.topics import stream_topic
from cadenza_drivers.samples import Block
from cadenza_drivers.simulators.gait import Walker
from tests.drivers.broker import Mosquitto
from tests.service.running import Running

RATE_HZ, BATCH, BATCH_S = 200, 10, 0.05
SIDES = ("left", "right")
SLOTS = 10  # sensors do not send in step
WALKERS = 4
SETTLE_S = 10
RUNS = ["1:60", "50:600", "30:60", "70:60", "70:60:2", "120:40", "200:40"]


def send_samples(port: int, stations: int, seconds: int) -> tuple[np.ndarray, float]:
    """Returns when each batch was sent, by station, side and batch, and the CPU µs for one."""
    batches = round(seconds / BATCH_S)
    walks = [
        [Walker(seed=seed, rate_hz=RATE_HZ).record(side, seconds + 2) for side in SIDES]
        for seed in range(WALKERS)
    ]
    client = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2)
    client.connect("127.0.0.1", port, keepalive=0)
    client.socket().setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    client.loop(1.0)
    topics = [[stream_topic(f"s{n}", side, "samples") for side in SIDES] for n in range(stations)]
    head_starts = np.random.default_rng(0).integers(0, RATE_HZ, stations)
    sent = np.empty((stations, len(SIDES), batches))
    start, steps = host_time(), np.arange(1 - BATCH, 1) / RATE_HZ
    cpu_s = time.process_time()
    for batch in range(batches):
        for slot in range(min(SLOTS, stations)):
            due = start + (batch + slot / SLOTS) * BATCH_S
            time.sleep(max(0.0, due - host_time()))
            for station in range(slot, stations, SLOTS):
                first = head_starts[station] + batch * BATCH
                for side, walk in enumerate(walks[station % WALKERS]):
                    block = Block(walk.info, due + steps, walk.values[first : first + BATCH])
                    payload = encode_batch(block, batch * BATCH)
                    sent[station, side, batch] = time.perf_counter()
                    client.publish(topics[station][side], payload)
    while client.want_write():
        client.loop(0.1)
    client.disconnect()
    return sent, 1e6 * (time.process_time() - cpu_s) / sent.size


async def watch(service: Running, query: str, every: int, seen: list, warned: list) -> None:
    """Takes every frame, and unpacks some: ten browsers would not run on this machine."""
    address = f"ws://127.0.0.1:{service.port}/ws{query}"
    async with connect(address, proxy=None, max_size=None, ping_interval=None) as viewer:
        for count in range(1 << 62):
            frame = await viewer.recv(decode=False)
            arrival = time.perf_counter()
            for event in () if count % every else from_json(frame):
                if event["type"] == "service":
                    warned.append(event["overloaded"])
                # Ticks in the middle of a batch, so that there is no doubt which one they are of.
                elif event["type"] == "phase" and round(event["time_s"] * 1000) % 100 in (20, 80):
                    station, side = int(event["station"][1:]), SIDES.index(event["stream"])
                    seen.append((station, side, int(event["time_s"] / BATCH_S), arrival))


async def drive(port: int, services: list[Running], stations: int, seconds: int, viewers: int):
    seen, warned = [], []
    shares = np.array_split(np.arange(stations), len(services))
    watchers = []
    for number in range(viewers):
        # Two overviews of everything; the others each follow one athlete.
        own = shares[number % len(services)]
        query = "" if number < 2 else f"?station=s{own[number * 7 % len(own)]}"
        service, every = services[number % len(services)], 1 if stations == 1 else 7
        watchers.append(asyncio.create_task(watch(service, query, every, seen, warned)))
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        sending = pool.submit(send_samples, port, stations, seconds)
        sent, sender_us = await asyncio.wrap_future(sending)
    await asyncio.sleep(1)
    for watcher in watchers:
        watcher.cancel()
    latency_ms = [
        1000 * (arrival - sent[station, side, batch])
        for station, side, batch, arrival in seen
        if SETTLE_S / BATCH_S < batch < sent.shape[2]
    ]
    return np.array(latency_ms or [np.nan]), any(warned), sender_us


def wait_until_drained(services: list[Running]) -> None:
    before = -1.0
    while (now := sum(each.metric("cadenza_samples_total") for each in services)) != before:
        before = now
        time.sleep(1)


def measure(stations: int, seconds: int, viewers: int = 10, processes: int = 1) -> list:
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        broker = stack.enter_context(Mosquitto(folder))
        services = []
        for number, share in enumerate(np.array_split(np.arange(stations), processes)):
            chosen = "?stations=" + ",".join(f"s{n}" for n in share) if processes > 1 else ""
            running = Running(
                folder / str(number), "serve", "--source", f"gym={broker.url}{chosen}"
            )
            services.append(stack.enter_context(running))
        time.sleep(1)
        watched = [psutil.Process(service.process.pid) for service in services]
        before_s = sum(sum(process.cpu_times()[:2]) for process in watched)
        latency_ms, overloaded, sender_us = asyncio.run(
            drive(broker.port, services, stations, seconds, viewers)
        )
        cores = (sum(sum(process.cpu_times()[:2]) for process in watched) - before_s) / seconds
        memory_mb = sum(process.memory_info().rss for process in watched) / 1e6
        paused = sum(service.metric("cadenza_paused_stations") for service in services)
        overloaded |= any(service.metric("cadenza_shed_frames_total") for service in services)
        wait_until_drained(services)
        for service in services:
            service.stop()
        recorded = sum(len(b) for file in folder.rglob("*.mcap") for b in Recording(file).blocks())
    lost = stations * len(SIDES) * seconds * RATE_HZ - recorded
    delays = [f"{value:.1f}" for value in np.percentile(latency_ms, [50, 99])]
    state = f"yes, {paused:.0f} paused" if overloaded else "no"
    costs = [f"{cores:.2f}", f"{memory_mb:.0f}"]
    return [stations, processes, seconds, *delays, lost, *costs, state, f"{sender_us:.0f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("runs", nargs="*", metavar="STATIONS:SECONDS[:PROCESSES]")
    runs = parser.parse_args().runs or RUNS

    def rows():
        for run in runs:
            stations, seconds, processes = map(int, [*run.split(":"), 1][:3])
            yield measure(stations, seconds, 1 if stations == 1 else 10, processes)

    header = ["stations", "processes", "seconds", "median, ms", "p99, ms", "samples not recorded"]
    header += ["cores used by the service", "memory, MB", "overloaded", "sender, µs a batch"]
    print_table("Two feet a station at 200 Hz, in 50 ms batches", header, rows())


if __name__ == "__main__":
    main()
