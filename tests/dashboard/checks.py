"""Steps and assertions that several tests of the page share."""

import asyncio
import time

from axe_playwright_python.async_playwright import Axe
from playwright.async_api import expect

from tests.dashboard.browser import PATIENCE_MS

WALKING = ("serve", "--source", "walker=sim:walk", "--no-record")

_IS_COLOURED = """canvas => {
    canvas.scrollIntoView({ block: "nearest" });
    const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
    let count = 0;
    for (let i = 0; i < data.length; i += 4) {
        count += data[i + 3] > 200 && Math.abs(data[i] - data[i + 2]) > 100;
    }
    return count > 40;
}"""


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def link(page, name):
    return page.get_by_role("link", name=name, exact=True)


def figure(page, measure):
    return page.locator(f".tile[data-measure={measure}] .figure").first


async def live_number(page, measure):
    await expect(figure(page, measure)).to_have_attribute("data-freshness", "live")
    return float(await figure(page, measure).inner_text())


async def until(condition, what):
    """As `wait_for_function`, whose use of eval the page's security policy forbids."""
    deadline = time.monotonic() + PATIENCE_MS / 1000
    while not await condition():
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        await asyncio.sleep(0.1)


async def assert_plotted(page, label):
    """The plot shows a curve in a side's colour. Axes and stale data are grey."""
    canvas = page.get_by_role("img", name=label).first
    await until(lambda: canvas.evaluate(_IS_COLOURED), label)


async def assert_usable(page):
    """No serious accessibility finding in either theme, and no sideways scrolling."""
    for scheme in ("dark", "light"):
        await page.emulate_media(color_scheme=scheme)
        await expect(page.locator("html")).to_have_attribute("data-theme", scheme)
        violations = (await Axe().run(page)).response["violations"]
        serious = [
            (scheme, found["id"], [node["html"] for node in found["nodes"]][:3])
            for found in violations
            if found["impact"] in ("serious", "critical")
        ]
        assert serious == []
    width = await page.evaluate("document.documentElement.scrollWidth")
    assert width <= page.viewport_size["width"]
