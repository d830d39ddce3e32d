import re
from dataclasses import replace

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import sync_playwright

from cadenza.compare.comparison import compare
from cadenza.compare.methods import analyse_alignments
from cadenza.compare.report import write_comparison
from cadenza.report.recording import write_report
from cadenza.sections.analysis import analyse_sections
from tests.service.report.recordings import LIMP, changed, ride, walk
from tests.support import program

MARKUP = '</script><b id="x">&amp; <!--'
DRAWN = "() => [...document.querySelectorAll('.plot')].every((p) => p.querySelector('.main-svg'))"
WIDTHS = (
    "() => [...document.querySelectorAll('.plot')].map((p) => p.querySelector('svg').clientWidth)"
)


@pytest.fixture
def opened():
    """Opens a file offline; afterwards, nothing may have been fetched or gone wrong."""
    faults = []
    executable = program("chromium", "chromium-browser", "google-chrome")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=executable)

        def open_(path, width=1200):
            page = browser.new_page(viewport={"width": width, "height": 800}, offline=True)
            page.set_default_timeout(120_000)
            page.on("pageerror", faults.append)
            page.on("console", lambda line: line.type == "error" and faults.append(line.text))
            page.on("request", lambda r: r.url != path.as_uri() and faults.append(r.url))
            page.goto(path.as_uri())
            while not page.evaluate(DRAWN):
                assert not faults
                page.wait_for_timeout(100)
            return page

        yield open_
        browser.close()
    assert not faults


def test_a_full_report_draws_offline_is_accessible_and_prints(opened, tmp_path):
    left = walk().streams["left"]
    extra = [*analyse_sections(left)[1], *analyse_alignments(left)[1]]
    write_report(replace(walk(), markers=[(20.0, "faster")]), tmp_path / "report.html", extra)
    page = opened(tmp_path / "report.html")
    assert page.locator(".plot").count() > 12
    assert page.locator("figure", has_text="Cadence").locator(".annotation").text_content() == "1"
    assert Axe().run(page).response["violations"] == []
    page.evaluate(f"addEventListener('beforeprint', () => {{ window.printed = ({WIDTHS})(); }})")
    assert 4 <= len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) <= 10
    assert set(page.evaluate("printed")) == {330, 680}


def test_users_text_stays_text_and_fits_a_phone(opened, tmp_path):
    results = changed(
        walk(),
        info=lambda s: replace(s.info, name=f"<i>{s.side}</i>", notes=(MARKUP,)),
        warnings=[MARKUP],
    )
    results = replace(results, title=MARKUP + "\udcff" + "long" * 40, markers=[(5.0, MARKUP)])
    results.streams |= ride().streams
    write_report(results, tmp_path / "report.html")
    page = opened(tmp_path / "report.html", width=375)
    assert page.locator("h1").text_content().startswith(MARKUP)
    assert page.locator("#x, i").count() == 0
    assert "<i>left</i>" in page.locator(".legendtext").all_text_contents()
    assert page.locator(".polarlayer .js-line").count() > 0
    assert page.evaluate("document.documentElement.scrollWidth") == 375


def test_a_comparison_draws(opened, tmp_path):
    write_comparison(compare(walk(), walk(LIMP)), tmp_path / "report.html")
    page = opened(tmp_path / "report.html")
    assert page.locator(".plot").count() == 8
    assert "Timing: B is up to" in page.locator("main").text_content()
