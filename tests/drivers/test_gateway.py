import asyncio
import contextlib
import signal
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from cadenza_drivers.driver import Link, LinkStatus, Picture, host_time
from cadenza_drivers.errors import InputError
from cadenza_drivers.samples import Block
from cadenza_drivers.video.lights import lights_info
from tests.drivers.broker import Mosquitto
from tests.drivers.listening import Listener
from tests.drivers.outages import Counter, broker_outage, forwarding


@contextlib.asynccontextmanager
async def command(*arguments):
    process = await asyncio.create_subprocess_exec(
        *(sys.executable, "-c", "from cadenza.cli import main; main()", *arguments),
        stdout=asyncio.subprocess.PIPE,
        stderr=asyncio.subprocess.STDOUT,
    )
    try:
        yield process
    finally:
        if process.returncode is None:
            process.kill()
        await process.communicate()


@pytest.fixture
def broker(tmp_path):
    with Mosquitto(tmp_path) as broker:
        yield broker


async def test_a_broker_restart_loses_no_sample(tmp_path):
    receiver = await broker_outage(tmp_path, outage_s=3)
    left, right = receiver.joined("left"), receiver.joined("right")
    for block in (left, right):
        assert_array_equal(block.values[:, 0], np.arange(len(block)))
        assert_allclose(np.diff(block.time_s), 0.005, rtol=0.02)
    shared = min(len(left), len(right))
    assert np.ptp(left.time_s[:shared] - right.time_s[:shared]) < 0.001
    assert {status.lost_samples for status in receiver.statuses} == {0}


async def test_an_outage_longer_than_the_buffer_is_counted_exactly(tmp_path):
    receiver = await broker_outage(tmp_path, outage_s=1, buffer_s=1.2)
    numbers = receiver.joined("left").values[:, 0]
    missing = numbers[-1] + 1 - len(numbers)
    lost = [status.lost_samples for status in receiver.statuses if status.stream == "left"]
    assert missing == lost[-1] > 0
    assert np.diff(numbers).min() == 1


async def test_two_sources_of_one_stream_are_refused(broker):
    with pytest.raises(InputError, match="both give a stream named left"):
        async with forwarding(broker.url, {"a": Counter("left"), "b": Counter("left")}) as gateway:
            await asyncio.wait([gateway])


async def test_receivers_divide_stations_by_topic(broker):
    async with contextlib.AsyncExitStack() as stack:
        for station in "abc":
            await stack.enter_async_context(forwarding(broker.url, {"x": Counter("x")}, station))
        for share in ("a", "b,c"):
            async with Listener(f"{broker.url}?stations={share}") as receiver:
                await receiver.samples(200)
            assert {block.info.station for block in receiver.blocks} == set(share.split(","))


async def test_a_cameras_lights_pictures_and_status_come_through(broker):
    info = lights_info("pedal", 1280, 720, 30.0)

    class Camera:
        async def items(self):
            while True:
                await asyncio.sleep(0.03)
                yield Block(info, np.array([host_time()]), np.ones((1, len(info.channels))))
                yield Picture("pedal", host_time(), b"\xff\xd8jpeg", 1280, 720, keep=True)
                yield LinkStatus("pedal", Link.STREAMING, "Too dim.", 30.0, 3, 55.0)

    async with Listener(broker.url) as receiver, forwarding(broker.url, {"pedal": Camera()}):
        await receiver.status("Too dim.", station="lab", lost_samples=3, battery_pct=55)
    picture = receiver.pictures[-1]
    assert (picture.station, picture.jpeg, picture.width_px) == ("lab", b"\xff\xd8jpeg", 1280)
    assert picture.keep
    assert receiver.blocks[0].info.details == info.details


@pytest.mark.parametrize(("ending", "code"), [(signal.SIGTERM, 0), (signal.SIGKILL, -9)])
async def test_the_command_forwards_a_lab_and_its_end_is_announced(broker, tmp_path, ending, code):
    lab = tmp_path / "lab.toml"
    lab.write_text(
        f'broker = "{broker.url}"\n[stations.a.sources]\nwalker = "sim:walk"\n'
        f'[stations.b.sources]\nleft = "serial:{tmp_path}/absent"\n'
    )
    async with Listener(broker.url) as receiver, command("gateway", "--config", lab) as gateway:
        await receiver.status("Plug the sensor in", station="b", state=Link.CONNECTING)
        await receiver.status(station="a", stream="right", state=Link.STREAMING)
        gateway.send_signal(ending)
        output = (await gateway.communicate())[0].decode()
        await receiver.status("gateway went offline", station="a", state=Link.RECONNECTING)
    assert gateway.returncode == code
    assert "a/left: streaming" in output
    assert "Traceback" not in output


async def test_the_command_ends_with_its_file(broker, tmp_path):
    path = tmp_path / "short.csv"
    rows = "".join(f"{n / 100},0,0,9.8\n" for n in range(100))
    path.write_text(f"time (s),acc_x (m/s^2),acc_y (m/s^2),acc_z (m/s^2)\n{rows}")
    options = ("--broker", broker.url, "--station", "a", "--source", f"left=file:{path}")
    async with Listener(broker.url) as receiver, command("gateway", *options) as gateway:
        await receiver.status(stream="left", state=Link.ENDED)
        assert await gateway.wait() == 0
    assert len(receiver.joined()) == 100


@pytest.mark.parametrize(
    ("options", "remedy"),
    [
        ("--broker mqtt://127.0.0.1", "--source NAME=SPEC"),
        ("--source a=sim:walk", "--broker mqtt://"),
        ("--source a=sim:walk --broker serial:COM1", "not a broker"),
    ],
)
async def test_bad_options_are_refused(options, remedy):
    async with command("gateway", *options.split()) as gateway:
        assert remedy in (await gateway.communicate())[0].decode()
    assert gateway.returncode == 2
