"""The fleet model in the printed plan, the workbook and the GeoJSON."""

from dataclasses import replace

import numpy as np
import openpyxl
import pytest

import tdglrp
from runners.plan.geojson import cut_at_antimeridian
from runners.plan.printout import describe_run
from runners.report import plot
from runners.store import ResultFolder
from tdglrp import Plan, Problem, Route, Visit
from tests.days.months import east_and_west, month
from tests.fleet.cases import random_plan, random_problem
from tests.fleet.twin import Twin
from tests.plan.folders import (
    city_case,
    features,
    firm_case,
    in_turn,
    records,
    sheets,
    show,
    store,
    store_as_is,
    summary,
    with_kinds,
)
from tests.sweep import harness

HOURS = ("Driving", "Waiting", "Service", "Charging", "Reloading", "Break")


def costs(book):
    """The parts, and the total."""
    names = [row[0] for row in book["summary"]]
    first = next(index for index, name in enumerate(names) if name and name.startswith("Cost"))
    *parts, total = (row[1] for row in book["summary"][first + 1 : names.index("Total cost") + 1])
    return parts, total


@pytest.mark.parametrize("seed", range(10))
def test_the_workbook_agrees_with_the_twin_and_reads_back(tmp_path, seed):
    problem = random_problem(seed, customers=6)
    plan = random_plan(problem, seed)
    plan = Plan(replace(r, start_h=r.start_h and r.start_h + seed / 7919) for r in plan.routes)  # not a whole second
    store_as_is(tmp_path, problem, plan)
    show(tmp_path)
    book, twin = sheets(tmp_path / "plan"), Twin(problem).evaluate(plan)
    parts, total = costs(book)
    assert sum(parts) == pytest.approx(total) == twin.total_cost
    for row, day in zip(records(book["routes"]), twin.routes, strict=True):
        assert sum(row.get(f"{name} (h)") or 0 for name in HOURS) == pytest.approx(day.sums["duty_h"])
        assert row["Driving (h)"] == pytest.approx(day.sums["driving_h"])
        assert set((row.get("Broken limits") or "").split(", ")) - {""} == day.breaks
    for file in ("plan.xlsx", "plan.csv"):
        again = tdglrp.evaluate(problem, tdglrp.read_plan(tmp_path / "plan" / file, problem))
        assert (again.total_cost, again.breaks) == (pytest.approx(total, rel=1e-12), twin.breaks)
        assert [day.start_h for day in again.routes] == pytest.approx(
            [day.events[0].departure_h for day in twin.routes], abs=1e-11
        )


def test_edits_of_the_workbook_are_read(tmp_path):
    problem = tdglrp.load(size=4, depot_count=1)
    depot, (a, b, c, d) = problem.depot_ids[0], problem.customer_ids
    store(tmp_path, problem, Plan([Route(depot, [a, b, c], "Van Ä"), Route(depot, [d], "Night run")]))
    show(tmp_path)
    book = openpyxl.load_workbook(path := tmp_path / "plan" / "plan.xlsx")
    column = {cell.value: cell.column for cell in book["stops"][1]}
    book["stops"].cell(2, column["Stop"], 2.5)
    book["stops"].cell(4, column["Truck"], "Night run")
    book.save(path)
    edited = [(route.name, route.customers) for route in tdglrp.read_plan(path).routes]
    assert edited == [("Van Ä", (b, a)), ("Night run", (d, c))]


