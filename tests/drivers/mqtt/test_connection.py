"""Against a real Mosquitto on loopback."""

import asyncio
import logging
import signal
import subprocess

import pytest

from cadenza_drivers.driver import Link
from cadenza_drivers.errors import InputError
from cadenza_drivers.mqtt.broker import Broker
from cadenza_drivers.mqtt.connection import Connection, Will
from cadenza_drivers.specs import open_source, parse_spec
from tests.drivers.broker import Mosquitto
from tests.drivers.listening import Listener, resources, until
from tests.drivers.outages import Counter, broker_losses, forwarding
from tests.support import free_port, program

PASSWORD = "s3cret/pa@ss"
ESCAPED = "s3cret%2Fpa%40ss"


def connect(url, *more, **options):
    return Connection(Broker.from_spec(parse_spec(url)), *more, **options)


async def payloads(connection, count):
    received = []
    async with asyncio.timeout(30):
        while len(received) < count:
            received += [message.payload for message in await connection.receive()]
    return received


@pytest.fixture
def guarded(tmp_path):
    """A broker that wants TLS and a password, and the file of its certificate."""
    key, certificate, passwords = (tmp_path / name for name in ("key", "certificate", "passwords"))
    request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test"
    request += " -addext subjectAltName=IP:127.0.0.1"
    for command in (
        [program("openssl"), *request.split(), "-keyout", key, "-out", certificate],
        [program("mosquitto_passwd"), "-b", "-c", passwords, "coach", PASSWORD],
    ):
        subprocess.run(command, check=True, capture_output=True)
    config = f"certfile {certificate}\nkeyfile {key}\npassword_file {passwords}"
    with Mosquitto(tmp_path, config, anonymous=False) as broker:
        yield f"127.0.0.1:{broker.port}", certificate


async def test_tls_and_each_way_to_give_a_password(guarded, tmp_path, monkeypatch, caplog):
    address, certificate = guarded
    caplog.set_level(logging.DEBUG)
    (tmp_path / "password").write_text(PASSWORD + "\n")
    monkeypatch.setenv("CADENZA_MQTT_PASSWORD", PASSWORD)
    trusting = f"{address}?ca_file={certificate}"
    sources = {"left": Counter("left")}
    async with forwarding(f"mqtts://coach:{ESCAPED}@{trusting}", sources):
        for spec in (f"coach@{trusting}", f"coach@{trusting}&password_file={tmp_path}/password"):
            async with Listener(f"mqtts://{spec}") as listener:
                await listener.samples(50)
    assert "s3cret" not in caplog.text + repr(listener.statuses) + repr(listener.blocks[0].info)


async def test_each_refusal_has_its_message_and_leaks_nothing(guarded):
    address, certificate = guarded
    faults = {
        f"mqtts://coach:wrong-s3cret@{address}?ca_file={certificate}": "refused this login",
        f"mqtts://coach:{ESCAPED}@{address}": "ca_file",
        f"mqtt://coach:{ESCAPED}@{address}": "mqtt:// without TLS",
        f"mqtt://127.0.0.1:{free_port()}": "Check that it is running",
    }
    before = resources()
    for spec, words in faults.items():
        async with Listener(spec) as listener:
            status = await listener.status(words, state=Link.CONNECTING)
            assert "s3cret" not in status.message
            await asyncio.sleep(0.2)
    await until(lambda: resources() == before, 5)


@pytest.mark.parametrize(
    ("spec", "remedy"),
    [
        ("mqtt://a@127.0.0.1?password_file=missing", "first line"),
        ("mqtts://127.0.0.1?ca_file=missing", "PEM"),
        ("mqtt://127.0.0.1?password=a", "user name"),
    ],
)
def test_a_login_that_cannot_work_is_refused_at_once(spec, remedy):
    with pytest.raises(InputError, match=remedy):
        open_source("gym", spec)


async def test_leaving_a_frozen_broker_leaks_nothing(tmp_path):
    with Mosquitto(tmp_path) as broker:
        before = resources()
        broker.process.send_signal(signal.SIGSTOP)
        for wait_s in (0, 0.001, 0.2):
            async with connect(broker.url):
                await asyncio.sleep(wait_s)
        broker.process.send_signal(signal.SIGCONT)
        await until(lambda: resources() == before, 5)


async def test_the_queue_is_bounded_and_keeps_the_newest_in_order(tmp_path):
    with Mosquitto(tmp_path) as broker:
        async with connect(broker.url, ["x"]) as reader:
            await until(lambda: reader.connected)
            async with connect(broker.url) as writer:
                for number in range(200):
                    writer.publish("x", bytes([number]) * 2**18)
                assert writer.dropped == 72
                assert [each[0] for each in await payloads(reader, 128)] == list(range(72, 200))


async def test_retained_messages_outlive_a_restart_and_the_will_follows_a_clean_exit(tmp_path):
    with Mosquitto(tmp_path) as broker:
        writer = connect(broker.url, will=Will("state", "gone"))
        async with connect(broker.url, ["state"]) as reader:
            async with writer:
                writer.publish("state", "here", retain=True, qos=1)
                assert await payloads(reader, 1) == [b"here"]
                broker.kill()
                await until(lambda: "broker" in writer.problem and not reader.connected)
                broker.start()
                assert set(await payloads(reader, 1)) == {b"here"}
            while b"gone" not in await payloads(reader, 1):
                pass


async def test_a_hundred_lost_connections_leak_nothing(tmp_path):
    delays_s, leaks = await broker_losses(tmp_path, rounds=5)
    assert len(delays_s) == 100
    assert leaks == (0, 0)
