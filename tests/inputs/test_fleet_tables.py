"""The tables and columns of the fleet model."""

import itertools
import math
from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest

import tdglrp
from tdglrp import InputError
from tdglrp.inputs.archive import read_archive, write_archive
from tdglrp.inputs.export import export_instance
from tdglrp.inputs.locating import BUNDLED
from tdglrp.model.instance import Benchmark, BestKnown
from tdglrp.roads.tables import Plane

PLAIN = {
    "depots": "id,lon,lat,capacity_kg,fixed_cost\nN,116.4,39.98,5000,900\nS,116.38,39.84,5000,880\n",
    "customers": "id,lon,lat,demand_kg,service_h\nA,116.35,39.95,500,0.2\nB,116.45,39.93,400,0.25\n",
}
FLEET = {
    "depots": "id,lon,lat,capacity_kg,fixed_cost,opens,closes,reload_min,charge_kw,must_open,name\n"
    "N,116.4,39.98,5000,900,05:30,18:00,20,60,,North yard\nS,116.38,39.84,5000,880,,,,,yes,\n",
    "customers": "id,lon,lat,demand_kg,service_h,pallets,vehicles,release,address,note\n"
    'A,116.35,39.95,500,0.2,2,van,07:00,"1, High St",=ring\nB,116.45,39.93,400,0.25,,,,,\n',
    "vehicles": "id,count,depot,preset,payload_kg,kwh_per_km,litres_per_km,fixed_cost,battery_kwh\n"
    "van,2,S,,1200,0.25,,,60\ndiesel,,,light_truck,,,0.14,260,\n",
    "chargers": "id,lon,lat,power_kw,price_per_kwh,setup_min,fixed_cost\n"
    "X,116.4,39.9,120,1.4,5,\nY,116.3,39.9,60,,,80\n",
    "tariff": "start,price_per_kwh,carbon_kg_per_kwh\n00:00,0.5,0.6\n10:00,1.3,\n",
}
ORDERS = "customer,day,demand_kg,pallets,service_h,earliest\nA,Mon,300,1,,\nA,Mon,50,,0.5,09:00\nB,Tue,400,,,\n"
MANY_DAYS = FLEET | {"orders": ORDERS, "days": "day,weight,gamma\nMon,4,\nTue,,1.2\n"}
EXPORT = (
    "Order No,Delivery date,Customer No,Customer name,Latitude,Longitude,Gross weight (kg)\n"
    "1,2026-03-02,A,Bakery,39.95,116.35,300\n2,2026-03-02,A,Bakery,,,50\n"
    "3,2026-03-03 00:00:00,B,Florist,39.93,116.45,400\n"
)


@pytest.fixture
def folder(tmp_path):
    numbers = itertools.count()

    def folder(tables):
        (path := tmp_path / f"firm{next(numbers)}").mkdir()
        for name, text in tables.items():
            (path / (name if "." in name else f"{name}.csv")).write_text(text, "utf-8")
        return path

    return folder


@pytest.fixture
def load(folder):
    return lambda tables, **settings: tdglrp.load(folder(tables), **settings).instance


def book(path, tables):
    workbook = openpyxl.Workbook()
    for title, text in tables.items():
        sheet = workbook.create_sheet(title)
        for row in pd.read_csv(pd.io.common.StringIO(text), header=None, dtype=str).fillna("").to_numpy():
            sheet.append([cell.lstrip("=") for cell in row])
    workbook.save(path)
    return path


def same(actual, expected):
    np.testing.assert_equal(list(actual), expected)


def test_every_table_and_column_is_read(load):
    instance = load(MANY_DAYS)
    inf, nan = math.inf, math.nan
    same(
        instance.depots[7:15],
        [[5.5, -inf], [18, inf], [20 / 60, nan], [60, 0], [False, True], ("North yard", ""), None, None],
    )
    same(instance.customers[7:13], [[2, 0], (("van",), ()), [7, -inf], None, ("1, High St", ""), ("=ring", "")])
    assert instance.vehicles == {
        "van": {"count": 2, "depot": "S", "kwh_per_km": 0.25, "payload_kg": 1200, "battery_kwh": 60},
        "diesel": {"preset": "light_truck", "fixed_cost": 260, "litres_per_km": 0.14},
    }
    same(instance.chargers[3:7], [[120, 60], [1.4, nan], [5 / 60, 0], [0, 80]])
    same(instance.tariff, [[0, 10], [0.5, 1.3], [0.6, nan]])
    same(
        instance.orders[:6],
        [("A", "A", "B"), ("Mon", "Mon", "Tue"), [300, 50, 400], [1, nan, nan], [nan, 0.5, nan], [-inf, 9, -inf]],
    )
    same(instance.days, [("Mon", "Tue"), [4, 1], [1, 1.2]])


