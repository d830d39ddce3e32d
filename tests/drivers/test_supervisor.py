import asyncio
import time

import numpy as np

from cadenza_drivers.driver import Link, LinkStatus, host_time
from cadenza_drivers.errors import InputError
from cadenza_drivers.supervisor import Supervisor
from tests.drivers.listening import Listener
from tests.drivers.outages import Counter


class Failing:
    def __init__(self, *errors):
        self._errors, self.attempts_s = list(errors), []

    async def items(self):
        self.attempts_s.append(host_time())
        yield LinkStatus("foot", Link.CONNECTING)
        if self._errors:
            raise self._errors.pop(0)


async def run(driver):
    return [(item.state, item.message) async for item in Supervisor(["foot"], driver).items()]


async def test_faults_and_bugs_are_retried_ever_more_slowly(caplog):
    driver = Failing(*[ConnectionError("Plug it in.")] * 3, ZeroDivisionError("oops"))
    reports = await run(driver)
    assert (Link.CONNECTING, "Plug it in.") in reports
    assert "ZeroDivisionError: oops" in reports[-2][1]
    assert reports[-1] == (Link.ENDED, "")
    assert (np.diff(driver.attempts_s) > [0.03, 0.06, 0.13, 0.27]).all()
    assert "Traceback" in caplog.text


async def test_bad_input_ends_the_source():
    driver = Failing(InputError("Give a rate."), ConnectionError())
    assert (await run(driver))[-1] == (Link.FAILED, "Give a rate.")
    assert len(driver.attempts_s) == 1


async def test_a_stalled_event_loop_is_not_blamed_on_the_link():
    async with Listener(Supervisor(["foot"], Counter("foot"))) as listener:
        await listener.samples(1)
        time.sleep(2.5)  # noqa: ASYNC251
        await asyncio.sleep(0.3)
        status = await listener.status(rate_hz=200)
    assert status.state is Link.STREAMING
    assert Link.RECONNECTING not in {each.state for each in listener.statuses}
