"""The page's memory and drawing time after an hour's data, against those after ten minutes.

A few seconds of the demo's real events are played to the page again and again, at full speed.
"""

import asyncio
import statistics
import tempfile
from urllib.parse import quote

from benchmarks.common import print_table
from tests.dashboard.browser import chromium, new_page
from tests.dashboard.checks import button, live_number
from tests.dashboard.scripted import memory, take_over
from tests.service.running import Running

# Tall enough to hold every plot, since one that is out of sight is not drawn.
SCREEN = {"viewport": {"width": 1440, "height": 1700}}
STATIONS = {"Simulated walker": "stride_length_m", "Simulated rider": "power_w"}
EARLY_MINUTES, LATE_MINUTES = 10, 70
FRAMES = 60


async def measure(page, minutes):
    await page.evaluate("seconds => script.playUntil(seconds)", 60 * minutes)
    times_ms = [await page.evaluate("script.playOnce()") for _ in range(FRAMES)]
    return (await memory(page))["bytes"] / 1e6, statistics.median(times_ms)


async def rows(service):
    async with chromium() as browser:
        for station, awaited in STATIONS.items():
            page = await new_page(browser, SCREEN)
            await page.goto(f"{service.url}/#/station/{quote(station)}")
            await live_number(page, awaited)
            await button(page, "5 min").click()
            await take_over(page)
            await page.evaluate("script.record(4)")
            early, late = await measure(page, EARLY_MINUTES), await measure(page, LATE_MINUTES)
            await page.context.close()
            for name, before, after in zip(("heap, MB", "drawing, ms"), early, late, strict=True):
                yield station, name, f"{before:.2f}", f"{after:.2f}", f"{after / before:.2f}"


async def main():
    with tempfile.TemporaryDirectory() as folder, Running(folder, "demo") as service:
        table = [row async for row in rows(service)]
    header = ["coach view", "figure", f"{EARLY_MINUTES} min", "an hour later", "ratio"]
    print_table("The page over an hour", header, table)


if __name__ == "__main__":
    asyncio.run(main())
