"""Result folders to show, written without a sweep."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import openpyxl

import tdglrp
from runners.commands.plan import main
from runners.store import Origin, ResultWriter, RunSpec, SolverChoice
from tdglrp import Plan, Problem, Route
from tdglrp.model.instance import Chargers, Customers, Depots
from tdglrp.model.plan import Visit
from tdglrp.settings.run import Run

PAPER = Path(__file__).parents[1] / "data" / "paper"
AWKWARD_NAMES = (
    "=SUM(A1)",
    "</script>",
    "<img src=x onerror=alert(1)>",
    "007",
    "-2+3",
    '北京, "东"',
    "<!--",
    "{{ 1 }}",
    "<r><t>x</t></r>",
)
AWKWARD_DEPOT = "=1+1 <b>"


def store(folder, problem, plan, *, name="today.csv", solver="given", seed=0, lower_bound=None, margin=0.0):
    """Keep `plan` as a run of `solver`, and return the run's id."""
    result = replace(tdglrp.solve(problem, "given", plan=plan), lower_bound=lower_bound)
    choice = SolverChoice.of(solver, {"plan": name}, plan) if solver == "given" else SolverChoice.of(solver)
    spec = RunSpec(Origin.of(problem.instance), problem.scenario, choice, Run(seed=seed, planning_margin=margin))
    ResultWriter(folder).store(spec, problem.instance, result)
    return spec.run_id


def store_as_is(folder, problem, plan, *, given=False):
    """With none of its blanks filled in."""
    priced = tdglrp.evaluate(problem, plan)
    result = tdglrp.Result("infeasible" if priced.breaks else "ok", None, plan, priced, priced.breaks)
    choice = SolverChoice.of("given", {"plan": "today.csv"}, plan) if given else SolverChoice.of("tsi_plus")
    spec = RunSpec(Origin.of(problem.instance), problem.scenario, choice)
    ResultWriter(folder).store(spec, problem.instance, result)
    return spec.run_id


def show(*arguments):
    assert main([str(argument) for argument in arguments]) == 0


def sheets(folder):
    book = openpyxl.load_workbook(folder / "plan.xlsx")
    return {sheet.title: list(sheet.values) for sheet in book}


def summary(book):
    return {row[0]: row[1] for row in book["summary"]}


def records(rows):
    return [dict(zip(rows[0], row, strict=True)) for row in rows[1:]]


def features(folder, kind):
    collection = json.loads((folder / "plan.geojson").read_text("utf-8"))
    return [feature for feature in collection["features"] if feature["properties"]["kind"] == kind]


def paper_plan(table):
    return tdglrp.read_plan(PAPER / f"plan_table{table}.csv")


def in_turn(problem, per_route):
    """The customers in their order, from each depot in turn."""
    ids, depots = problem.customer_ids, problem.depot_ids
    starts = enumerate(range(0, len(ids), per_route))
    return Plan(Route(depots[number % len(depots)], ids[start : start + per_route]) for number, start in starts)


def with_customers(problem, **columns):
    customers = problem.instance.customers._replace(**columns)
    return Problem(replace(problem.instance, customers=customers), problem.scenario)


def awkward_case():
    base = tdglrp.load(size=len(AWKWARD_NAMES), depot_count=2)
    instance = replace(
        base.instance,
        name="</title><script>alert(1)</script>",
        depots=base.instance.depots._replace(id=(AWKWARD_DEPOT, "+D")),
        customers=base.instance.customers._replace(id=AWKWARD_NAMES),
    )
    return Problem(instance, base.scenario), Plan([Route(AWKWARD_DEPOT, AWKWARD_NAMES, "@van </div>")])


