"""The map in a real browser."""

import re
import threading
from contextlib import contextmanager
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from unittest.mock import Mock

import numpy as np
import pytest

import tdglrp
from runners.plan.files import write_files
from runners.plan.page.tiles import page_server
from runners.plan.printout import describe_run
from runners.plan.selection import select_run
from runners.store import ResultFolder
from tdglrp import Plan, Route
from tdglrp.pricing import simulate
from tdglrp.settings import Noise
from tdglrp.settings.fields import clock_text
from tests.days.months import east_and_west
from tests.plan.browser import browser, headings_lost_in_print, hidden_on_a_phone, printed  # noqa: F401
from tests.plan.folders import (
    AWKWARD_DEPOT,
    AWKWARD_NAMES,
    PAPER,
    awkward_case,
    city_case,
    firm_case,
    in_turn,
    paper_plan,
    records,
    sheets,
    show,
    store,
    store_as_is,
    street_case,
    with_customers,
    with_kinds,
)
from tests.reference import random_problem

DESKTOP = {"viewport": {"width": 1400, "height": 900}}
PHONE = {"viewport": {"width": 390, "height": 800}, "has_touch": True, "is_mobile": True}
CHANGED, RISKY, FOUND = "122,31,162", "217,115,13", "255,216,77"
NEXT_FRAME = "() => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))"


@pytest.fixture(scope="module")
def tabs(browser):  # noqa: F811
    """One for each kind of screen, with its faults, since a new tab costs more than most tests."""
    opened = {}

    def tab(screen):
        if str(screen) not in opened:
            page, faults, urls = opened[str(screen)] = browser.new_page(**screen, offline=True), [], []
            page.on("console", lambda message: faults.append(message.text))
            page.on("pageerror", faults.append)
            page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
            page.on("request", lambda request: urls.append(request.url))
        return opened[str(screen)]

    return tab


@pytest.fixture
def open_map(tabs, tmp_path, request):
    """Shows the cheapest run in `tmp_path`. A test fails on any console message, dialog or request but for a file."""
    page, faults, urls = tabs(getattr(request, "param", DESKTOP))
    faults.clear()
    urls.clear()

    def load(*arguments):
        show(tmp_path, *arguments)
        page.goto((tmp_path / "plan" / "map.html").as_uri())
        page.evaluate(NEXT_FRAME)
        return page

    yield load
    page.evaluate(NEXT_FRAME)
    page.mouse.move(0, 0)
    assert faults + [url for url in urls if not url.startswith(tmp_path.as_uri())] == []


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


def colours_around(page, name):
    script = """({x, y}) => {
        const copy = new OffscreenCanvas(24, 24).getContext("2d");
        copy.drawImage(view.canvas, 12 - Math.floor(x), 12 - Math.floor(y));
        const {data} = copy.getImageData(0, 0, 24, 24);
        return Array.from({length: 24 * 24}, (_, at) => data.slice(4 * at, 4 * at + 3).join());
    }"""
    return page.evaluate(script, spot(page, name))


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
    minutes = 10 + stop.charged_kwh  # the detour, and 60 kW
    assert f"Fast charge of {stop.charged_kwh:.1f} kWh in {minutes:.0f} min" in page.inner_text("#truck .found + .note")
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


def test_a_link_opens_its_site_though_a_depot_has_its_id_and_zooming_keeps_it_in_sight(open_map, tmp_path):
    problem = tdglrp.load(size=6, depot_count=2)
    (north, south), last = problem.depot_ids, 2 + int(problem.instance.customers.lon.argmax())
    ids = tuple(north if site == last else f"C{site}" for site in range(2, 8))
    problem = with_customers(problem, id=ids)
    store(tmp_path, problem, Plan([Route(south, ids)]))
    store(tmp_path, problem, Plan([Route(north, ids)]), solver="tsi_plus")
    page = open_map("tsi_plus", "--compare", "given", "--output", tmp_path / "plan")
    for table, site in (("#depots", 0), (".changes", last)):
        page.click(f"{table} .find >> text='{north}'")
        page.evaluate(NEXT_FRAME)
        assert page.evaluate("state.site") == site and page.is_visible("#tooltip")
    where = "view.toScreen(state.plan.places[state.site])"
    found_at = page.evaluate(where)
    page.click("#zoom-in", click_count=5)
    assert page.evaluate(where) == pytest.approx(found_at)


