import asyncio
import time

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from cadenza_drivers.driver import host_time
from cadenza_drivers.pacing import Pacer, slices
from cadenza_drivers.samples import ACCEL_CHANNELS, Block, Kind, StreamInfo


@given(st.lists(st.floats(), max_size=50))
def test_slices_keep_every_sample_in_order(times):
    info = StreamInfo("a", Kind.IMU, ACCEL_CHANNELS)
    values = np.arange(3.0 * len(times)).reshape(-1, 3)
    parts = list(slices(Block(info, np.array(times), values), 0.02))
    assert [x for part in parts for x in part.values[:, 0]] == list(values[:, 0])


async def test_playback_is_never_early():
    pacer, start = Pacer(speed=10), host_time()
    for time_s in (50.0, 50.5, 51.0):
        await pacer.wait_until(time_s)
    assert host_time() - start >= 0.1


async def test_a_pause_holds_playback_until_it_ends():
    pacer = Pacer()
    pacer.adjust(paused=True)
    waiting = asyncio.create_task(pacer.wait_until(0.0))
    await asyncio.sleep(0.05)
    assert not waiting.done()
    pacer.adjust(paused=False)
    await waiting


async def test_a_pause_that_comes_just_as_the_wait_ends_still_holds():
    pacer = Pacer()
    await pacer.wait_until(0.0)
    waiting = asyncio.create_task(pacer.wait_until(0.2))
    for _ in range(2):
        await asyncio.sleep(0)
    asyncio.get_running_loop().call_later(0.25, lambda: pacer.adjust(paused=True))
    time.sleep(0.3)  # noqa: ASYNC251 - so that both timers fire in one turn of the loop
    await asyncio.sleep(0.05)
    assert not waiting.done()
    pacer.adjust(paused=False)
    await waiting