def test_a_firms_day_in_the_workbook(tmp_path):
    problem, plan = firm_case()
    store_as_is(tmp_path, problem, plan)
    show(tmp_path)
    book, priced = sheets(tmp_path / "plan"), tdglrp.evaluate(problem, plan)
    stops = records(book["stops"])
    assert [(row["Kind"], row["Trip"], row.get("Charging (min)")) for row in stops if row["Truck"] == "Anna"] == [
        ("customer", 1, None),
        ("charge", 1, pytest.approx(6 + 12)),  # its set-up, and 10 kWh at 50 kW
        ("reload", 2, pytest.approx(15)),  # 5 kWh at 20 kW
        ("customer", 2, None),
        ("break", 2, None),
    ]
    assert (stops[0]["Name"], stops[0]["Address"], stops[0]["Note"]) == ("Café", "1 High St", "Ring twice")
    chargers = [(row["This plan"], row["Charges"], row["Most trucks at once"]) for row in records(book["chargers"])]
    assert chargers == [("built", 2, 2), ("unused", 0, 0), ("not built", 0, 0), ("used", 1, 1)]  # the last is the depot
    assert [(row["Vehicle"], row["Trucks used"]) for row in records(book["fleet"])] == [("van", 2), ("diesel", 1)]
    figures = summary(book)
    assert figures["Charging"] == pytest.approx(20 * 2.0 + 5 * 1.6 + 0.7 * (priced.energy_kwh - 25))
    assert (figures["Chargers"], figures["Fuel"], figures["Trips"]) == (30, pytest.approx(7.5 * priced.fuel_l), 4)
    assert "Cost per day (EUR)" in figures and "Wages" not in figures
    assert [len(features(tmp_path / "plan", kind)) for kind in ("stop", "charge", "charger")] == [4, 2, 3]


def test_the_printed_plan_keeps_the_users_names_and_currency(tmp_path):
    run_id = store_as_is(tmp_path, *firm_case("£"))
    lines = [" ".join(line.split()) for line in describe_run(ResultFolder(tmp_path), run_id).splitlines()]
    assert "Route Anna: Y > A > [charge P +10.0] > [reload +5.0] > B > [break] > Y" in lines
    assert any(line.startswith("Carl diesel Y 1 1 400 ") for line in lines)
    assert {"Cost per day (£) This plan", "Chargers 30.00", "Chargers used: P."} <= set(lines)
    assert not any(line.startswith("Wages") for line in lines)


def test_second_trips_that_may_be_hidden_in_todays_plan_are_pointed_out(tmp_path, capsys):
    problem, plan = firm_case()
    store_as_is(tmp_path, problem, plan)
    store_as_is(tmp_path, problem, Plan(Route("Y", [name], vehicle="diesel") for name in "ABCD"), given=True)
    show(tmp_path, "tsi_plus", "--compare", "given")
    [warning] = [line for line in capsys.readouterr().out.splitlines() if "second trips" in line]
    assert "today.csv" in warning and "200.00 EUR" in warning


def test_each_of_many_days_pays_for_all_the_depots(tmp_path):
    problem = east_and_west()
    plan = Plan([Route("West", ["W1", "W2"], "Van", day="mon"), Route("East", ["E1"], "Van", day="tue")])
    store_as_is(tmp_path, problem, plan)
    show(tmp_path)
    book = sheets(tmp_path / "plan")
    days = records(book["days"])
    assert [(day["Day"], day["Load (kg)"], day["Broken limits"]) for day in days] == [
        ("mon", 1800, None),
        ("tue", 900, "coverage"),
    ]
    assert (days[0]["Cost"] + days[1]["Cost"]) / 2 == pytest.approx(summary(book)["Total cost"])
    assert summary(book)["Orders not served on all days"] == 1
    assert tdglrp.read_plan(tmp_path / "plan" / "plan.xlsx", problem) == plan


def test_a_plan_of_some_days_is_compared_on_those_alone(tmp_path, capsys):
    problem = east_and_west()
    monday, tuesday = Route("Middle", ["W1", "W2"], day="mon"), Route("Middle", ["E1", "E2"], day="tue")
    today = [Route("West", [name], day="mon") for name in ("W1", "W2")]
    store(tmp_path, problem, Plan([monday, tuesday]), solver="tsi_plus")
    given = store(tmp_path, problem, Plan(today))
    show(tmp_path, "--compare", "given")
    ours, theirs = (tdglrp.evaluate(east_and_west(day="mon"), Plan(routes)).total_cost for routes in ([monday], today))
    printed = capsys.readouterr().out
    assert "1 day that both plans cover (mon)" in printed and f"saves {theirs - ours:,.2f}" in printed
    assert "coverage" not in printed and "like for like" not in printed
    book = sheets(tmp_path / "plan")
    assert next(row[1:3] for row in book["summary"] if row[0] == "Total cost") == pytest.approx((ours, theirs))
    assert [day["Compared cost"] for day in records(book["days"])] == [pytest.approx(theirs), None]
    assert len(book["routes"]) == 3  # the plan itself keeps both days
    assert f"1 day that it covers, it costs {theirs:,.2f}" in describe_run(ResultFolder(tmp_path), given)