def test_a_truck_stays_selected_while_the_map_is_zoomed(open_map, tmp_path):
    store(tmp_path, tdglrp.load(), paper_plan(10))
    page = open_map()
    page.click(".truck")
    page.click("#zoom-all")
    for place in (spot(page, paper_plan(10).routes[1].customers[3]), {"x": 30, "y": 90}):
        scale = page.evaluate("view.scale")
        page.dblclick("#canvas", position=place)
        assert page.evaluate("view.scale") == 2 * scale
        assert page.inner_text("#truck h2") == "Truck 1"
    page.mouse.wheel(0, 100)
    page.click("#zoom-out")
    assert page.is_visible("#truck")
    page.keyboard.press("Escape")
    assert not page.is_visible("#truck")


@pytest.mark.parametrize("open_map", [PHONE], indirect=True)
def test_a_tap_near_a_site_opens_its_details(open_map, tmp_path):
    problem = with_customers(tdglrp.load(size=3, depot_count=2), address=("1 High St", "2 Low St", "3 Far St"))
    store(tmp_path, problem, Plan([Route(problem.depot_ids[0], problem.customer_ids[:2])]))
    page = open_map()
    for site, detail in zip(
        (*problem.customer_ids[1:], problem.depot_ids[1]), ("2 Low St", "No truck serves it", "closed"), strict=True
    ):
        place = spot(page, site)
        page.tap("#canvas", position=place | {"x": place["x"] + 14})
        page.evaluate(NEXT_FRAME)
        assert page.is_visible("#tooltip") and detail in page.inner_text("#tooltip")
    assert page.evaluate("document.documentElement.scrollWidth") == PHONE["viewport"]["width"]


@pytest.mark.parametrize("open_map", [DESKTOP, PHONE], indirect=True, ids=["desktop", "phone"])
def test_compared_costs_and_a_sites_card_are_in_sight(open_map, tmp_path):
    store(tmp_path, tdglrp.load(), paper_plan(10), solver="tsi_plus")
    store(tmp_path, tdglrp.load(), paper_plan(14))
    page = open_map("tsi_plus", "--compare", "given", "--output", tmp_path / "plan")
    table, card = (
        page.locator(".costs").bounding_box(),
        page.locator(".pair > *").first.bounding_box(),
    )
    assert table["x"] + table["width"] <= card["x"] + card["width"]
    if page.viewport_size == PHONE["viewport"]:
        page.tap("#canvas", position=spot(page, "D14"))  # in the north, so that its card is at the foot of the map
        page.evaluate(NEXT_FRAME)
        details = page.locator("#tooltip").bounding_box()
        assert details["y"] + details["height"] <= PHONE["viewport"]["height"] + 1


def test_a_broken_window_is_marked_at_its_stop(open_map, tmp_path):
    problem = with_customers(tdglrp.load(size=3, depot_count=1), latest_h=np.array([np.inf, 6.0, np.inf]))
    store(tmp_path, problem, plan := in_turn(problem, 3))
    page, late = open_map(), tdglrp.evaluate(problem, plan).routes[0].stops[1]
    place = spot(page, late.customer)
    assert colour_at(page, {"x": place["x"] - 5, "y": place["y"] - 8}) == [185, 50, 40, 255]
    assert page.is_visible("#legend-broken") and "▲ window" in page.inner_text(".truck")
    page.click(".truck")
    assert page.locator("#truck tr.broken td:nth-child(2)").all_inner_texts() == [late.customer]
    assert f"Late by {60 * (late.arrival_h - 6):.0f} min" in page.inner_text("#truck tr.broken + .note")


