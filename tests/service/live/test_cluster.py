"""Two `serve` processes and a gateway on a real broker."""

import json
import queue
import signal
import subprocess
import sys

import paho.mqtt.client as mqtt
import pytest

from tests.drivers.broker import Mosquitto
from tests.service.running import Running, events_until, wait_for

LAB = """
[stations.a]
sources = { feet = "sim:walk" }
[stations.b]
sources = { feet = "sim:run" }
"""


@pytest.fixture
def broker(tmp_path):
    (tmp_path / "lab.toml").write_text(LAB)
    with Mosquitto(tmp_path) as running:
        command = ["gateway", "--config", str(tmp_path / "lab.toml"), "--broker", running.url]
        with subprocess.Popen([sys.executable, "-m", "cadenza", *command]) as gateway:
            yield running
            gateway.kill()


@pytest.fixture
def published(broker):
    messages = queue.Queue()
    client = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2)
    topics = [(f"cadenza/{tail}", 0) for tail in ("+/+/cycle", "+/+/status", "+/service")]
    client.on_connect = lambda *_: client.subscribe(topics)
    client.on_message = lambda _, __, m: messages.put((m.topic, json.loads(m.payload)))
    client.connect("127.0.0.1", broker.port)
    client.loop_start()
    yield iter(lambda: messages.get(timeout=120), None)
    client.disconnect()
    client.loop_stop()


def test_processes_divide_stations_and_each_shows_all(tmp_path, broker, published):
    def serving(station):
        source = f"gym={broker.url}/cadenza/{station}/+/samples"
        return Running(tmp_path / station, "serve", "--source", source)

    def from_b(kind):
        return lambda event: (event["station"], event["type"]) == ("b", kind)

    with serving("a") as first, serving("b") as second, first.socket() as viewer:
        for kind in ("cycle", "phase"):
            events_until(viewer, from_b(kind))
        stations = {each["name"]: each["remote"] for each in first.get("/api/stations")}
        assert stations == {"a": False, "b": True}
        assert first.get("/api/stations/b/history")["cycles"]
        assert first.http.post("/api/stations/b/recording").status_code == 409
        assert [entry["station"] for entry in second.get("/api/recordings")] == ["b"]

        cycle = next(body for topic, body in published if topic == "cadenza/a/left/cycle")
        assert cycle["start_s"] < cycle["end_s"]
        next(body for topic, body in published if topic == "cadenza/b/right/status")

        broker.stop()
        events_until(viewer, lambda event: event["type"] == "service" and event["warnings"])
        broker.start()
        events_until(viewer, lambda event: event["type"] == "service" and not event["warnings"])
        events_until(viewer, from_b("cycle"))
        wait_for(lambda: first.metric('cadenza_streams{state="streaming"}') == 2)
        assert first.metric("cadenza_lost_samples_total") == 0

        second.stop(signal.SIGKILL)
        events_until(viewer, lambda e: from_b("status")(e) and "not answering" in e["message"])
        will = f"-{second.port}/service"
        next(body for topic, body in published if topic.endswith(will) and not body["online"])