def test_a_site_supplies_the_energy_that_charging_loses_too(tmp_path):
    problem, plan = firm_case()
    problem = with_kinds(problem, van={"charge_efficiency": 0.8})
    store_as_is(tmp_path, problem, plan)
    show(tmp_path)
    book, battery_kwh = sheets(tmp_path / "plan"), tdglrp.evaluate(problem, plan).energy_kwh
    sites = {
        row["Charger"]: (row["By day (grid kWh)"], row["Overnight (grid kWh)"]) for row in records(book["chargers"])
    }
    assert (sites["P"], sites["Y"]) == ((20 / 0.8, None), pytest.approx((5 / 0.8, (battery_kwh - 25) / 0.8)))
    figures = summary(book)
    assert (figures["Energy (kWh)"], figures["From the grid (kWh)"]) == pytest.approx((battery_kwh, battery_kwh / 0.8))


def two_yards(**van):
    """West needs two vans on Monday, and East one on Monday and two on Tuesday."""
    depots = {"West": (-12, 0, 9000, 300), "East": (12, 0, 9000, 200)}
    customers = {"W1": (-12, 1), "W2": (-13, -1), "E1": (12, 1), "E2": (13, -1)}
    visits = [("E1", "mon"), ("W1", "mon"), ("W2", "mon"), ("E2", "tue"), ("E1", "tue"), ("W2", "wed")]
    tables = {"vehicles": {"van": {"litres_per_km": 0.1, **van}}}
    problem = month(depots, customers, [(*visit, 900) for visit in visits], tables=tables)
    routes = (Route({"W": "West", "E": "East"}[name[0]], [name], vehicle="van", day=day) for name, day in visits)
    return problem, Plan(routes)


def test_each_day_pays_for_the_trucks_held_and_adds_up(tmp_path):
    problem, plan = two_yards(standing_cost=60.0, fixed_cost=10.0)
    store_as_is(tmp_path, problem, plan)
    show(tmp_path)
    book = sheets(tmp_path / "plan")
    figures, [van], days = summary(book), records(book["fleet"]), records(book["days"])
    assert (figures["Trucks held"], figures["Trucks held in all"], figures["Trucks used"]) == (240, 4, 3)
    assert (van["Held"], van["Standing cost"]) == (4, 240)
    assert [day["Sites and trucks held"] for day in days] == pytest.approx([300 + 200 + 2 + 240] * 3)
    assert [day["Cost"] - day["Cost of routes"] for day in days] == pytest.approx([742] * 3)
    assert sum(day["Cost"] for day in days) / 3 == pytest.approx(figures["Total cost"]) == sum(costs(book)[0])


def test_unequal_parts_of_an_order_are_shown_as_they_are_delivered(tmp_path):
    kinds = {
        name: {"litres_per_km": 0.1, "payload_kg": kg, "count": 1} for name, kg in (("big", 3000.0), ("small", 1000.0))
    }
    problem = month(
        {"Y": (0, 0, 9000, 0)}, {"p": (5, 0)}, [("p", "mon", 3900)], tables={"vehicles": kinds}, split_orders=True
    )
    store(tmp_path, problem, Plan(Route("Y", ["p"], vehicle=kind, day="mon") for kind in kinds))
    show(tmp_path)
    big, small = (row["Delivers (kg)"] for row in records(sheets(tmp_path / "plan")["stops"]))
    assert big + small == pytest.approx(3900) and big <= 3000 and small <= 1000


def test_a_rest_on_arrival_is_at_its_customer_and_reads_back(tmp_path):
    problem = tdglrp.load(size=2, depot_count=1)
    first, second = problem.customer_ids
    plan = Plan([Route(problem.depot_ids[0], visits=[Visit(first), Visit(second, "break"), Visit(second)])])
    store_as_is(tmp_path, problem, plan)
    show(tmp_path)
    book = sheets(tmp_path / "plan")
    assert [row["Customer"] for row in records(book["stops"])] == [first, second, second]
    assert records(book["routes"])[0]["Break (h)"] == pytest.approx(problem.scenario.shift.break_min / 60)
    assert tdglrp.read_plan(tmp_path / "plan" / "plan.xlsx", problem) == plan