def test_the_customers_that_change_are_listed_and_marked(open_map, tmp_path):
    problem = tdglrp.load(size=7, depot_count=2)
    (north, south), (a, b, c, d, e, f, g) = problem.depot_ids, problem.customer_ids
    today = Plan([Route(north, [a, b, c]), Route(north, [d, e]), Route(south, [f, g])])
    store(tmp_path, problem, today)
    plan = Plan([Route(north, [e, d, c]), Route(south, [f]), Route(north, [a, b, g])])  # numbered in another order
    store(tmp_path, problem, plan, solver="tsi_plus")
    page = open_map("tsi_plus", "--compare", "given", "--output", tmp_path / "plan")
    assert [row.split("\t") for row in page.locator(".changes tbody tr").all_inner_texts()] == [
        [c, "truck", north, "1", north, "1, now called 3"],
        [g, "depot", north, "3", south, "3, now called 2"],
    ]
    assert page.is_visible("#legend-new-depot") and page.is_visible("#legend-new-truck")
    assert (CHANGED in colours_around(page, g), CHANGED in colours_around(page, a)) == (True, False)
    page.click(f".changes .find >> text='{g}'")
    assert g in page.inner_text("#truck tr.found")


def test_a_truck_is_only_said_to_be_gone_if_this_plan_has_none_of_its_name(tmp_path):
    problem = tdglrp.load(size=4, depot_count=2)
    (north, south), (a, b, c, d) = problem.depot_ids, problem.customer_ids
    store(
        tmp_path,
        problem,
        Plan([Route(north, [a], "Truck 1"), Route(north, [b], "Truck 2"), Route(north, [c, d], "Ben")]),
    )
    store(tmp_path, problem, Plan([Route(north, [a]), Route(south, [b, c, d])]), solver="tsi_plus")
    show(tmp_path, "tsi_plus", "--compare", "given", "--output", tmp_path)
    assert ["gone" in row["Truck before"] for row in records(sheets(tmp_path)["changes"])] == [False, True, True]


def test_the_checks_of_paper_and_phone_see_what_is_cut_off(tabs):
    page, *_ = tabs(DESKTOP)
    page.set_content(
        '<div style="overflow: auto"><table style="width: 1300px"><tr><th>Near<th>Mid<th>Far</table></div>'
    )
    assert (headings_lost_in_print(page), hidden_on_a_phone(page, "th")) == (["Near Mid Far"], ["Mid", "Far"])


def test_the_widest_tables_fit_a4_and_the_headline_a_phone(open_map, tmp_path):
    problem, plan = firm_case()
    problem = with_kinds(problem, van={"standing_cost": 1250.0, "count": 9, "charge_efficiency": 0.9})
    problem = with_customers(problem, name=("Donaudampfschifffahrtsgesellschaftskapitänskajütenausstatter",) * 4)
    store_as_is(tmp_path, problem, Plan([*plan.routes[:2], replace(plan.routes[2], name="Carl " * 9, start_h=15.9)]))
    store_as_is(tmp_path, problem, Plan([Route("Y", "ABCD", vehicle="diesel")]), given=True)
    page, run = open_map(), select_run(tmp_path, "tsi_plus")
    run = replace(run, simulation=simulate(problem, run.plan, Noise(days=10)))
    write_files(tmp_path / "plan", run.beside(select_run(tmp_path, "given")))
    page.reload()
    assert page.locator(".routes th").count() >= 18
    assert headings_lost_in_print(page) == []
    assert hidden_on_a_phone(page, "#verdict, .headline dd, .costs td") == []
    page.click("text=the drivers' sheets")
    assert headings_lost_in_print(page) == []


@pytest.mark.parametrize("open_map", [PHONE], indirect=True)
def test_a_nights_times_are_written_one_way_and_fit_a_phone(open_map, tmp_path, capsys):
    problem = tdglrp.load(size=2, depot_count=1, shift={"start": "22:00", "end": "30:00"})
    problem = with_customers(problem, earliest_h=np.array([25.0, 24.25]), latest_h=np.array([26.5, 24.5]))
    run_id = store(tmp_path, problem, plan := in_turn(problem, 2))
    page = open_map()
    page.tap(".truck")
    texts = [page.inner_text("body"), capsys.readouterr().out + describe_run(ResultFolder(tmp_path), run_id)]
    page.tap("text=Driver's sheet")
    for text in (*texts, page.inner_text("body")):
        assert "00:30⁺¹" in text and not re.search(r"\b(2[4-9]|30):\d\d", text)
    assert hidden_on_a_phone(page, ".window, .time") == []
    assert tdglrp.read_plan(tmp_path / "plan" / "plan.xlsx", problem) == plan