def firm_case(currency="EUR"):
    """Two vans that charge side by side at a new charger, one of them with a second trip and a break, and a diesel."""
    base, four, three = tdglrp.load(max_trips=2), np.ones(4), np.ones(3)
    yard = Depots(
        ("Y",),
        *np.array([[10.0], [50.0], [9000], [500], [0], [np.nan]]),
        charge_kw=np.array([20.0]),
        note=("Rent is up in May",),
    )
    shops = Customers(
        tuple("ABCD"),
        np.array([10.3, 9.9, 10.3, 10.1]),
        np.array([50.0, 50.1, 50.001, 49.9]),
        *(four * value for value in (400, 0.25, -np.inf)),
        latest_h=np.array([9, np.inf, np.inf, np.inf]),
        pallets=2 * four,
        name=("Café", "", "", ""),
        address=("1 High St", "", "", ""),
        note=("Ring twice", "", "", ""),
    )
    chargers = Chargers(
        tuple("PQR"),
        np.array([10.25, 10.1, 10.2]),
        50.05 * three,
        50 * three,
        2 * three,
        three / 10,
        np.array([30.0, 0, 9]),
    )
    kinds = {"van": {"payload_kg": 500.0, "battery_kwh": 45.0, "kwh_per_km": 0.5}, "diesel": {"litres_per_km": 0.2}}
    tables = {"depots": yard, "customers": shops, "chargers": chargers, "vehicles": kinds}
    charge = Visit("P", "charge", 10.0)
    routes = [
        Route(
            "Y",
            (),
            "Anna",
            vehicle="van",
            visits=[Visit("A"), charge, Visit("", "reload", 5.0), Visit("B"), Visit("", "break")],
        ),
        Route("Y", (), "Ben", vehicle="van", visits=[Visit("C"), charge]),
        Route("Y", ["D"], "Carl", vehicle="diesel", start_h=7.5),
    ]
    instance = replace(base.instance, name="firm", coordinates="wgs84", **tables)
    return Problem(instance, replace(base.scenario, currency=currency)), Plan(routes)


def with_kinds(problem, **cells):
    """With more cells in the rows of its vehicles table."""
    kinds = {kind: {**row, **cells.get(kind, {})} for kind, row in problem.instance.vehicles.items()}
    return Problem(replace(problem.instance, vehicles=kinds), problem.scenario)


def city_case(folder, **settings):
    """A stop with empties in a zone, one in its second window, a late one, and one that is left to a carrier."""
    ring = [[8, -2], [12, -2], [12, 2], [8, 2], [8, -2]]
    zone = {"properties": {"id": "Centre", "charge": 38}, "geometry": {"type": "Polygon", "coordinates": [ring]}}
    files = {
        "depots.csv": "id,x_km,y_km,capacity_kg,fixed_cost\nYard,0,0,9000,100",
        "customers.csv": "id,x_km,y_km\nPub,10,0\nDeli,20,5\nCafe,20,-5\nFarm,0,20",
        "orders.csv": "customer,day,order_no,demand_kg,pickup_kg,window,late_cost_per_h,skip_cost\n"
        "Pub,mon,SO-1,100,800,,,\nPub,mon,SO-2,50,,,,\nDeli,mon,SO-3,100,,06:00-06:10; 08:00-09:00,,\n"
        "Cafe,mon,SO-4,100,,06:00-08:00,12,\nFarm,mon,SO-5,100,,,,9",
        "vehicles.csv": "id,payload_kg,litres_per_km,fixed_cost\ndiesel,1000,0.1,40",
        "speeds.csv": "start,all\n00:00,60",
        "zones.geojson": json.dumps({"features": [zone]}),
        "instance.yaml": "currency: GBP\nservice_min: 15\nsynthetic: {detour_factor: 1}\ncosts: {fuel_per_l: 1.5}",
    }
    folder.mkdir()
    for name, text in files.items():
        (folder / name).write_text(text)
    return tdglrp.load(folder, **settings), Plan([Route("Yard", ["Pub", "Deli", "Cafe"], vehicle="diesel", day="mon")])


def street_case(folder):
    """A depot and a customer at opposite corners of a block with a one-way street around it."""
    corners = [(10.0, 50.0), (10.01, 50.0), (10.01, 50.01), (10.0, 50.01)]
    nodes = "".join(f'<node id="{n}" version="1" lon="{x}" lat="{y}"/>' for n, (x, y) in enumerate(corners, 1))
    way = "".join(f'<nd ref="{n}"/>' for n in (1, 2, 3, 4, 1))
    tags = '<tag k="highway" v="secondary"/><tag k="oneway" v="yes"/>'
    (folder / "town.osm").write_text(f'<osm version="0.6">{nodes}<way id="1" version="1">{way}{tags}</way></osm>')
    (folder / "depots.csv").write_text("id,lon,lat,capacity_kg,fixed_cost\nyard,10.0,50.0,1000,100\n")
    (folder / "customers.csv").write_text("id,lon,lat,demand_kg,service_h\nshop,10.01,50.01,100,0.2\n")
    return tdglrp.load(folder, roads=folder / "town.osm"), Plan([Route("yard", ["shop"])])
