"""What the live views show, and above all what they do not pass off as live or certain."""

import signal

import pytest
from playwright.async_api import expect

from tests.dashboard.browser import PHONE
from tests.dashboard.checks import (
    WALKING,
    assert_plotted,
    assert_usable,
    button,
    figure,
    link,
    live_number,
)
from tests.dashboard.scripted import take_over

pytestmark = pytest.mark.asyncio(loop_scope="module")

REFUSED = ("WebSocket connection", "net::ERR_")


async def test_one_station_opens_on_its_live_plots(visit, walking):
    page = await visit(walking.url, smooth=True)
    assert await live_number(page, "stride_length_m") == pytest.approx(1.42, abs=0.1)
    await expect(page.locator(".states")).to_have_text("Locked")
    for label in ("Phase dial", "Live signal of left", "stride of right over", "Variance", "Trend"):
        await assert_plotted(page, label)
    await assert_plotted(page, "three dimensions")
    for row in await page.locator(".measures > li").all():
        await expect(row.locator(".unit").first).not_to_be_empty()
        await expect(row.locator(".explanation")).not_to_be_empty()

    await button(page, "Freeze now").click()
    await expect(page.locator(".comparison").first).to_contain_text("Matches")
    await assert_plotted(page, "against the baseline")
    await button(page, "Save the current reference").click()
    await page.get_by_label("Name", exact=True).fill("Before")
    await page.keyboard.press("Enter")
    await button(page, "Clear the baseline").click()
    await expect(page.locator(".comparison")).to_have_count(0)
    await button(page, "Load a baseline").click()
    await button(page, "Load").click()
    await expect(page.get_by_text("Compared with: Before")).to_be_visible()
    await button(page, "Clear the baseline").click()


async def test_the_demo_opens_on_a_live_walker_and_rider(visit, serve):
    service = serve("demo")
    page = await visit(service.url)
    for measure in ("cadence_spm", "power_w"):
        assert await live_number(page, measure) > 0
    await assert_plotted(page, "Phase dial")
    await assert_plotted(page, "Polar plot")
    await assert_usable(page)

    await link(page, "Coach view of Simulated rider").click()
    assert await live_number(page, "balance_left_pct") == pytest.approx(50, abs=5)
    for label in ("Polar plot", "against crank angle", "Camera preview"):
        await assert_plotted(page, label)
    await page.set_viewport_size(PHONE["viewport"])
    await assert_usable(page)


async def test_a_lost_service_is_marked_stale_and_found_again(visit, serve):
    service = serve(*WALKING)
    page = await visit(service.url, expected=REFUSED)
    await live_number(page, "cadence_spm")
    service.stop(signal.SIGKILL)
    await expect(page.locator("#alerts")).to_contain_text("nothing on this page is live")
    await expect(page.locator(".states")).to_have_text("Not live")
    await expect(page.locator("[data-freshness=live]")).to_have_count(0)
    await link(page, "Athlete").click()
    await expect(page.locator(".verdict")).to_have_text("Not live")
    await expect(page.locator(".big-figures")).to_have_text("–")

    service.start()
    await expect(page.locator(".big-figures [data-freshness=live]")).to_be_visible()
    await expect(page.locator("#alerts")).to_have_text("")


async def test_a_stream_that_falls_silent_goes_stale_alone(visit, walking):
    page = await visit(walking.url)
    await live_number(page, "stance_pct")
    await take_over(page)
    await page.evaluate("""script.alter(
        event => event.stream === "left" && event.type !== "status" ? null : event)""")
    left, right = await page.locator(".tile[data-measure=stance_pct] .figure").all()
    await expect(left).to_have_attribute("data-freshness", "stale")
    await expect(right).to_have_attribute("data-freshness", "live")
    await expect(page.locator(".states")).to_contain_text("Left: No data")
    await expect(page.locator(".doubts")).to_contain_text("Check the battery")


async def test_every_doubt_is_on_screen(visit, walking):
    page = await visit(walking.url)
    await live_number(page, "stride_length_m")
    await take_over(page)
    await page.evaluate("""() => {
        const left = script.store.station("main").streams[0];
        left.latest.tracking.warnings = ["<u>The signal clips.</u>"];
        const withheld = { stride_length_m: "The sensor has no gyroscope." };
        const changes = {
            service: { overloaded: true, warnings: ["The disk is full."] },
            phase: { confidence: 0.1 },
            cycle: { flag: "turn" },
            measures: { stride_length_m: null, withheld },
        };
        script.alter(event => ({ ...event, ...changes[event.type] }));
    }""")
    await expect(page.locator("#alerts")).to_contain_text("overloaded")
    await expect(page.locator("#alerts")).to_contain_text("The disk is full.")
    await expect(page.locator(".doubts")).to_have_text("Left: <u>The signal clips.</u>")
    await expect(page.locator(".states")).to_have_text("Phase unsure")
    await expect(figure(page, "stance_pct")).to_have_attribute("data-freshness", "flagged")
    await expect(page.locator(".tile[data-measure=stance_pct]")).to_contain_text("turn")
    withheld = page.locator(".measures [data-measure=stride_length_m]")
    await expect(withheld).to_contain_text("The sensor has no gyroscope.")
    await expect(withheld.locator(".figure")).to_have_text(["–", "–"])


async def test_a_gym_of_stations_fits_the_overview(visit, walking):
    for number in range(49):
        walking.http.post("/api/stations", json={"name": f"Bike {number}"}).raise_for_status()
    page = await visit(f"{walking.url}/#/stations")
    await expect(page.locator(".station")).to_have_count(50)
    assert await live_number(page, "cadence_spm") == pytest.approx(110, abs=6)
    await expect(page.locator("canvas")).to_have_count(0)
    await link(page, "main").click()
    await assert_plotted(page, "Live signal")


async def test_tokens_decide_what_the_page_offers(visit, serve):
    tokens = {"CADENZA_TOKEN": "c" * 20, "CADENZA_VIEW_TOKEN": "v" * 20}
    service = serve(*WALKING, env=tokens)
    page = await visit(service.url, expected=["401"])
    await expect(page.get_by_text("This page needs an access link")).to_be_visible()
    await assert_usable(page)

    await page.goto(f"{service.url}/?token={tokens['CADENZA_VIEW_TOKEN']}")
    await live_number(page, "cadence_spm")
    await expect(page.locator("#bar")).to_contain_text("View only")
    for control in ("Record", "Marker", "Add a target", "Freeze now"):
        await expect(button(page, control)).to_have_count(0)
    for place in ("Set-up", "Library"):
        await expect(link(page, place)).to_have_count(0)