def test_a_table_is_a_file_a_sheet_a_setting_or_a_dataframe(folder, tmp_path):
    path = folder(MANY_DAYS)
    files = {name: path / f"{name}.csv" for name in MANY_DAYS}
    frames = {name: pd.read_csv(file) for name, file in files.items()}
    frames["customers"] = frames["customers"].set_index("id")
    problems = [tdglrp.load(path), tdglrp.load(book(tmp_path / "firm.xlsx", MANY_DAYS))]
    problems += [tdglrp.load(**files), tdglrp.load(**frames)]
    assert len({problem.instance.digest for problem in problems}) == 1


def test_other_headers_and_units(load):
    spelt = {
        "vehicles": "Vehicle type;Number;Home depot;Preset;Payload (t);Consumption (kWh/100 km);l/100km;"
        "Daily cost;Battery\nvan;2;S;;1,2;25;;;60\ndiesel;;;Light truck;;;14;260;\n",
        "chargers": "Station,Longitude,Latitude,Power (kW),Price (CNY/kWh),Setup time (min),Annual rent\n"
        "X,116.4,39.9,120 kW,1.4,5,\nY,116.3,39.9,60,,,19200\n",
        "tariff": "From,To,Price,CO2 (g/kWh)\n0:00,10:00,0.5,600\n10:00,24:00,1.3,\n",
    }
    assert load(FLEET | spelt, working_days=240).digest == load(FLEET).digest


@pytest.mark.parametrize(
    ("header", "rent"),
    [
        ("Rent", 900),
        ("Monthly rent", 18750),
        ("Rent (€/month)", 18750),
        ("fixed_cost_per_year", 225000),
        ("月租金", 18750),
    ],
)
def test_a_rent_becomes_a_days(load, said, header, rent):
    depots = PLAIN["depots"].replace("fixed_cost", header).replace("900", str(rent))
    assert load(PLAIN | {"depots": depots}).depots.fixed_cost[0] == 900
    assert ("working_days=250" in said()) == (rent != 900)


def test_service_min_fills_only_what_is_missing(load):
    customers = PLAIN["customers"].replace("0.25", "")
    assert load(PLAIN | {"customers": customers}, service_min=6).customers.service_h.tolist() == [0.2, 0.1]
    with pytest.raises(InputError, match=r"row 3, column service_h.*service_min="):
        load(PLAIN | {"customers": customers})


def test_one_export_serves_as_customers_and_orders(folder, load, tmp_path):
    tables = {"depots": PLAIN["depots"], "orders": EXPORT}
    instance, files = load(tables, service_min=12), folder(tables)
    assert (instance.customers.id, instance.customers.name) == (("A", "B"), ("Bakery", "Florist"))
    assert instance.customers.lon.tolist() == [116.35, 116.45] and instance.customers.service_h.tolist() == [0.2, 0.2]
    assert instance.orders.day == ("2026-03-02", "2026-03-02", "2026-03-03")
    own = {"depots": files / "depots.csv", "service_min": 12}
    for settings in (
        own | {"orders": files / "orders.csv"},
        own | {"customers": files / "orders.csv"},
        own | {"customers": files / "orders.csv", "orders": files / "orders.csv"},
        {"instance": book(tmp_path / "a.xlsx", {"depots": PLAIN["depots"], "Sheet1": EXPORT}), "service_min": 12},
        {"instance": book(tmp_path / "b.xlsx", tables), "service_min": 12},
    ):
        assert tdglrp.load(**settings).instance.digest == instance.digest, settings