def test_a_simulations_chances_are_in_the_tables_and_on_the_map(open_map, tmp_path):
    problem = tdglrp.load(size=4, depot_count=1)
    store(tmp_path, problem, in_turn(problem, 2))
    trucks = [
        Mock(on_time=[1.0, 0.99], flat=0.0, over_shift=0.125),
        Mock(on_time=[0.625, 1.0], flat=0.25, over_shift=0.0),
    ]
    days = Mock(
        trucks=trucks, costs=[1], mean_cost=1, cost_quantile=float, on_time=0.9996, reliability=0, all_on_time=0
    )
    page, risky = open_map(), problem.customer_ids[2]
    write_files(tmp_path / "plan", replace(select_run(tmp_path, None), simulation=days, assumed="Of 1,000 days."))
    page.reload()
    assert page.inner_text(".risks tbody tr").split()[::3] == [risky, "62.5"]
    assert [row.split()[-2:] for row in page.locator(".routes tbody tr").all_inner_texts()] == [
        ["0.0", "12.5"],
        ["25.0", "0.0"],
    ]
    assert [RISKY in colours_around(page, name) for name in problem.customer_ids] == [False, False, True, False]
    assert page.locator(".truck .risk").all_inner_texts() == [
        "It is over its shift on 12% of days.",
        "It runs flat on 25% of days.",
    ]
    assert "Of 1,000 days." in page.inner_text("#basis")
    assert "99.9% of the stops" in page.inner_text("#verdict")  # 100% would mean all


def test_the_compared_plan_can_be_shown_with_what_it_breaks(open_map, tmp_path):
    store(tmp_path, tdglrp.load(), paper_plan(10), solver="tsi_plus")
    store(tmp_path, tdglrp.load(), Plan(paper_plan(14).routes[:3]))
    page = open_map("--compare", "given")
    assert "The compared plan breaks its limits (coverage)" in page.inner_text(".warning")
    assert not page.is_visible("#legend-unserved")
    page.click("text=Compared: today.csv")
    assert page.locator(".truck").count() == 3
    assert page.is_visible("#legend-unserved")


def test_a_fleets_day_shows_its_reloads_charges_and_breaks(open_map, tmp_path):
    store_as_is(tmp_path, *firm_case())
    page = open_map()
    assert all(page.is_visible(f"#legend-{name}") for name in ("charge", "charger", "candidate"))
    page.fill("#search", "diesel")
    page.click(".truck")
    assert "litres" in page.inner_text("#truck") and "kWh" not in page.inner_text("#truck")
    page.fill("#search", "high st")
    for said in ("Charge 10.0 kWh in 18 min", "Reload 400 kg, 2 pallets for trip 2", "Break of 30 min", "Ring twice"):
        assert said in page.inner_text("#truck")
    assert [page.locator(f"#battery .{name}").count() for name in ("charging", "reloading", "break")] == [1, 1, 1]
    page.click("#canvas", position=spot(page, "P"))
    assert "Most trucks at once 2" in " ".join(page.inner_text("#tooltip").split())