@pytest.mark.parametrize(
    ("named", "expected"),
    [({}, "ABCADB"), ({5: "A"}, "BACBDA"), ({1: "Anna"}, ["A", "Anna", "B", "A", "C", "B"])],
)
def test_a_truck_keeps_its_registration_and_its_depot(tmp_path, named, expected):
    problem, plan = two_yards(registrations=tuple("ABCD"))
    store_as_is(tmp_path, problem, Plan(replace(r, name=named.get(at, "")) for at, r in enumerate(plan.routes)))
    show(tmp_path)
    assert [row["Truck"] for row in records(sheets(tmp_path / "plan")["routes"])] == list(expected)
    assert [route.name for route in tdglrp.read_plan(tmp_path / "plan" / "plan.csv").routes] == list(expected)
    assert f"<h2>{expected[-1]}, wed</h2>" in (tmp_path / "plan" / "drivers.html").read_text("utf-8")


def test_empties_windows_lateness_carriers_and_zones_in_the_workbook(tmp_path, capsys):
    problem, plan = city_case(tmp_path / "city", zone_charge={"Centre": 40})
    store_as_is(tmp_path, problem, plan)
    show(tmp_path)
    book, said = sheets(tmp_path / "plan"), capsys.readouterr().out
    pub, deli, cafe = records(book["stops"])
    assert (pub["Order no"], pub["Delivers (kg)"], pub["Collects (kg)"], pub["Toll"]) == ("SO-1, SO-2", 150, 800, 40)
    assert (deli["Windows"], cafe["Late (min)"]) == ("06:00–06:10 or 08:00–09:00", pytest.approx(25))
    [route], [zone] = records(book["routes"]), records(book["zones"])
    assert (route["Payload used (%)"], route["Collected (kg)"], route["Tolls"]) == (100, 800, 40)
    assert (zone["Charge a day"], zone["Sites inside"]) == ("40.00 GBP", 1)
    left_out = [(row["Order no"], row["Outcome"]) for row in records(book["late and left out"])]
    assert left_out == [("SO-5", "to a carrier"), ("SO-4", "late")]
    assert "(Farm), for 9.00 GBP" in said and "(Cafe), for 5.00 GBP" in said and "unserved" not in said
    parts, total = costs(book)
    assert sum(parts) == pytest.approx(total) and 40 in parts
    assert tdglrp.read_plan(tmp_path / "plan" / "plan.xlsx", problem) == plan


def test_a_plan_that_leaves_all_to_a_carrier_is_shown(tmp_path):
    problem, _ = city_case(tmp_path / "city", costs={"skip_per_order": 1})
    run_id = store_as_is(tmp_path, problem, Plan([]))
    show(tmp_path)
    assert summary(sheets(tmp_path / "plan"))["Orders left to a carrier"] == 4
    assert "12.00 GBP" in describe_run(ResultFolder(tmp_path), run_id)
    assert harness.tdglrp(tmp_path, "simulate", ".", "days=5").status == 0


def test_a_plane_gets_no_geojson_and_keeps_none_of_another_run(tmp_path, capsys):
    problem = tdglrp.load(size=2, depot_count=1)
    store(tmp_path / "earth", problem, in_turn(problem, 2))
    show(tmp_path / "earth", "--output", tmp_path)
    store(
        tmp_path / "plane",
        Problem(replace(problem.instance, coordinates="plane"), problem.scenario),
        in_turn(problem, 2),
    )
    show(tmp_path / "plane", "--output", tmp_path, "--tiles")
    assert not (tmp_path / "plan.geojson").exists()
    assert "--tiles is left unused" in capsys.readouterr().out


