"""The map in a real browser."""

import os
import shutil

import pytest

import tdglrp
from tdglrp import Plan
from tdglrp.settings.fields import clock_text
from tests.plan.folders import AWKWARD_DEPOT, AWKWARD_NAMES, awkward_case, in_turn, paper_plan, show, store, street_case
from tests.reference import random_problem

BROWSERS = ("chromium", "chromium-browser", "google-chrome")
QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
NEXT_FRAME = "() => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))"


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    path = next(filter(None, map(shutil.which, BROWSERS)), None)
    if path is None:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(f"None of {BROWSERS} is on PATH.")
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=path, args=QUIET)
        yield chromium
        chromium.close()


@pytest.fixture
def open_map(browser, tmp_path):
    """Shows the cheapest run in `tmp_path`. A test fails on any console message, dialog or request but for a file."""
    page, faults = browser.new_page(viewport={"width": 1400, "height": 900}, offline=True), []
    page.on("console", lambda message: faults.append(message.text))
    page.on("pageerror", faults.append)
    page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda request: request.url.startswith(tmp_path.as_uri()) or faults.append(request.url))

    def load(*arguments):
        show(tmp_path, *arguments)
        page.goto((tmp_path / "plan" / "map.html").as_uri())
        page.evaluate(NEXT_FRAME)
        return page

    yield load
    page.evaluate(NEXT_FRAME)
    page.close()
    assert faults == []


def spot(page, name):
    """Where a site is on the canvas."""
    page.evaluate(NEXT_FRAME)
    x, y = page.evaluate("(name) => view.toScreen(state.plan.places[state.plan.ids.indexOf(name)])", name)
    return {"x": x, "y": y}


def colour_at(page, position, canvas="view.canvas"):
    """Read from a copy, since the browser warns when one canvas is read again and again."""
    script = f"""({{x, y}}) => {{
        const copy = new OffscreenCanvas(1, 1).getContext("2d");
        copy.drawImage({canvas}, -Math.floor(x), -Math.floor(y));
        return [...copy.getImageData(0, 0, 1, 1).data];
    }}"""
    return page.evaluate(script, position)


def test_a_trucks_day_is_a_click_away(open_map, tmp_path):
    problem = tdglrp.load(vehicle={"battery_kwh": 80})
    store(tmp_path, problem, paper_plan(10))
    page, days = open_map(), tdglrp.evaluate(problem, paper_plan(10)).routes
    assert page.locator(".truck").count() == len(days)
    assert "Synthetic roads" in page.inner_text("#credit")
    assert colour_at(page, spot(page, "D6")) == [27, 39, 51, 255]
    assert colour_at(page, spot(page, "D15")) == [255, 255, 255, 255]
    assert spot(page, "D14")["x"] < spot(page, "D10")["x"]
    assert spot(page, "D14")["y"] < spot(page, "D8")["y"]

    day, stop = next((day, stop) for day in days for stop in day.stops if stop.charged_kwh)
    page.click("#canvas", position=spot(page, stop.customer))
    assert clock_text(stop.arrival_h) in page.inner_text("#tooltip")
    assert page.inner_text("#truck tr.found").split()[1:3] == [stop.customer, clock_text(stop.arrival_h)]
    assert f"Fast charge of {stop.charged_kwh:.1f} kWh" in page.inner_text("#truck")
    assert f"Out for {day.return_h - day.start_h:.2f} h" in page.inner_text("#truck")
    assert page.locator("#battery rect.service").count() == len(day.stops)
    assert page.locator("#battery rect.charging").count() == 1


def test_it_zooms_pans_and_fits_again(open_map, tmp_path):
    store(tmp_path, tdglrp.load(), paper_plan(10))
    page = open_map()
    home, width = spot(page, "D6"), spot(page, "D10")["x"] - spot(page, "D6")["x"]
    page.click("#zoom-in")
    assert spot(page, "D10")["x"] - spot(page, "D6")["x"] > 1.5 * width
    zoomed = spot(page, "D6")
    page.drag_and_drop("#canvas", "#canvas", source_position={"x": 90, "y": 90}, target_position={"x": 150, "y": 90})
    assert spot(page, "D6")["x"] == pytest.approx(zoomed["x"] + 60)
    page.click("#zoom-all")
    assert spot(page, "D6") == pytest.approx(home)


