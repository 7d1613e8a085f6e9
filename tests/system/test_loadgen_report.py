"""The generator's HTML report, in Chromium."""

import pytest

from browser import chromium, emulate
from generator import BRIEF, load


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    with chromium(tmp_path_factory.mktemp("browser")) as opened:
        yield opened


@pytest.fixture
def report(db, serve, tmp_path, browser):
    """Runs the generator, shows its page, and returns the JSON summary."""
    db.load("example", "nic.example\n")

    def show(*flags, status):
        page = tmp_path / "report.html"
        summary = load(serve(db), *flags, "--report", page, status=status)
        browser.get(page.as_uri())
        assert browser.execute_script("return performance.getEntriesByType('resource')") == []
        assert browser.get_log("browser") == []
        assert "nan" not in "".join(line.get_attribute("d") for line in
                                    browser.find_elements("css selector", ".line"))
        return summary
    return show


def texts(browser, selector):
    return [element.get_attribute("textContent").strip()
            for element in browser.find_elements("css selector", selector)]


def test_plots_a_ramp(db, report, browser):
    summary = report("--db", db.path, "--rate", 100, "--ramp", 500, "--duration", 2, status=0)
    assert texts(browser, ".verdict") == [f"passed: {summary['reason']}."]
    assert texts(browser, "figure h2") == ["Queries a second", "Loss", "Latency",
                                           "Latency of all replies"]
    assert texts(browser, "figure:first-child .dashed title") == ["offered at 1: 200",
                                                                  "offered at 2: 400"]
    assert "600 (100.00%)" in texts(browser, "dd")
    assert summary["command"] in texts(browser, "dd")
    assert "is the generator's own lag" in texts(browser, ".tiles p")[-1]
    emulate(browser, 360, 700, "dark")
    assert browser.execute_script("return document.documentElement.scrollWidth") <= 360


def test_lists_the_steps_of_a_search(db, report, browser):
    report("--db", db.path, "--find-max", "--rate", 20, "--duration", 0.1, "--max-p99", "1us",
           status=None)
    assert texts(browser, "td:first-child") == ["20", "20", "10", "10"]
    assert texts(browser, "figure:first-child .dashed title") == ["offered at 10: 10",
                                                                  "offered at 20: 20"]


def test_text_stays_text_on_the_page_of_a_failed_run(db, tmp_path, report, browser):
    names = tmp_path / "<img src=x>.txt"
    names.write_text("nic.example\n")
    report("--names", names, *BRIEF, "--authority", "<script>", status=1)
    assert browser.find_elements("css selector", "img, script") == []
    assert f"1 name from {names}" in texts(browser, "dd")
    assert '"<script>"' in texts(browser, ".sentence")[0]
