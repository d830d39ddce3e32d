"""From an empty service to a replayed recording, with nothing but the page."""

import re

import pytest
from playwright.async_api import expect

from tests.dashboard.browser import LAPTOP, PHONE
from tests.dashboard.checks import assert_plotted, assert_usable, button, figure, link, live_number

pytestmark = pytest.mark.asyncio(loop_scope="module")

ATHLETE = "<img src=x onerror=alert(1)>"
MARKER = "<b>Faster</b> & co"


async def add_a_source(page):
    await expect(page.get_by_role("heading", name="Add sensors or a camera")).to_be_visible()
    await button(page, "Add a simulated walker").click()
    await expect(page.locator(".stream")).to_have_count(2)
    await page.get_by_label("Athlete", exact=True).fill(ATHLETE)
    await page.keyboard.press("Tab")
    await expect(page.locator("h1")).to_contain_text(ATHLETE)
    await assert_plotted(page, "Live signal")
    await assert_usable(page)
    await page.get_by_role("button", name=re.compile("^Start")).click()
    await expect(button(page, "Stop recording")).to_be_visible()


async def set_a_target(page):
    assert await live_number(page, "cadence_spm") == pytest.approx(110, abs=6)
    await button(page, "Add a target").click()
    await page.get_by_label("Lowest").fill("130")
    await page.get_by_label("Highest").fill("120")
    await button(page, "Set target").click()
    await expect(page.get_by_role("dialog")).to_contain_text("must be below")
    await page.get_by_label("Highest").fill("140")
    await button(page, "Set target").click()
    await expect(page.locator(".target")).to_contain_text("Too low")

    await button(page, "Change the target for Cadence").click()
    await page.get_by_label("Goal").select_option(label="Hold your cadence")
    await button(page, "Set target").click()
    await expect(page.locator(".target")).to_contain_text("On target")

    await link(page, "Athlete").click()
    await expect(page.locator(".verdict")).to_have_text("On target")
    await assert_usable(page)
    await link(page, "Back to the coach view").click()


async def record(page):
    await button(page, "Marker").click()
    await page.get_by_label("What is happening?").fill(MARKER)
    await page.keyboard.press("Enter")
    await expect(page.locator(".markers")).to_contain_text(MARKER)
    await assert_usable(page)
    await button(page, "Stop recording").click()
    await expect(button(page, "Record")).to_be_visible()


async def reopen(page):
    await link(page, "Library").click()
    newest = page.locator(".recording").first
    await expect(newest).to_contain_text(ATHLETE)
    await newest.get_by_role("link").click()
    await expect(page.get_by_role("row", name="Steps a minute")).to_contain_text("steps/min")
    await button(page, "Edit the name, athlete and notes").click()
    await page.get_by_label("Name", exact=True).fill("Monday <i>walk</i>")
    await page.get_by_label("Notes", exact=True).fill("<script>alert(2)</script>")
    await button(page, "Save").click()
    await expect(page.locator("h1")).to_have_text("Monday <i>walk</i>")
    await page.reload()
    await expect(page.locator(".notes")).to_have_text("<script>alert(2)</script>")
    await assert_usable(page)


async def replay(page):
    await button(page, "Replay Monday <i>walk</i>").click()
    await page.get_by_label("Speed", exact=True).select_option("2")
    await button(page, "Pause").click()
    await expect(page.locator(".states")).to_have_text("Paused")

    position = page.get_by_label("Position", exact=True)
    length = int(await position.get_attribute("max"))
    await position.fill(str(length - 1))
    await expect(figure(page, "cadence_spm")).to_have_attribute("data-freshness", "stale")
    assert float(await figure(page, "cadence_spm").inner_text()) == pytest.approx(110, abs=6)

    await button(page, "Play").click()
    await expect(page.locator(".states")).to_have_text("Ended")
    await expect(page.locator(".markers")).to_contain_text(MARKER)
    async with page.expect_response(lambda response: "/history" in response.url):
        await button(page, "Play again").click()
    await expect(button(page, "Pause")).to_be_visible()
    await button(page, "Close the replay").click()
    await expect(page.locator("h1")).to_have_text("Library")


@pytest.mark.parametrize("device", [LAPTOP, PHONE], ids=["laptop", "phone"])
async def test_the_whole_journey(visit, serve, device):
    service = serve("serve")
    page = await visit(service.url, device)
    for stage in (add_a_source, set_a_target, record, reopen, replay):
        await stage(page)
        await expect(page.locator("#view :is(img, b, i, script)")).to_have_count(0)