def test_a_zone_is_drawn_and_the_driver_is_told_what_to_collect(open_map, tmp_path):
    store_as_is(tmp_path, *city_case(tmp_path / "city"))
    page = open_map()
    assert all(page.is_visible(f"#legend-{name}") for name in ("zone", "late", "skipped"))
    yard, pub = spot(page, "Yard"), spot(page, "Pub")
    km = (pub["x"] - yard["x"]) / 10
    inside, outside = (colour_at(page, {"x": pub["x"] + east * km, "y": pub["y"] - 1.5 * km}) for east in (-1.5, -3))
    assert inside[3] > 0 == outside[3]
    assert headings_lost_in_print(page) == []
    page.click("#exceptions .find >> text=Farm")
    page.evaluate(NEXT_FRAME)
    assert "carrier" in page.inner_text("#tooltip")
    page.click("text=the drivers' sheets")
    for text in ("Collect 800 kg", "SO-1, SO-2", "Unload 800 kg", "06:00–06:10 or 08:00–09:00", "carrier: Farm"):
        assert text in page.inner_text("body")
    assert hidden_on_a_phone(page, ".window") == []


def test_a_depots_night_is_charted_under_its_limit(open_map, tmp_path):
    problem = tdglrp.load(PAPER.parent / "firm" / "grid")  # 60 kWh, through a connection of 5 kW
    store_as_is(
        tmp_path, problem, Plan([Route("Yard", ["A"], "Van", vehicle="van"), Route("Yard", ["B"], vehicle="diesel")])
    )
    page, book = open_map(), sheets(tmp_path / "plan")
    [need], quarters = records(book["depot power"]), [row["Load (kW)"] for row in records(book["depot load"])]
    assert (need["Plugs needed"], need["Connection (kW)"]) == (1, 5)
    assert need["Connection needed (kW)"] == pytest.approx(60 / (24 - 4.25), abs=0.01)
    assert sum(quarters) / 4 == pytest.approx(60) and max(quarters) <= 5 + 1e-6
    assert {row["Truck"] for row in records(book["charging schedule"])} == {"Van"}
    heights = page.eval_on_selector_all(".loads rect", "(bars) => bars.map((bar) => bar.height.baseVal.value)")
    assert sum(heights) / 100 * 5 / 4 == pytest.approx(60, abs=0.1) and page.locator(".loads .limit").count() == 1
    assert hidden_on_a_phone(page, ".loads text") == []


def test_a_day_is_chosen_on_the_map(open_map, tmp_path):
    plan = Plan([Route("West", ["W1", "W2"], day="mon"), Route("East", ["E1"], day="tue")])
    store_as_is(tmp_path, east_and_west(), plan)
    page = open_map()
    assert "Depot West" in page.inner_text("#trucks") and not page.is_visible("#legend-unserved")
    page.select_option("#day", "tue")
    assert "Depot East" in page.inner_text("#trucks") and page.is_visible("#legend-unserved")
    assert page.locator(".routes h2:visible").all_inner_texts() == ["Trucks, tue"]
    page.fill("#search", "W1")
    page.evaluate(NEXT_FRAME)
    assert "no order" in page.inner_text("#tooltip")
    page.select_option("#day", "mon")
    page.click("#exceptions .find >> text=E2")
    page.evaluate(NEXT_FRAME)
    assert page.input_value("#day") == "tue" and "No truck serves" in page.inner_text("#tooltip")


def pages_of(page):
    page.wait_for_url("**/drivers.html*")
    return len(printed(page))


@pytest.mark.parametrize("open_map", [PHONE], indirect=True)
def test_each_driver_has_a_sheet_for_the_phone_and_for_print(open_map, tmp_path):
    store_as_is(tmp_path, *firm_case())
    page = open_map()
    page.tap("text=the drivers' sheets")
    assert pages_of(page) == 3
    page.tap("nav >> text=Anna")
    sheet = " ".join(page.inner_text("body").split())
    said = ["Load 400 kg, 2 pallets", "until 09:00", "Café", "1 High St", "Deliver 400 kg", "Ring twice"]
    assert all(text in sheet for text in [*said, "Charge 10.0 kWh in 18 min", "Reload 400 kg", "Break of 30 min"])
    assert "Ben" not in sheet and "Rent" not in sheet and pages_of(page) == 1
    assert page.evaluate("document.documentElement.scrollWidth") == PHONE["viewport"]["width"]