def with_column(table, header, *cells):
    return "".join(f"{row},{cell}\n" for row, cell in zip(table.splitlines(), (header, *cells), strict=True))


@pytest.mark.parametrize(
    ("tables", "noted"),
    [
        ({"days": "day,weight\nMon,2\n"}, "days.csv (there is no orders table)"),
        ({"trips": "from,to,km\nN,A,12\n"}, "trips.csv (as arcs it fails"),
        ({"customers": with_column(PLAIN["customers"], "vehicles", "van", "")}, "'vehicles' (there is no vehicles"),
        ({"customers": with_column(PLAIN["customers"], "Pallets", "2", "")}, "'Pallets' (there is no vehicles"),
        ({"customers": with_column(PLAIN["customers"], "Date", "2020-03-02", "2021-03-05")}, "'Date'"),
        ({"customers": with_column(PLAIN["customers"], "name", "x" * 300, "#N/A")}, "name"),
        ({"depots": with_column(PLAIN["depots"], "Monthly rent", "5", "6")}, "('fixed_cost' was taken)"),
    ],
)
def test_files_that_hold_the_new_names_with_another_meaning(load, said, tables, noted):
    assert load(PLAIN | tables).digest == load(PLAIN).digest
    assert noted in said()


@pytest.mark.parametrize(
    ("table", "old", "new", "message"),
    [
        ("vehicles", "van,2", "van,1.5", "row 2, column count: .*whole number"),
        ("vehicles", "2,S", "2,Z", "row 2, column depot: 'Z' is no depot"),
        ("vehicles", "0.25,,", "0.25,0.1,", "row 2, column litres_per_km"),
        ("vehicles", "light_truck", "lorry", "row 3, column preset"),
        ("vehicles", "diesel", "van", "row 3, column id: 'van' is also"),
        ("customers", ",van,", ",vann,", "row 2, column vehicles: 'vann' is no id.*'van'"),
        ("chargers", ",120,", ",0,", "row 2, column power_kw"),
        ("chargers", "116.3,39.9", "0,0", "row 3, column lon: 'Y' lies at 0, 0"),
        ("depots", "05:30,18:00", "18:00,09:00", "row 2, column closes: 'N' closes at 09:00"),
        ("tariff", "10:00", "00:00", "row 3, column start"),
        ("orders", "B,Tue", "Z,Tue", "row 4, column customer: 'Z' is no customer"),
        ("orders", "B,Tue", "B,", "row 4, column day: the cell is empty"),
        ("days", "Tue", "Wed", "row 3, column day: no order line"),
    ],
)
def test_faults_are_named(load, table, old, new, message):
    with pytest.raises(InputError, match=rf"{table}\.csv, {message}"):
        load(MANY_DAYS | {table: MANY_DAYS[table].replace(old, new)})


def test_an_exports_customer_has_one_place_and_a_service_time(load):
    with pytest.raises(InputError, match="row 3, column lat: 'A' has another lat in row 2"):
        load({"depots": PLAIN["depots"], "orders": EXPORT.replace(",,,50", ",39.9,116.35,50")}, service_min=5)
    with pytest.raises(InputError, match=r"row 2, column service_h: 'A' has no service time.*service_min="):
        load({"depots": PLAIN["depots"], "orders": EXPORT})


def arcs(ids):
    return "from,to,length_km\n" + "".join(f"{a},{b},{ord(a) / 8 + ord(b) / 64}\n" for a in ids for b in ids if a != b)


def test_chargers_need_arcs_too(load):
    assert load(FLEET | {"arcs": arcs("NSABXY")}, size=1).arcs.length_km[3, 4] == ord("X") / 8 + ord("Y") / 64
    with pytest.raises(InputError, match="no arc from 'N' to 'Y'"):
        load(FLEET | {"arcs": arcs("NSABX")})


def test_sizes_keep_the_fleet_and_follow_with_the_orders(load):
    base, small, large = load(MANY_DAYS), load(MANY_DAYS, size=1, depot_count=1), load(MANY_DAYS, size=6, depot_count=4)
    assert small.depots.id == ("S",) and set(small.orders.customer) == set(small.customers.id)
    assert small.days.day == small.orders.day[:1] and small.vehicles == base.vehicles
    assert set(large.orders.customer) == set(large.customers.id) and len(large.customers.vehicles) == 6
    assert large.depots.must_open.tolist() == [False, True, False, False] and large.chargers.id == ("X", "Y")