def test_geojson_is_cut_at_the_antimeridian(tmp_path):
    base = tdglrp.load(size=1, depot_count=1, coordinates="wgs84")
    depots = base.instance.depots._replace(lon=np.array([179.99]), lat=np.array([-16.8]))
    customers = base.instance.customers._replace(lon=np.array([-179.97]), lat=np.array([-16.76]))
    problem = Problem(replace(base.instance, depots=depots, customers=customers), base.scenario)
    store(tmp_path, problem, in_turn(problem, 1))
    show(tmp_path)
    [route] = features(tmp_path / "plan", "route")
    assert route["geometry"] == {
        "type": "MultiLineString",
        "coordinates": [
            [[179.99, -16.8], [180, -16.79]],
            [[-180, -16.79], [-179.97, -16.76], [-180, -16.79]],
            [[180, -16.79], [179.99, -16.8]],
        ],
    }
    assert cut_at_antimeridian(np.array([[180.0, 1], [-179, 2], [180, 1]])) == [[[-180, 1], [-179, 2], [-180, 1]]]


def test_a_benchmark_is_shown_in_its_own_units_and_reads_back(tmp_path):
    heading = "CUST NO. XCOORD. YCOORD. DEMAND READY TIME DUE DATE SERVICE TIME"
    rows = ["0 0 0 0 0 2000 0", "1 30 40 10 700 800 90", "2 30 0 20 0 1500 90"]
    text = ["tiny", "VEHICLE", "NUMBER CAPACITY", "2 200", "CUSTOMER", heading, *rows]
    (tmp_path / "tiny.txt").write_text("\n".join(text))
    problem, plan = tdglrp.load(tmp_path / "tiny.txt"), Plan([Route("0", ["1", "2"], vehicle="1", start_h=600.25)])
    store_as_is(tmp_path, problem, plan)
    show(tmp_path)
    book = sheets(tmp_path / "plan")
    assert [(row["Arrives"], row["Leaves"]) for row in records(book["stops"])] == [(650.25, 790), (830, 920)]
    assert costs(book) == ([120], 120)
    assert sorted(path.name for path in (tmp_path / "plan").glob("[!.]*")) == [
        "map.html",
        "plan.csv",
        "plan.sol",
        "plan.xlsx",
    ]
    for file in ("plan.csv", "plan.xlsx"):
        assert tdglrp.read_plan(tmp_path / "plan" / file, problem) == plan


def test_each_kind_of_truck_is_drawn_on_the_roads_that_it_may_drive(tmp_path):
    places = [(10.0, 50.0), (10.01, 50.0), (10.02, 50.0), (10.015, 50.01), (10.03, 50.0)]
    nodes = "".join(f'<node id="{n}" version="1" lon="{x}" lat="{y}"/>' for n, (x, y) in enumerate(places, 1))
    road, low = '<tag k="highway" v="secondary"/>', '<tag k="maxheight" v="2.5"/>'
    around, under = ("".join(f'<nd ref="{node}"/>' for node in way) for way in ("12435", "23"))
    ways = f'<way id="1" version="1">{around}{road}</way><way id="2" version="1">{under}{road}{low}</way>'
    (tmp_path / "town.osm").write_text(f'<osm version="0.6">{nodes}{ways}</osm>')
    (tmp_path / "depots.csv").write_text("id,lon,lat,capacity_kg,fixed_cost\nY,10.0,50.0,1000,100\n")
    (tmp_path / "customers.csv").write_text("id,lon,lat,demand_kg,service_h\nA,10.03,50,1,0\nB,10.03,50,1,0\n")
    (tmp_path / "vehicles.csv").write_text("id,height_m\nvan,2\nlorry,3.5\n")
    plan = Plan([Route("Y", ["A"], vehicle="van"), Route("Y", ["B"], vehicle="lorry")])
    store_as_is(tmp_path / "out", tdglrp.load(tmp_path, roads=tmp_path / "town.osm", vehicle="paper"), plan)
    show(tmp_path / "out")
    routes = features(tmp_path / "out" / "plan", "route")
    assert [[10.015, 50.01] in route["geometry"]["coordinates"] for route in routes] == [False, True]
    lines = plot(tmp_path / "out", "routes").axes[0].lines
    assert [line.get_ydata().max() > 50.005 for line in lines] == [False, True]