def test_a_long_days_sheet_fits_one_page(open_map, tmp_path):
    texts = {"name": ("Golden Dragon Supermarket",) * 60, "address": ("128 Chaoyangmen Outer Street, Beijing",) * 60}
    problem = with_customers(tdglrp.load(size=60), **texts)
    store(tmp_path, problem, in_turn(problem, 30))
    page = open_map()
    page.click("text=the drivers' sheets")
    assert pages_of(page) == 2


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
    page.click("text=Driver's sheet")
    assert tuple(page.locator(".place strong").all_inner_texts()[1:-1]) == AWKWARD_NAMES
    assert page.locator("img, b, .sheet script").count() == 0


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
    names = tuple({1249: "Café Łódź", 1999: "Left out"}.get(index, "") for index in range(2000))
    problem = with_customers(tdglrp.load(size=2000), name=names)
    store(tmp_path, problem, Plan(in_turn(problem, 50).routes[:-1]))
    page = open_map()
    assert page.locator(".truck").count() == 39
    for typed, index in ((problem.customer_ids[1234], 1234), ("lodz CAFE", 1249)):
        page.fill("#search", typed)
        assert page.locator(".truck").count() == 1
        assert (names[index] or typed) in page.inner_text("#truck tr.found")
        row, panel = page.locator("#truck tr.found").bounding_box(), page.locator("#truck").bounding_box()
        assert panel["y"] < row["y"] < panel["y"] + panel["height"] - row["height"]
        assert FOUND in colours_around(page, problem.customer_ids[index])
    for typed, answer in (("left", "No truck goes to Left out."), ("zzz", "Nothing is called “zzz”.")):
        page.fill("#search", typed)
        assert page.inner_text("#trucks") == answer
    assert (tmp_path / "plan" / "map.html").stat().st_size < 1e6


def test_tiles_are_drawn_on_request(open_map, tmp_path):
    from PIL import Image

    Image.new("RGB", (256, 256), "red").save(tmp_path / "tile.png")
    store(tmp_path, tdglrp.load(), paper_plan(10))
    page = open_map("--tiles", "../tile.png?{z}/{x}/{y}")
    page.wait_for_function("() => [...backgrounds[0].images.values()].every((image) => image.naturalWidth === 256)")
    # The tile of Tiananmen, 116.39 E 39.91 N, at the zoom levels that can show this city.
    wanted = {url.partition("?")[2] for url in page.evaluate("[...backgrounds[0].images.keys()]")}
    assert wanted & {"11/1686/775", "12/3372/1551", "11/1686/776", "12/3372/1552"}


@contextmanager
def running(server):
    with server:
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def test_openstreetmap_is_credited_and_never_asked_without_a_referer(open_map, tmp_path, capsys):
    problem = tdglrp.load(size=3, depot_count=1)
    store(tmp_path, problem, in_turn(problem, 3))
    page = open_map("--tiles")
    assert "© OpenStreetMap contributors" in page.inner_text("#credit")
    assert page.is_visible("#tiles-withheld") and page.evaluate("backgrounds.length") == 0
    assert "Add --serve" in capsys.readouterr().out


def test_a_served_page_tells_the_tile_server_where_it_is(browser, tmp_path):  # noqa: F811
    referers = []

    class TileServer(BaseHTTPRequestHandler):
        def do_GET(self):
            referers.append(self.headers["Referer"])
            self.send_response(200)
            self.send_header("Content-Type", "image/png")
            self.end_headers()

    problem = tdglrp.load(size=3, depot_count=1)
    store(tmp_path, problem, in_turn(problem, 3))
    with running(ThreadingHTTPServer(("127.0.0.1", 0), TileServer)) as tiles, browser.new_page() as page:
        show(tmp_path, "--tiles", tiles + "/{z}/{x}/{y}.png", "--tile-credit", "© Mock <Maps>")
        with running(page_server([tmp_path / "plan" / "map.html"], 0)) as served:
            with page.expect_response(f"{tiles}/**"):
                page.goto(f"{served}/map.html")
            assert "© Mock <Maps>" in page.inner_text("#credit")
            assert [page.request.get(served + path).status for path in ("/plan.csv", "/")] == [404, 404]
    assert set(referers) == {f"{served}/"}
