"""A browser for each module, and one service that the modules which only watch it can share."""

from contextlib import ExitStack

import pytest
import pytest_asyncio

from tests.dashboard.browser import LAPTOP, PROGRAMS, chromium, new_page
from tests.dashboard.checks import WALKING
from tests.service.running import Running
from tests.support import program

# Without a graphics card, sixty frames a second would take a core from the service under test.
FEW_FRAMES = "window.requestAnimationFrame = (draw) => setTimeout(draw, 200);"


@pytest.fixture(scope="package")
def shared_service(tmp_path_factory):
    program(*PROGRAMS)
    with Running(tmp_path_factory.mktemp("walking"), *WALKING) as service:
        yield service


@pytest.fixture
def walking(shared_service):
    """A service whose only station, "main", has a simulated walker and no targets."""
    for station in shared_service.get("/api/stations"):
        if station["name"] != "main":
            shared_service.http.delete(f"/api/stations/{station['name']}").raise_for_status()
    shared_service.http.put("/api/stations/main/settings", json={}).raise_for_status()
    return shared_service


@pytest.fixture
def serve(tmp_path):
    """Starts a service of the test's own."""
    with ExitStack() as stack:
        yield lambda *arguments, env=None: stack.enter_context(
            Running(tmp_path, *arguments, env=env)
        )


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def browser():
    async with chromium() as running:
        yield running


@pytest_asyncio.fixture(loop_scope="module")
async def visit(browser, serve):
    """Opens pages, and fails the test if one logs an error that `expected` does not excuse.

    It asks for `serve` so that its pages close before their service does.
    """
    pages = []

    async def open_page(url, device=LAPTOP, expected=(), script="", smooth=False):
        page = await new_page(browser, device)
        pages.append((page, expected))
        await page.add_init_script(script if smooth else FEW_FRAMES + script)
        await page.goto(url)
        return page

    yield open_page
    for page, _ in pages:
        await page.context.close()
    for page, expected in pages:
        assert [error for error in page.errors if not any(part in error for part in expected)] == []
