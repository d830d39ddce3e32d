"""Retakes the README's pictures of the demo, into docs/images."""

import asyncio
import tempfile
from urllib.parse import quote

from playwright.async_api import expect

from benchmarks.common import ROOT
from tests.dashboard.browser import chromium, new_page
from tests.dashboard.checks import button, live_number
from tests.service.running import Running

IMAGES = ROOT / "docs" / "images"
# Long enough to fill the shortest trend.
SETTLE_S = 60


async def open_station(browser, service, name, size, scheme):
    page = await new_page(browser, {"viewport": {"width": size[0], "height": size[1]}}, scheme)
    await page.goto(f"{service.url}/#/station/{quote(name)}")
    return page


async def set_target(page, goal, measure):
    await live_number(page, measure)
    await button(page, "Add a target").click()
    await page.get_by_label("Goal").select_option(label=goal)
    await button(page, "Set target").click()
    await expect(page.locator(".target")).to_contain_text("in target")


async def save(page, name):
    await page.mouse.move(0, 0)
    await page.evaluate("scrollTo(0, 0)")
    await asyncio.sleep(9)
    await page.screenshot(path=IMAGES / name)
    print(f"Wrote docs/images/{name}")


async def main():
    IMAGES.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as folder, Running(folder, "demo") as service:
        async with chromium() as browser:
            await asyncio.sleep(SETTLE_S)
            walker = await open_station(browser, service, "Simulated walker", (1440, 900), "light")
            await set_target(walker, "Hold your cadence", "cadence_spm")
            await set_target(walker, "Even steps", "symmetry_pct")
            await save(walker, "walking.png")

            await walker.set_viewport_size({"width": 1152, "height": 720})
            await walker.get_by_role("link", name="Athlete").click()
            await save(walker, "athlete.png")
            await walker.context.close()

            rider = await open_station(browser, service, "Simulated rider", (1440, 960), "dark")
            await set_target(rider, "Even pedalling", "balance_left_pct")
            await save(rider, "pedalling.png")


if __name__ == "__main__":
    asyncio.run(main())
