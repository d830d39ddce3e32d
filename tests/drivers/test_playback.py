import asyncio

import numpy as np
import pytest
from numpy.testing import assert_allclose

from cadenza_drivers.driver import Link, host_time
from cadenza_drivers.errors import InputError
from cadenza_drivers.samples import Kind
from cadenza_drivers.simulators.gait import Walker
from cadenza_drivers.specs import open_source
from tests.drivers.listening import Listener


@pytest.fixture
def table(tmp_path):
    path = tmp_path / "walk.csv"
    path.write_text("acc_x,acc_y,acc_z\n" + "".join(f"{n / 100},0,9.8\n" for n in range(100)))
    return f"file:{path}?rate=100"


async def test_files_opened_together_play_in_step_and_end(table):
    async with Listener(table, "left") as left, Listener(table, "right") as right:
        await asyncio.gather(left.task, right.task)
    assert (left.joined().info.name, len(left.joined())) == ("left", 100)
    assert_allclose(left.joined().time_s, right.joined().time_s, rtol=0, atol=1e-6)
    assert left.joined().time_s[-1] <= left.latest_at_s + 0.01
    assert left.statuses[-1].state is Link.ENDED


async def test_a_loop_runs_on_evenly_at_any_speed(table):
    async with Listener(f"{table}&loop=true&speed=50") as listener:
        block = await listener.samples(350)
    assert_allclose(np.diff(block.time_s), 0.01, atol=1e-5)
    assert_allclose(block.values[:350, 0], np.arange(350) % 100 / 100)


def test_a_missing_file_is_refused_at_once(tmp_path):
    with pytest.raises(InputError, match="absent"):
        open_source("left", f"file:{tmp_path}/absent.csv")


async def test_a_foot_added_later_joins_the_walk_in_step():
    async with Listener("sim:walk?seed=3", "leftFoot") as left:
        await left.samples(400)
        async with Listener("sim:walk?seed=3&side=right", "other") as right:
            block = await right.samples(300)
    rows = np.round((block.time_s - left.joined().time_s[0]) * 200).astype(int)
    assert (block.info.name, rows[0] > 100) == ("other", True)
    assert_allclose(block.values, Walker(seed=3).record("right", rows[-1] / 200 + 1).values[rows])


@pytest.mark.parametrize(
    ("spec", "streams", "kind"),
    [
        ("sim:run?rate=100&cadence=180&limp=0.1", {"left", "right"}, Kind.IMU),
        ("sim:ride?balance=45", {"demo"}, Kind.LIGHTS),
        ("sim:attractor?transient=20", {"demo"}, Kind.IMU),
    ],
)
async def test_each_simulator_streams_on_the_hosts_clock(spec, streams, kind):
    start_s = host_time()
    async with Listener(spec, "demo") as listener:
        await listener.until(lambda: len(listener.blocks) > 3, timeout_s=120)
    assert {block.info.name for block in listener.blocks} == streams
    assert {status.stream for status in listener.statuses} == streams
    assert listener.blocks[0].info.kind is kind
    assert start_s - 0.1 < listener.blocks[0].time_s[0] < host_time()


async def test_a_missing_camera_is_waited_for():
    async with Listener("camera:63") as listener:
        await listener.status("cannot be opened", state=Link.CONNECTING)