@pytest.mark.parametrize("output", ["folder", "book.xlsx"])
@pytest.mark.parametrize(
    ("tables", "settings"),
    [
        (MANY_DAYS, {"size": 5}),
        (FLEET | {"arcs": arcs("NSABXY")}, {"size": 1, "working_days": 7, "coordinates": "gcj02"}),
        ({name: text.replace("lon,lat", "x_km,y_km") for name, text in FLEET.items()}, {"size": 4}),
    ],
)
def test_an_export_loads_back_the_same(load, said, tmp_path, output, tables, settings):
    instance = load(tables, **settings)
    export_instance(instance, tmp_path / output, stated={"max_trips": 2, "shift.end": "16:30", "shift.flexible": True})
    again = tdglrp.load(tmp_path / output, shift={"flexible": False})
    assert again.instance.digest == instance.digest and again.instance.customers[-3:] == instance.customers[-3:]
    assert (again.scenario.max_trips, again.scenario.shift.end, again.scenario.shift.flexible) == (2, "16:30", False)
    assert "Not used" not in said()


def test_each_kinds_own_roads_survive_an_export_and_the_archive_holds_everything(load, tmp_path):
    base = load(MANY_DAYS | {"arcs": arcs("NSABXY")})
    instance = replace(base, vehicle_roads={"diesel": base.roads._replace(length_km=2 * base.roads.length_km)})
    export_instance(instance, tmp_path / "out")
    assert tdglrp.load(tmp_path / "out").instance.digest == instance.digest != base.digest
    labelled = load(PLAIN | {"customers": with_column(PLAIN["customers"], "name", "Bakery", "Florist")})
    benchmark = replace(base, roads=Plane("down", 1), benchmark=Benchmark(timed=True), coordinates="plane")
    for each in (instance, replace(benchmark, best_known=BestKnown(7.5, 2)), labelled):
        with (tmp_path / "kept.npz").open("wb") as file:
            write_archive(each, file)
        again = read_archive(tmp_path / "kept.npz")
        assert (again.digest, again.benchmark, again.customers[-3:]) == (
            each.digest,
            each.benchmark,
            each.customers[-3:],
        )
        assert again.best_known == each.best_known


@pytest.mark.parametrize(
    "days", [("2.3.2026", "13.03.2026"), ("3/2/26", "3/13/26"), ("46083", "13 Mar 2026"), ("2026/3/2", "2026年3月13日")]
)
def test_a_day_may_be_written_in_another_way_than_in_the_orders(folder, days):
    orders = ORDERS.replace("Mon", "2026-03-02", 1).replace("Mon", "2 March 2026").replace("Tue", "2026-03-13")
    plan = f"route,vehicle,day,depot,customer\n1,VAN,{days[0]},S,A\n1,Diesel,{days[1]},S,B\n"
    path = folder(FLEET | {"orders": orders, "days": "day,weight\n{},3\n{},1\nTotal,4\n".format(*days), "plan": plan})
    problem, named = tdglrp.load(path), ("2026-03-02", "2026-03-13")
    assert problem.instance.orders.day == (named[0], *named) and problem.instance.days.day == named
    routes = tdglrp.read_plan(path / "plan.csv", problem).routes
    assert [(route.vehicle, route.day) for route in routes] == [("van", named[0]), ("diesel", named[1])]


def test_a_date_that_could_be_two_days_is_not_guessed(load):
    orders = ORDERS.replace("Mon", "2026-03-02").replace("Tue", "2026-02-03")
    with pytest.raises(InputError, match="no order line is for '02/03/2026'"):
        load(FLEET | {"orders": orders, "days": "day,weight\n02/03/2026,3\n"})


def test_the_bundled_dispatchers_plan_keeps_every_limit():
    result = tdglrp.solve(tdglrp.load("wholesaler"), "given", plan=BUNDLED / "wholesaler" / "today.csv")
    assert (result.status, result.evaluation.vehicles, result.evaluation.trips) == ("ok", 10, 18)
