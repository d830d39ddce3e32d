"""An hour's data neither grows the page nor adds to its drawing."""

import pytest

from tests.dashboard.checks import button, live_number
from tests.dashboard.scripted import COUNT_PATH_POINTS, memory, take_over

pytestmark = pytest.mark.asyncio(loop_scope="module")

TALL = {"viewport": {"width": 1200, "height": 1500}}


async def play(page, minutes):
    """The path points of the plots' next few redraws, and the memory in use."""
    await page.evaluate("seconds => script.playUntil(seconds)", 60 * minutes)
    points = await page.evaluate("() => { pathPoints = 0; script.playOnce(); return pathPoints; }")
    return points, await memory(page)


async def test_an_hour_of_strides(visit, walking):
    page = await visit(walking.url, TALL, script=COUNT_PATH_POINTS)
    await live_number(page, "stride_length_m")
    await button(page, "5 min").click()
    await take_over(page)
    await page.evaluate("script.record(6)")
    early_points, early = await play(page, 10)
    late_points, late = await play(page, 70)
    assert 1000 < late_points < 1.2 * early_points
    # Keeping even the hour's 6600 strides as objects would take several times this.
    assert late["bytes"] - early["bytes"] < 100_000
    assert late["nodes"] <= early["nodes"] + 50


async def test_views_leave_nothing_behind(visit, walking):
    page = await visit(walking.url)
    await live_number(page, "stride_length_m")

    async def tour(times):
        for _ in range(times):
            for route in ("station/main/athlete", "stations", "setup", "library", "station/main"):
                await page.evaluate("route => (location.hash = `#/${route}`)", route)
                await page.wait_for_timeout(60)
        await live_number(page, "stride_length_m")
        return await memory(page)

    early, late = await tour(1), await tour(5)
    assert late["nodes"] < 1.5 * early["nodes"]
    assert late["listeners"] < 1.5 * early["listeners"]
