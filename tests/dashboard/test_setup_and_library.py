"""Setting a station up, and bringing files into the library."""

import numpy as np
import pytest
from playwright.async_api import expect

from cadenza_drivers.samples import IMU_CHANNELS
from cadenza_drivers.simulators.gait import Walker
from cadenza_drivers.simulators.gait_plan import SIDES
from tests.dashboard.checks import assert_plotted, assert_usable, button, link

pytestmark = pytest.mark.asyncio(loop_scope="module")

REFUSALS = ("status of 400", "status of 422")


def write_table(path, walker, duration_s, side="left"):
    block = walker.record(side, duration_s)
    units = ["m/s2"] * 3 + ["rad/s"] * 3
    names = (f"{name} ({unit})" for name, unit in zip(IMU_CHANNELS, units, strict=True))
    rows = np.column_stack([block.time_s, block.values])
    np.savetxt(path, rows, "%.4f", ",", header=",".join(["time (s)", *names]), comments="")
    return path


async def test_shaking_finds_the_foot_and_settings_persist(visit, serve, tmp_path):
    still = write_table(tmp_path / "still.csv", Walker({0: None}, rate_hz=50), 290)
    sources = ["--source", f"one=file:{still}", "--source", "two=sim:run?side=right"]
    service = serve("serve", "--no-record", *sources)
    page = await visit(f"{service.url}/#/setup", expected=REFUSALS)
    one, two = (page.get_by_label(name, exact=True) for name in ("one", "two"))
    await button(page, "Shake to find the left foot").click()
    await expect(two.get_by_label("Side")).to_have_value("left")
    await expect(one.get_by_label("Side")).to_have_value("right")
    await button(page, "Swap sides").click()
    await expect(one.get_by_label("Side")).to_have_value("left")

    await page.get_by_text("Add by address").click()
    await page.get_by_label("Address").fill("bluetooth")
    await button(page, "Add the source").click()
    await expect(page.locator("details").get_by_role("alert")).to_contain_text("ble:")

    await page.get_by_label("Activity").select_option("cycling")
    await page.get_by_label("Inertia is known as").select_option("1")
    await page.get_by_label("Flywheel inertia").fill("0.9")
    await page.get_by_label("Brake torque").fill("20")
    await button(page, "Save the ergometer").click()
    await expect(page.get_by_text("needs a gear ratio")).to_be_visible()
    await page.get_by_label("Gear ratio").fill("3.7")
    await button(page, "Save the ergometer").click()
    await expect(page.get_by_text("The ergometer is saved.")).to_be_visible()

    await page.reload()
    await expect(page.get_by_label("Gear ratio")).to_have_value("3.7")
    settings = service.get("/api/stations/main")["settings"]
    assert settings["sides"] == {"one": "left", "two": "right"}
    assert settings["ergometer"]["brake_torque_nm"] == 20


async def test_a_scanned_device_is_added_with_one_click(visit, walking):
    """Scanning itself is tested with the drivers; here its answer is given."""
    walking.http.post("/api/stations", json={"name": "scanned"}).raise_for_status()
    page = await visit(f"{walking.url}/#/station/scanned/setup")
    device = {"transport": "ble", "label": "<b>WT901</b>", "spec": "sim:run?side=left"}
    answer = {"devices": [device], "problems": ["No camera is allowed."]}
    await page.route("**/api/scan", lambda route: route.fulfill(json=answer))
    await button(page, "Scan for devices").click()
    await expect(page.get_by_text("No camera is allowed.")).to_be_visible()
    await button(page, "Add <b>WT901</b>").click()
    await expect(page.locator(".stream")).to_contain_text("Hz")
    await button(page, "Remove Simulator 1").click()
    await expect(page.locator(".stream")).to_have_count(0)
    await button(page, "Delete this station").click()
    await button(page, "Delete").click()
    await expect(page.locator("h1")).to_have_text("main")


async def test_an_upload_gives_a_report_and_progress(visit, walking, tmp_path):
    page = await visit(f"{walking.url}/#/library", expected=REFUSALS)
    await button(page, "Upload a file").click()
    (tmp_path / "letter.csv").write_text("Dear reader,\nthis holds no samples.\n")
    await page.get_by_label("File", exact=True).set_input_files(tmp_path / "letter.csv")
    await button(page, "Upload").click()
    await expect(page.get_by_role("dialog").get_by_role("alert")).to_contain_text("letter.csv")
    await assert_usable(page)

    walker = Walker(rate_hz=100)
    walk = [write_table(tmp_path / f"{side} fuß.csv", walker, 30, side) for side in SIDES]
    await page.get_by_label("File", exact=True).set_input_files(walk)
    await page.get_by_label("Athlete", exact=True).fill("Athlete A")
    await button(page, "Upload").click()
    cells = page.get_by_role("row", name="Steps a minute").get_by_role("cell")
    await expect(cells).to_have_count(2)
    cadences = await cells.all_inner_texts()
    assert [float(text.split()[0]) for text in cadences] == pytest.approx([110, 110], abs=3)

    await button(page, "Run the full analysis").click()
    await expect(page.get_by_role("progressbar")).to_be_visible()
    await expect(link(page, "Open the report")).to_be_visible()
    await page.reload()
    report = walking.http.get(await link(page, "Open the report").get_attribute("href"))
    assert report.headers["content-type"].startswith("text/html")

    await link(page, "Library").click()
    await link(page, "Athletes").click()
    await link(page, "Progress of Athlete A").click()
    await page.get_by_label("Measure", exact=True).select_option("cadence_spm")
    await expect(page.get_by_role("cell")).to_have_text(cadences)
    await assert_plotted(page, "across days")
    await assert_usable(page)

    await page.get_by_role("rowheader").get_by_role("link").click()
    await button(page, "Delete the recording").click()
    await button(page, "Delete").click()
    await expect(page.get_by_text("No recordings yet")).to_be_visible()
