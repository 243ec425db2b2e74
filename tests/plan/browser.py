"""A real browser for the tests of every page. Import the fixture `browser` into a module to share one there."""

import io
import os
import shutil
import unicodedata

import pytest
from pypdf import PdfReader

BROWSERS = ("chromium", "chromium-browser", "google-chrome")
QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
LAPTOP = {"width": 1400, "height": 900}
PHONE = {"width": 390, "height": 800}

HEADING_ROWS = """() => [...document.querySelectorAll("table")]
    .filter((table) => table.checkVisibility() && table.querySelector("th"))
    .map((table) => [...table.querySelector("th").parentElement.children].map((cell) => cell.textContent).join(" "))"""
TEXT_EDGES = """(elements) => elements.map((element) => {
    const range = document.createRange();
    range.selectNodeContents(element);
    let {left, right, width} = range.getBoundingClientRect(), room = Infinity;
    for (let box = element; box; box = box.parentElement) {
        if (getComputedStyle(box).overflowX !== "visible") room = Math.min(room, box.getBoundingClientRect().right);
    }
    return {text: element.textContent.trim(), left, right, width, cut: right > room + 1};
})"""


@pytest.fixture(scope="module")
def browser():
    """For one module only: while Playwright runs, no other test could start an event loop."""
    from playwright.sync_api import sync_playwright

    path = next(filter(None, map(shutil.which, BROWSERS)), None)
    if path is None:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(f"None of {BROWSERS} is on PATH.")
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=path, args=QUIET)
        yield chromium
        chromium.close()


def printed(page):
    """The text of each sheet of portrait A4."""
    return [sheet.extract_text() for sheet in PdfReader(io.BytesIO(page.pdf(format="A4"))).pages]


def headings_lost_in_print(page):
    """The heading rows of the tables on the screen that the PDF does not hold whole and in their order."""

    def letters(text):
        return "".join(unicodedata.normalize("NFKC", text).casefold().split())

    rows = page.evaluate(HEADING_ROWS)
    assert rows, "The page shows no table."
    text = letters("".join(printed(page)))
    return [row for row in rows if letters(row) not in text]


def hidden_on_a_phone(page, selector):
    """The texts of these elements that a screen of 390 px does not show without scrolling sideways."""
    before = page.viewport_size
    page.set_viewport_size(PHONE)
    edges = page.eval_on_selector_all(selector, TEXT_EDGES)
    too_wide = page.evaluate("document.documentElement.scrollWidth") > PHONE["width"]
    page.set_viewport_size(before)
    assert any(at["text"] for at in edges), f"Nothing on the page matches {selector}."
    hidden = (at for at in edges if not at["width"] or at["cut"] or at["left"] < 0 or at["right"] > PHONE["width"])
    return [at["text"] for at in hidden if at["text"]] + ["the page itself is too wide"] * too_wide


def assert_fits_paper_and_phone(browser, path, headline):
    """`headline` is a CSS selector of the figures that a reader must see first."""
    with browser.new_page(viewport=LAPTOP, offline=True) as page:
        page.goto(path.as_uri())
        lost, hidden = headings_lost_in_print(page), hidden_on_a_phone(page, headline)
    assert not lost, f"A4 loses columns of {lost}"
    assert not hidden, f"A phone hides {hidden}"