def test_the_compared_plan_can_be_shown_with_what_it_breaks(open_map, tmp_path):
    store(tmp_path, tdglrp.load(), paper_plan(10), solver="tsi_plus")
    store(tmp_path, tdglrp.load(), Plan(paper_plan(14).routes[:3]))
    page = open_map("--compare", "given")
    assert "The compared plan breaks its limits (coverage)" in page.inner_text(".warning")
    assert not page.is_visible("#legend-unserved")
    page.click("text=Compared: today.csv")
    assert page.locator(".truck").count() == 3
    assert page.is_visible("#legend-unserved")


def test_text_stays_text(open_map, tmp_path):
    problem, plan = awkward_case()
    store(tmp_path, problem, plan)
    page = open_map()
    assert problem.instance.name in page.title()
    assert AWKWARD_DEPOT in page.inner_text("#depots")
    page.hover("#canvas", position=spot(page, "</script>"))
    assert page.inner_text("#tooltip strong") == "</script>"
    page.click(".truck")
    assert page.inner_text("#truck h2") == plan.routes[0].name
    assert tuple(page.locator("#truck tr:not(.note) td:nth-child(2)").all_inner_texts()[1:-1]) == AWKWARD_NAMES
    assert page.locator("img, b").count() == 0


def test_real_streets_are_drawn_and_credited(open_map, tmp_path):
    (tmp_path / "town").mkdir()
    store(tmp_path, *street_case(tmp_path / "town"))
    page = open_map()
    assert "OpenStreetMap contributors" in page.inner_text("#credit")
    yard, shop = spot(page, "yard"), spot(page, "shop")
    east_street = {"x": shop["x"], "y": (yard["y"] + shop["y"]) / 2}
    assert colour_at(page, east_street)[3] == 255
    assert colour_at(page, east_street | {"x": (yard["x"] + shop["x"]) / 2})[3] == 0
    assert colour_at(page, east_street, "backgrounds[0].picture")[3] > 0


def test_a_classical_plan_is_shown_without_a_clock(open_map, tmp_path):
    problem = random_problem(1, customers=6, kind="classical")
    store(tmp_path, problem, in_turn(problem, 2))
    page = open_map()
    page.click(".truck")
    assert page.locator("#truck td:nth-child(2)").all_inner_texts() == ["D1", "C1", "C2", "D1"]
    assert page.locator("#battery").count() == 0
    assert "undefined" not in page.inner_text("body")


def test_a_customer_is_found_among_two_thousand(open_map, tmp_path):
    problem = tdglrp.load(size=2000)
    store(tmp_path, problem, in_turn(problem, 8))
    page = open_map()
    assert page.locator(".truck").count() == 250
    page.fill("#search", problem.customer_ids[1234])
    assert page.locator(".truck").count() == 1
    page.click(".truck")
    assert problem.customer_ids[1234] in page.inner_text("#truck tr.found")
    assert (tmp_path / "plan" / "map.html").stat().st_size < 2e6


def test_tiles_are_drawn_on_request(open_map, tmp_path):
    from PIL import Image

    Image.new("RGB", (256, 256), "red").save(tmp_path / "tile.png")
    store(tmp_path, tdglrp.load(), paper_plan(10))
    page = open_map("--tiles", "../tile.png?{z}/{x}/{y}")
    page.wait_for_function("() => [...backgrounds[0].images.values()].every((image) => image.naturalWidth === 256)")
    # The tile of Tiananmen, 116.39 E 39.91 N, at the zoom levels that can show this city.
    wanted = {url.partition("?")[2] for url in page.evaluate("[...backgrounds[0].images.keys()]")}
    assert wanted & {"11/1686/775", "12/3372/1551", "11/1686/776", "12/3372/1552"}
