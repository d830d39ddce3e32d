"""Real Chromium on the dashboard, for tests and benchmarks."""

from contextlib import asynccontextmanager

from playwright.async_api import async_playwright, expect

from tests.support import program

PROGRAMS = ("chromium", "chromium-browser", "google-chrome")
LAPTOP = {"viewport": {"width": 1440, "height": 900}}
PHONE = {
    "viewport": {"width": 375, "height": 740},
    "device_scale_factor": 2,
    "is_mobile": True,
    "has_touch": True,
}
# The machine may be compiling kernels for other tests meanwhile.
PATIENCE_MS = 90_000
_FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--no-first-run",
    "--disable-gpu",
]


@asynccontextmanager
async def chromium():
    path = program(*PROGRAMS)
    expect.set_options(timeout=PATIENCE_MS)
    async with async_playwright() as playwright:
        browser = await playwright.chromium.launch(executable_path=path, args=_FLAGS)
        try:
            yield browser
        finally:
            await browser.close()


async def new_page(browser, device=LAPTOP, scheme="light"):
    """A page that collects its console errors and uncaught exceptions in `page.errors`."""
    context = await browser.new_context(**device, color_scheme=scheme, locale="en-GB")
    context.set_default_timeout(PATIENCE_MS)
    page = await context.new_page()
    page.errors = []

    def note(message):
        if message.type == "error":
            page.errors.append(message.text)

    page.on("console", note)
    page.on("pageerror", lambda error: page.errors.append(error.stack or error.message))
    return page
